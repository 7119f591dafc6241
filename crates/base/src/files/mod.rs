//! Reading files as bytes or lines, writing them whole or not at all, and scratch files.

pub mod input;
pub mod limits;
mod spool;
mod staging;
mod temporary;
mod text;

pub use input::{BytesRead, Input, checksum, first_bytes, open_file, open_input};
pub use spool::Spool;
pub use staging::{StagedFile, Staging, spare};
pub use temporary::abandon_results;
pub use text::{Encoding, Lines, read_text};
