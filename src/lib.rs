//! A motorway traffic simulator with a crash model inside.
//!
//! A [`Scenario`] puts traffic on a [`Network`]. [`run()`] simulates it in seeded replications, and
//! scores every vehicle-second by a crash [`Model`]; [`run_to`] also writes the result files.
//! [`compare()`] says which of some designs is safer, and [`score()`] takes trajectories from elsewhere.
//!
//! ```
//! use lanerisk::{RunOptions, Scenario};
//!
//! let scenario = Scenario::load("scenarios/a44-peak.ron")?.with("replications", 2)?;
//! let run = lanerisk::run(&scenario, &RunOptions::default())?;
//!
//! // Until a scenario is calibrated, these figures rank places; they forecast nothing.
//! let spots = run.risk().hot_spots(3);
//! for spot in &spots {
//!     println!("{} at {} m: {:.1}%", spot.road, spot.from_m, 100.0 * spot.share);
//! }
//! assert!(spots[0].share >= spots[1].share);
//! # Ok::<(), lanerisk::Error>(())
//! ```
//!
//! To take measurements of your own, watch a replication second by second:
//!
//! ```
//! use lanerisk::{Scenario, Simulator};
//!
//! let scenario = Scenario::load("scenarios/a44-offpeak.ron")?.with("duration", 60)?;
//! let mut hardest_braking = 0.0_f32;
//! let tally = Simulator::new(&scenario)?.replicate(0, |frame| {
//!     for state in frame.states() {
//!         hardest_braking = hardest_braking.max(-state.acceleration);
//!     }
//! });
//! assert!(hardest_braking < 9.81 && tally.overlaps == 0);
//! # Ok::<(), lanerisk::Error>(())
//! ```

mod calibrate;
mod document;
mod driver;
mod error;
mod estimate;
mod formats;
mod generate;
mod network;
mod numeric;
mod project;
mod report;
mod safety;
mod scenario;
mod sim;
mod study;
mod table;

pub use calibrate::crashes::{CrashCalibration, CrashRecords, KindFit};
pub use calibrate::detectors::{Agreement, DetectorCalibration, DetectorOptions, StationFit};
pub use calibrate::fit::{Fit, Geh};
pub use calibrate::samples::DetectorData;
pub use calibrate::screen::{Finding, Reason, ScreenOptions, Screening};
pub use calibrate::sobol::SobolIndices;
pub use calibrate::trajectories::{
    Inequality, MeasureFit, Sensitivity, TrajectoryCalibration, TrajectoryCalibrationOptions,
};
pub use driver::{PARAMETERS, Parameter};
pub use error::{Error, Result};
pub use estimate::{
    Estimate, EstimateOptions, EstimateStatus, Estimates, LeftOut, Performance, ProbabilityRatio,
    RocPoint, ValidateOptions, Validation, ValidationCheck, estimate, validate,
};
pub use formats::crashes::CrashFormat;
pub use formats::detectors::DetectorFormat;
pub use formats::trajectories::{ReferencePoint, Trajectories, TrajectoryOptions};
pub use formats::{Import, ImportOptions};
pub use generate::{EventFit, Statistic, Stratum, Study};
pub use network::{Network, Road};
pub use numeric::interval::Interval;
pub use numeric::vector::VectorLevel;
pub use project::{check, init};
pub use report::{Generated, generate_shard_to, generate_to};
pub use report::{Merged, compare_shard_to, compare_to, merge_to, run_shard_to};
pub use report::{Outputs, run_to};
pub use report::{Scored, score, score_to};
pub use report::{calibrate_crashes, calibrate_detectors, calibrate_trajectories};
pub use safety::Factor;
pub use safety::{Cell, Conflict, Frame, HotSpot, Model, Risk, State};
pub use scenario::Scenario;
pub use sim::{Simulator, Tally, VehicleCounts};
pub use study::{
    Alternative, Comparison, ComparisonPlan, Ratio, Shard, StretchRatios, Sweep, Verdict, compare,
};
pub use study::{DetectorReading, Progress, Run, RunOptions, run};
pub use table::{DateOrder, DecimalMark, Delimiter, Encoding, TableOptions};
