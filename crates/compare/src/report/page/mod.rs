//! `report.html` of a comparison and of a search.

mod comparison;
mod opening;
mod optimisation;

pub(super) use comparison::of_comparison;
pub(super) use optimisation::of_optimisation;
