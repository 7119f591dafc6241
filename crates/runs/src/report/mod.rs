//! Runs and scored trajectories as files and in words.

pub mod run;
pub mod score;
pub mod stations;
