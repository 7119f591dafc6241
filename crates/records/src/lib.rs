//! What was recorded on a road, from users' tables: detector samples, daily counts, crashes and weather.

pub mod clock;
pub mod crashes;
pub mod detectors;
pub mod fields;
pub mod points;
pub mod screen;
pub mod sections;
mod times;
pub mod volumes;
pub mod weather;

pub use crashes::recorded::CrashRecords;
pub use volumes::counts::VolumeCounts;
