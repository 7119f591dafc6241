//! The product as its users meet it: the command and the public library.

mod calibrate_crashes;
mod compare;
mod controls;
mod docs;
mod import;
mod properties;
mod report;
mod import;
mod estimate;
mod run;
mod score;
mod shards;
mod support;
