//! Sizes beyond which a file is refused. `docs/trajectories.md` lists them for users.

pub(crate) const ROWS: u64 = 1_000_000_000;
pub(crate) const VEHICLES: usize = 5_000_000;
/// Roads of a table, edges of SUMO's files, or links of SSAM's.
pub(crate) const ROADS: usize = 50_000;
/// The name of a vehicle or a road, in bytes.
pub(crate) const NAME_BYTES: usize = 256;
/// Either side of zero, in s. Unix times in seconds fit, and those in milliseconds do not.
pub(crate) const TIME: f64 = 1e10;
/// Positions and coordinates, either side of zero, in m.
pub(crate) const DISTANCE: f64 = 4e7;
/// Either side of zero.
pub(crate) const LANE: i32 = 1_000_000;
/// In m/s.
pub(crate) const SPEED: f64 = 1000.0;
/// In m/s².
pub(crate) const ACCELERATION: f64 = 10_000.0;
/// In m.
pub(crate) const VEHICLE_LENGTH: f64 = 200.0;
/// A grade or a superelevation, as a fraction.
pub(crate) const SLOPE: f64 = 0.5;
/// The observed lengths of all roads together, in m. Cells are laid along all of it.
pub(crate) const OBSERVED_LENGTH: f64 = 3e6;
/// Five-minute periods with any traffic: over a year.
pub(crate) const PERIODS: u64 = 120_000;
/// Rows that lie within the few seconds that resampling looks at together.
pub(crate) const ROWS_AT_ONCE: usize = 2_000_000;
