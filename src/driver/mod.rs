//! Behaviour equations and their parameters: pure functions of numbers.
//!
//! The model is Toledo's integrated driver (Toledo, Koutsopoulos and Ben-Akiva 2007), with
//! MITSIMLab's rules for look-ahead, forced merging and courtesy. Units are SI unless stated.
//! Gaps run from bumper to bumper. `opening` is the rate at which a gap grows, and `closing` its
//! negative. ν is the driver-specific term; a higher one is a more timid driver.

pub(crate) mod acceleration;
pub(crate) mod gap;
pub(crate) mod guard;
pub(crate) mod lane_choice;
pub(crate) mod merging;
mod parameters;
mod traits;

pub(crate) use parameters::{Behaviour, DriversSpec};
pub use parameters::{PARAMETERS, Parameter};
pub(crate) use traits::{Driver, Drivers, Fleet, SpeedCues, VehicleClass};

/// It goes up whenever the same scenario would give other traffic, so that what was fitted to the
/// old traffic can be told.
pub(crate) const REVISION: u32 = 2;

/// In m/s².
pub(crate) const GRAVITY: f32 = 9.81;

#[cfg(test)]
fn toledo() -> Behaviour {
    DriversSpec { preset: Some(parameters::Preset::Toledo), ..DriversSpec::default() }.behaviour()
}
