//! What every other crate needs: errors, jobs and threads, files, and RON documents.

mod document;
mod error;
pub mod files;
mod job;
mod parallel;
mod words;

pub use document::{
    Checked, Document, FORMAT, Fault, Field, NETWORK_DEPTH, SCENARIO_DEPTH, commented_ron,
    first_format, is_default, to_ron,
};
pub use error::{Error, Result, nearest, suggest};
pub use files::{
    Encoding, Input, Lines, Spool, StagedFile, Staging, abandon_results, checksum, open_input,
    read_text, spare,
};
pub use job::{Job, WrittenFile, stop_if_asked};
pub use parallel::{Counter, Progress, in_order, set_threads};
pub use words::{all_of, counted, excerpt, printable, some_of};
