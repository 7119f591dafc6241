//! Trajectories and observations, written as a replication runs.

use std::ops::Range;

use super::Outputs;
use lanerisk_base::{Error, Result, Staging};
use lanerisk_runs::Recorder;
use lanerisk_safety::{Frame, Scores};
use lanerisk_scenario::Scenario;
use lanerisk_table::Kind;
use lanerisk_trajectories::export::{ObservationWriter, TrajectoryWriter};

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
        outputs.spare(&scenario.files())?;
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
        let mut export = |frame: &Frame, scores: Option<&Scores>| {
            trajectories.iter_mut().try_for_each(|file| file.record(frame, None))?;
            let mut scored = observations.iter_mut().zip(scores);
            scored.try_for_each(|(file, scores)| file.record(frame, scores, Into::into))
        };
        let result = work(vec![(replication, &mut export)])?;
        trajectories.map(TrajectoryWriter::finish).transpose()?;
        observations.map(ObservationWriter::finish).transpose()?;
        Ok(result)
    }
}
