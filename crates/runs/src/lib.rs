//! Replications that are simulated and scored, files of trajectories that are scored, and their results.

pub mod checkpoint;
mod replicate;
pub mod report;
mod run;
pub mod score;
mod shard;
mod size;
pub mod workers;

pub use replicate::{Recorder, Replicated, Replicator};
pub use run::{DetectorReading, Run, RunOptions, replicate_each, run, run_recorded};
pub use shard::{Shard, ShardWriter, Shards, first_difference};
pub use size::Size;
