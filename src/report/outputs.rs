//! Runs a scenario into a folder of results.

use std::path::PathBuf;

use super::{summary, tables};
use crate::error::{Error, Result};
use crate::formats::export::{ObservationWriter, TrajectoryWriter};
use crate::safety::{Frame, Scores};
use crate::scenario::Scenario;
use crate::study::{Recorder, Run, RunOptions, run_recorded};
use crate::table::{Kind, Staging};

/// Where results go. They are written whole or not at all.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outputs {
    /// The folder for the summary and the tables. It is created if need be.
    pub folder: PathBuf,
    /// A file for every vehicle's state at every second, in the format that its ending names.
    pub trajectories: Option<PathBuf>,
    /// A file for every vehicle's features and crash probabilities at every second.
    pub observations: Option<PathBuf>,
    /// The replication that those two files hold, counted from 0.
    pub replication: u32,
}

impl Outputs {
    /// Results in `folder`, with no trajectories or observations.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), trajectories: None, observations: None, replication: 0 }
    }
}

/// As [`run`](crate::run), and writes the results.
pub fn run_to(scenario: &Scenario, options: &RunOptions, outputs: &Outputs) -> Result<Run> {
    if outputs.replication >= scenario.replications() {
        return Err(Error::input(format!(
            "there is no replication {} to export",
            outputs.replication
        ))
        .remedy(format!("they count from 0 to {}", scenario.replications() - 1)));
    }
    // Opening the files first finds a folder that cannot be written to before any time is spent.
    let mut staging = Staging::new();
    let summary_file = staging.create(outputs.folder.join("summary.json"))?;
    let trajectories = outputs.trajectories.as_deref();
    let mut trajectories = trajectories
        .map(|path| TrajectoryWriter::create(&mut staging, path, scenario.network()))
        .transpose()?;
    let observations = outputs.observations.as_deref();
    let mut observations = observations
        .map(|path| ObservationWriter::create(&mut staging, path, scenario.model(), Kind::Integer))
        .transpose()?;

    let mut export = |frame: &Frame, scores: &Scores| {
        trajectories.iter_mut().try_for_each(|file| file.record(frame))?;
        observations.iter_mut().try_for_each(|file| file.record(frame, scores, Into::into))
    };
    let run =
        run_recorded(scenario, options, vec![(outputs.replication, &mut export as Recorder)])?;

    trajectories.map(TrajectoryWriter::finish).transpose()?;
    observations.map(ObservationWriter::finish).transpose()?;
    summary::write(summary_file, &summary::of_run(&run))?;
    tables::cells(&mut staging, &outputs.folder, run.risk())?;
    tables::conflicts(&mut staging, &outputs.folder, run.risk(), Into::into)?;
    tables::detectors(&mut staging, &outputs.folder, &run)?;
    staging.commit()?;
    Ok(run)
}
