//! A motorway traffic simulator with a crash model inside.

mod error;

pub use error::{Error, Result};
