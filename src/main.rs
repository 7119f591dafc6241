//! The `lanerisk` command.

fn main() {}
