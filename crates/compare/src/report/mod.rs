//! Comparisons, appraisals and searches as files and in words.

mod appraisal;
pub mod comparison;
pub mod optimisation;
mod page;
