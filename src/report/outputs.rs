//! Runs and comparisons into folders of results.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{comparison, geojson, page, summary, tables};
use crate::error::{Error, Result};
use crate::formats::export::{ObservationWriter, TrajectoryWriter};
use crate::safety::{Frame, Scores};
use crate::scenario::Scenario;
use crate::study::{Comparison, ComparisonPlan, Recorder, Run, RunOptions, compare, run_recorded};
use crate::table::{Kind, StagedFile, Staging};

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
    write_run(&outputs.folder, |staging| {
        Exports::open(staging, scenario, outputs, &(0..scenario.replications()))?
            .during(|recorders| run_recorded(scenario, options, recorders))
    })
}

/// As [`compare`], and writes the results, with each side's own in a folder beneath.
pub fn compare_to(
    plan: &ComparisonPlan,
    options: &RunOptions,
    folder: impl AsRef<Path>,
) -> Result<Comparison> {
    write_comparison(folder.as_ref(), || compare(plan, options))
}

/// Opening a file first finds a folder that cannot be written to before any time is spent.
fn start(folder: &Path) -> Result<(Staging, StagedFile)> {
    let mut staging = Staging::new();
    let summary_file = staging.create(folder.join("summary.json"))?;
    Ok((staging, summary_file))
}

pub(super) fn write_run(
    folder: &Path,
    work: impl FnOnce(&mut Staging) -> Result<Run>,
) -> Result<Run> {
    let (mut staging, summary_file) = start(folder)?;
    let run = work(&mut staging)?;
    stage_run(&mut staging, summary_file, folder, &run)?;
    staging.commit()?;
    Ok(run)
}

pub(super) fn write_comparison(
    folder: &Path,
    work: impl FnOnce() -> Result<Comparison>,
) -> Result<Comparison> {
    let (mut staging, summary_file) = start(folder)?;
    let results = work()?;
    summary::write(summary_file, &comparison::summary(&results))?;
    comparison::tables(&mut staging, folder, &results)?;
    staging.write(folder.join(page::FILE), page::of_comparison(&results))?;
    for (side, run) in results.runs().enumerate() {
        let folder = folder.join(comparison::folder_of(side));
        let summary_file = staging.create(folder.join("summary.json"))?;
        stage_run(&mut staging, summary_file, &folder, run)?;
    }
    staging.commit()?;
    Ok(results)
}

fn stage_run(
    staging: &mut Staging,
    summary_file: StagedFile,
    folder: &Path,
    run: &Run,
) -> Result<()> {
    summary::write(summary_file, &summary::of_run(run))?;
    tables::cells(staging, folder, run.risk())?;
    tables::conflicts(staging, folder, run.risk(), Into::into)?;
    tables::detectors(staging, folder, run)?;
    geojson::cells(staging, folder, run.risk(), Some(run.scenario().network()))?;
    staging.write(folder.join(page::FILE), page::of_run(run))
}

/// The files that one replication's every second goes to.
pub(super) struct Exports<'a> {
    replication: u32,
    trajectories: Option<TrajectoryWriter<'a>>,
    observations: Option<ObservationWriter>,
}

impl<'a> Exports<'a> {
    /// Opens no file unless the replication is among those that `will_run`.
    pub fn open(
        staging: &mut Staging,
        scenario: &'a Scenario,
        outputs: &Outputs,
        will_run: &Range<u32>,
    ) -> Result<Self> {
        let replication = outputs.replication;
        if replication >= scenario.replications() {
            return Err(Error::input(format!("there is no replication {replication} to export"))
                .remedy(format!("they count from 0 to {}", scenario.replications() - 1)));
        }
        let [trajectories, observations] = [&outputs.trajectories, &outputs.observations]
            .map(|path| path.as_deref().filter(|_| will_run.contains(&replication)));
        let trajectories = trajectories
            .map(|path| {
                TrajectoryWriter::create(staging, path, Some(scenario.network()), Kind::Integer)
            })
            .transpose()?;
        let observations = observations
            .map(|path| ObservationWriter::create(staging, path, scenario.model(), Kind::Integer))
            .transpose()?;
        Ok(Self { replication, trajectories, observations })
    }

    /// Lends `work` the recorders that fill the files, and then finishes them.
    pub fn during<T>(self, work: impl FnOnce(Vec<(u32, Recorder)>) -> Result<T>) -> Result<T> {
        let Self { replication, mut trajectories, mut observations } = self;
        let mut export = |frame: &Frame, scores: &Scores| {
            trajectories.iter_mut().try_for_each(|file| file.record(frame, None))?;
            observations.iter_mut().try_for_each(|file| file.record(frame, scores, Into::into))
        };
        let result = work(vec![(replication, &mut export)])?;
        trajectories.map(TrajectoryWriter::finish).transpose()?;
        observations.map(ObservationWriter::finish).transpose()?;
        Ok(result)
    }
}
