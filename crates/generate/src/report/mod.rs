//! A data set as files and in words.

mod tables;
mod words;

pub use tables::{FILES, Writer, check_folder};
