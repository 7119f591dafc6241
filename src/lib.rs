//! A motorway traffic simulator with a crash model inside.

mod document;
mod driver;
mod error;
mod formats;
mod network;
mod numeric;
mod project;
mod report;
mod safety;
mod scenario;
mod sim;
mod study;
mod table;

pub use driver::{PARAMETERS, Parameter};
pub use error::{Error, Result};
pub use formats::trajectories::{ReferencePoint, Trajectories, TrajectoryOptions};
pub use formats::{Import, ImportOptions};
pub use network::{Network, Road};
pub use numeric::interval::Interval;
pub use numeric::vector::VectorLevel;
pub use project::{check, init};
pub use report::{Merged, compare_shard_to, compare_to, merge_to, run_shard_to};
pub use report::{Outputs, run_to};
pub use report::{Scored, score, score_to};
pub use safety::Factor;
pub use safety::{Cell, Conflict, Frame, HotSpot, Model, Risk, State};
pub use scenario::Scenario;
pub use sim::{Simulator, Tally, VehicleCounts};
pub use study::{
    Alternative, Comparison, ComparisonPlan, Ratio, Shard, StretchRatios, Sweep, Verdict, compare,
};
pub use study::{DetectorReading, Progress, Run, RunOptions, run};
pub use table::{DateOrder, DecimalMark, Delimiter, Encoding, TableOptions};
