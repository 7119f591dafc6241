//! Methods of optimisation that know nothing of traffic.

pub mod entropy;
pub mod evolution;
pub mod least_squares;
pub mod spsa;
