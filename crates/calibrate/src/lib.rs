//! Fitting a scenario to what was measured on its road.
//!
//! - A **sample** is what a detector reported for one lane, or one station, in one interval.
//! - A **reading** is a station's samples over all lanes for one period, usually 5 minutes.
//! - A **slice** is the time for which an OD flow stays the same.

pub mod crashes;
pub mod detectors;
pub mod fit;
pub mod model;
mod parameters;
pub mod report;
pub mod trajectories;
pub mod volumes;
