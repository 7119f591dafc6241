//! Statistics that know nothing of traffic.

pub mod doubt;
pub mod interval;
pub mod quantile;
pub mod rank;
pub mod sobol;
