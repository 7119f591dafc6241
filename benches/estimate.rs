//! Estimation on synthetic data of the paper's size: 6,544 events, three replications each, and
//! 10.7 million observations. The target is 60 s on two cores, reading included.
//!
//! `cargo bench --bench estimate`

mod clock;
mod dataset;

use std::time::Instant;

use clock::cpu_seconds;
use dataset::{Result, Size};
use lanerisk::{EstimateOptions, Model};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    dataset::write(folder.path(), Size { calm_events: 6400, observations: 547 })?;
    let model = Model::load("published")?;
    let (started, cpu_before) = (Instant::now(), cpu_seconds());
    let estimates = lanerisk::estimate(folder.path(), &model, &EstimateOptions::default())?;
    println!("{estimates}");
    println!(
        "{:.1} s on {} threads",
        started.elapsed().as_secs_f64(),
        rayon::current_num_threads()
    );
    if let Some((before, after)) = cpu_before.zip(cpu_seconds()) {
        println!("{:.1} s of CPU time", after - before);
    }
    Ok(estimates.model().map(drop)?)
}
