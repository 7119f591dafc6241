//! A comparison as files and as words.

mod files;
pub(super) mod words;

pub(super) use files::folder_of;
pub(crate) use files::{stage, writes};
