//! Reading tables as people save them, and writing files whole or not at all.

mod digits;
mod formula;
mod staging;
mod write;

pub(crate) use staging::{StagedFile, Staging};
pub(crate) use write::{Kind, TableWriter, Value};
