//! Estimates and validations as files and in words.

mod estimation;
mod files;
mod validation;
