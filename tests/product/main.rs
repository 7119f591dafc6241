//! The product as its users meet it: the command and the public library.

mod calibrate_crashes;
mod run;
mod score;
mod support;
