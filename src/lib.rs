//! A motorway traffic simulator with a crash model inside.

mod document;
mod driver;
mod error;
mod formats;
mod network;
mod numeric;
mod safety;
mod scenario;
mod sim;
mod table;

pub use driver::{PARAMETERS, Parameter};
pub use error::{Error, Result};
pub use network::{Network, Road};
pub use numeric::interval::Interval;
pub use numeric::vector::VectorLevel;
pub use safety::{Cell, Frame, HotSpot, Model, Risk, State};
pub use scenario::Scenario;
pub use sim::{Simulator, Tally, VehicleCounts};
pub use table::{DateOrder, DecimalMark, Delimiter, Encoding, TableOptions};
