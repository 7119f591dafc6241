//! A motorway traffic simulator with a crash model inside.

mod error;
mod table;

pub use error::{Error, Result};
pub use table::{DateOrder, DecimalMark, Delimiter, Encoding, TableOptions};
