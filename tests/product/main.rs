//! The product as its users meet it: the command and the public library.

mod run;
mod support;
