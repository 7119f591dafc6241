//! The product as its users meet it: the command and the public library.

mod calibrate_crashes;
mod calibrate_detectors;
mod calibrate_trajectories;
mod calibrate_volumes;
mod compare;
mod completions;
mod controls;
mod docs;
mod estimate;
mod folders;
mod fuzz;
mod generate;
mod import;
mod layers;
mod properties;
mod real_files;
mod report;
mod resources;
mod run;
mod score;
mod screen;
mod shards;
mod starting_vehicles;
mod stored;
mod support;
mod year;
