//! Artificial data: the traffic before each recorded crash, and before a sample of calm moments.
//!
//! - A **study** names a scenario and a **history**: detector readings, crash records and weather.
//! - An **event** is a cell's length of road for a cell's period. It ends at a crash, or has none.
//! - The **plan** lists the events and what they stand for. It is all that `simulate` needs beside
//!   the history, and all that `weights` needs beside the events' fates.
//!
//! `spec` and `study` read the file, `history` its tables, and `synthetic` makes some up. `work`
//! takes a study through all of it, and keeps each finished piece in a `checkpoint`.

mod coverage;
mod generated;
mod history;
pub(crate) mod observe;
pub mod plan;
pub mod report;
pub(crate) mod simulate;
mod spec;
pub(crate) mod statistics;
mod study;
mod synthetic;
mod traffic;
pub(crate) mod weights;
pub mod work;

pub use generated::Generated;
pub(crate) use statistics::{EventFit, Statistic};
pub use study::Study;
pub use weights::Stratum;
