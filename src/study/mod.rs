//! Many replications, and their statistics.

mod parallel;
mod run;

pub use parallel::Progress;
pub(crate) use parallel::{Counter, in_order};
pub use run::{DetectorReading, Run, RunOptions, run};
pub(crate) use run::{Recorder, run_recorded};
