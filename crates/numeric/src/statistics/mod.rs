//! Statistics that know nothing of traffic.

pub mod components;
pub mod interval;
pub mod jackknife;
pub mod quantile;
pub mod rank;
pub mod sobol;
