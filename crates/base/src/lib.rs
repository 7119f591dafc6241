//! What every other crate needs: errors, jobs and threads, files, and RON documents.

pub mod document;
pub mod error;
pub mod files;
pub mod job;
pub mod parallel;
pub mod words;
