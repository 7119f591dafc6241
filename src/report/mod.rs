//! Results as files and as words. Nothing here works out a figure that a library user would miss.

mod calibration;
mod comparison;
mod dataset;
mod estimation;
mod geojson;
pub(crate) mod html;
mod merge;
mod outputs;
mod page;
mod score;
pub(crate) mod summary;
pub(crate) mod tables;
pub(crate) mod text;
mod validation;

pub use calibration::{calibrate_crashes, calibrate_detectors, calibrate_trajectories};
pub use dataset::{Generated, generate_shard_to, generate_to};
pub use merge::{Merged, compare_shard_to, merge_to, run_shard_to};
pub use outputs::{Outputs, compare_to, run_to};
pub use score::{Scored, score, score_to};
