//! Fitting a crash model to a data set, and testing how well it tells crashes from calm traffic.
//!
//! - An **event** is a stretch of road for a period, with what happened there and a weight.
//! - A **replication** is one simulation of an event's traffic: a table of observations.
//! - A **cell** is what the likelihood averages over: one replication, or all of an event's.
//! - A **parameter** is a coefficient that the model uses, the nest's scale μ included.

mod choice;
mod dataset;
mod design;
mod estimates;
mod fit;
mod identify;
mod left_out;
mod likelihood;
mod maxima;
mod options;
mod report;
mod sample;
mod search;
mod validate;

pub use dataset::{About, ENDINGS, NO_CRASH};
pub use estimates::{Estimate, EstimateStatus, Estimates, estimate};
pub use left_out::LeftOut;
pub use options::{EstimateOptions, ValidateOptions};
pub use validate::{
    Performance, ProbabilityRatio, RocPoint, Validation, ValidationCheck, validate,
};
