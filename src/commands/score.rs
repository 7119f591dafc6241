//! Trajectories from elsewhere into a folder of results.

use super::Outputs;
use super::folder::{OF_RISK, start};
use lanerisk_base::Result;
use lanerisk_runs::score::{Scored, score_recorded};
use lanerisk_runs::{RunOptions, report};
use lanerisk_safety::Model;
use lanerisk_table::Kind;
use lanerisk_trajectories::Trajectories;
use lanerisk_trajectories::export::{ObservationWriter, TrajectoryWriter};

/// As [`score`](crate::score()), and writes the results.
pub fn score_to(
    trajectories: &Trajectories,
    model: &Model,
    options: &RunOptions,
    outputs: &Outputs,
) -> Result<Scored> {
    outputs.spare(&[trajectories.path().to_owned()])?;
    let mut staging = start(&outputs.folder)?;
    let states = outputs.trajectories.as_deref();
    let mut states = states
        .map(|path| {
            TrajectoryWriter::create(&mut staging, path, trajectories.network(), Kind::Text)
        })
        .transpose()?;
    let observations = outputs.observations.as_deref();
    let mut observations = observations
        .map(|path| ObservationWriter::create(&mut staging, path, model, Kind::Text))
        .transpose()?;

    let mut scored = score_recorded(trajectories, model, options, |frame, scores, names| {
        states.iter_mut().try_for_each(|file| file.record(frame, Some(names)))?;
        let name = |vehicle| names.vehicles.name(vehicle).into();
        observations.iter_mut().try_for_each(|file| file.record(frame, scores, name))
    })?;

    states.map(TrajectoryWriter::finish).transpose()?;
    observations.map(ObservationWriter::finish).transpose()?;
    report::score::stage(&mut staging, &outputs.folder, &scored)?;
    scored.folder_warning = OF_RISK.commit(staging, &outputs.folder)?;
    Ok(scored)
}
