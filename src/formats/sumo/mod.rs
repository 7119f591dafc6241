//! SUMO's networks, demand and induction loops.

mod vehicle_types;

pub(crate) use vehicle_types::{VehicleType, VehicleTypes};
