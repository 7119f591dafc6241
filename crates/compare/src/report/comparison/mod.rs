//! A comparison as files and as words.

mod files;
pub(super) mod words;

pub(super) use files::folder_of;
pub use files::{stage, writes};
