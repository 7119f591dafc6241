//! Arithmetic that gives the same bits on every CPU, statistics, and solvers.

pub mod block;
pub mod column;
pub mod double;
pub mod float;
pub mod random;
pub mod rough;
pub mod solvers;
pub mod statistics;
pub mod transpose;
pub mod vector;

pub use block::WIDTH;
pub use random::Key;
pub use statistics::Interval;
pub use vector::VectorLevel;

/// Metres per second in one km/h.
pub const KMH: f64 = 1.0 / 3.6;

/// In m.
pub const MILE: f64 = 1609.344;

pub const KMH_PER_MPH: f64 = MILE / 1000.0;
