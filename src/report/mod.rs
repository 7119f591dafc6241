//! Results as files and as words. Nothing here works out a figure that a library user would miss.

pub(crate) mod html;
mod outputs;
mod score;
pub(crate) mod summary;
pub(crate) mod tables;
pub(crate) mod text;

pub use outputs::{Outputs, run_to};
pub use score::{Scored, score, score_to};
