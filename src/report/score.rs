//! Scores a file of trajectories, and gives the results as files and as words.

use std::fmt;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::{Outputs, geojson, page, summary, tables, text};
use crate::error::{Error, Result};
use crate::formats::export::{ObservationWriter, TrajectoryWriter};
use crate::formats::trajectories::{Field, Names, Reading, Trajectories};
use crate::network::Network;
use crate::safety::{Assessor, Extent, Frame, Model, Risk, Scores};
use crate::study::RunOptions;
use crate::table::{Kind, Staging};

/// The crash risk of a file of trajectories.
#[derive(Debug, Clone)]
pub struct Scored {
    trajectories: Trajectories,
    model: Model,
    risk: Risk,
    pub(crate) reading: Reading,
}

/// Scores trajectories with the code that scores a simulation.
///
/// ```
/// use lanerisk::{Model, RunOptions, Trajectories, TrajectoryOptions};
///
/// let path = "tests/reference/scoring/trajectories.csv";
/// let file = Trajectories::new(path, TrajectoryOptions::default());
/// let scored = lanerisk::score(&file, &Model::load("published")?, &RunOptions::default())?;
/// assert_eq!(scored.risk().cells().count(), 16);
/// # Ok::<(), lanerisk::Error>(())
/// ```
pub fn score(trajectories: &Trajectories, model: &Model, options: &RunOptions) -> Result<Scored> {
    score_recorded(trajectories, model, options, |_, _, _| Ok(()))
}

/// As [`score`], and writes the results.
pub fn score_to(
    trajectories: &Trajectories,
    model: &Model,
    options: &RunOptions,
    outputs: &Outputs,
) -> Result<Scored> {
    spare_input(trajectories.path(), outputs)?;
    let mut staging = Staging::new();
    let summary_file = staging.create(outputs.folder.join("summary.json"))?;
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

    let scored = score_recorded(trajectories, model, options, |frame, scores, names| {
        states.iter_mut().try_for_each(|file| file.record(frame, Some(names)))?;
        let name = |vehicle| names.vehicles.name(vehicle).into();
        observations.iter_mut().try_for_each(|file| file.record(frame, scores, name))
    })?;

    states.map(TrajectoryWriter::finish).transpose()?;
    observations.map(ObservationWriter::finish).transpose()?;
    summary::write(summary_file, &scored.summary())?;
    tables::cells(&mut staging, &outputs.folder, &scored.risk)?;
    let name = |vehicle: u32| (&scored.reading.vehicles[vehicle as usize]).into();
    tables::conflicts(&mut staging, &outputs.folder, &scored.risk, name)?;
    geojson::cells(&mut staging, &outputs.folder, &scored.risk, scored.network())?;
    staging.write(outputs.folder.join(page::FILE), page::of_score(&scored))?;
    staging.commit()?;
    Ok(scored)
}

/// The flags for exports are easily taken for the flag that names the input.
fn spare_input(input: &Path, outputs: &Outputs) -> Result<()> {
    let is_input = |path: &PathBuf| {
        path.canonicalize().is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path))
    };
    if outputs.trajectories.iter().chain(&outputs.observations).any(is_input) {
        let error = Error::input("a result would replace the file that is being scored");
        return Err(error.in_file(input).remedy("give the result another name"));
    }
    Ok(())
}

fn score_recorded(
    trajectories: &Trajectories,
    model: &Model,
    options: &RunOptions,
    mut record: impl FnMut(&Frame, &Scores, &Names) -> Result<()>,
) -> Result<Scored> {
    let mut assessor = Assessor::new(model, options.vector)?.with_replay();
    let reading = trajectories
        .stream(&options.progress, |frame, names| record(frame, assessor.observe(frame), names))?;
    let length = |road: usize| trajectories.network().map(|network| network.roads()[road].length());
    let roads = reading.roads.iter().enumerate().map(|(road, name)| (name.clone(), length(road)));
    let mut risk =
        Risk::new(model, Extent { roads: roads.collect(), seconds: reading.seconds.clone() });
    risk.add(&assessor.finish());
    Ok(Scored { trajectories: trajectories.clone(), model: model.clone(), risk, reading })
}

impl Scored {
    /// The crash risk. There is one replication, so it has no intervals.
    pub fn risk(&self) -> &Risk {
        &self.risk
    }

    /// The model that scored it.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The network that the vehicles drove on, if it was given.
    pub fn network(&self) -> Option<&Network> {
        self.trajectories.network()
    }

    /// What the file did not give, and how it was derived or what was assumed, in sentences.
    pub fn assumptions(&self) -> Vec<String> {
        let provenance = &self.reading.provenance;
        let sentences = |verb: &'static str, fields: &_| {
            by_reason(fields).into_iter().map(move |(names, how)| format!("{verb} {names}: {how}"))
        };
        let derived = sentences("derived", &provenance.derived);
        derived
            .chain(sentences("assumed", &provenance.assumed))
            .chain(provenance.notes.clone())
            .collect()
    }

    /// What is wrong with the data: overlaps, impossible values, and rows that were left out.
    pub fn warnings(&self) -> Vec<String> {
        self.reading.faults.warnings()
    }

    /// The file's name without its folders.
    pub(crate) fn name(&self) -> String {
        let name = self.trajectories.path().file_name().unwrap_or_default();
        name.to_string_lossy().replace(char::is_control, " ")
    }

    /// The keys that only a simulation has a value for are null.
    fn summary(&self) -> Value {
        let (reading, provenance) = (&self.reading, &self.reading.provenance);
        let by_name = |fields: &Reasons| -> Map<String, Value> {
            fields.iter().map(|(field, how)| (field.name().to_owned(), json!(how))).collect()
        };
        let traffic = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "replications": 1,
            "vehicle_seconds": reading.observations,
            "vehicle_km": reading.vehicle_km(),
            "lane_changes": reading.lane_changes,
            "mean_speed_kmh": reading.mean_speed_kmh(),
            "overlaps": reading.faults.overlaps.count,
            "guard_share": null,
            "longest_stop_s": reading.longest_stop_s,
            "vehicles": {
                "demanded": null,
                "entered": reading.entered,
                "exited": reading.entered - reading.on_road,
                "on_road": reading.on_road,
                "waiting": null,
                "missed_exit": null,
            },
        });
        let data = json!({
            "data": {
                "format": reading.format,
                "rows": reading.rows,
                "start_s": reading.seconds.start,
                "end_s": reading.seconds.end,
                "given": provenance.given.iter().map(|field| field.name()).collect::<Vec<_>>(),
                "derived": by_name(&provenance.derived),
                "assumed": by_name(&provenance.assumed),
                "notes": provenance.notes,
                "faults": reading.faults.counts(),
            },
            "warnings": self.warnings(),
            "inputs": {
                "options": self.trajectories.options(),
                "network": self.network().map(|network| &network.spec),
                "model": self.model.spec,
            },
        });
        summary::joined([traffic, summary::of_risk(&self.risk, self.network()), data])
    }
}

type Reasons = std::collections::BTreeMap<Field, String>;

/// Lists together the fields that follow one another and have the same reason.
fn by_reason(fields: &Reasons) -> Vec<(String, String)> {
    let fields: Vec<_> = fields.iter().collect();
    let list = |group: &[(&Field, &String)]| {
        let names: Vec<_> = group.iter().map(|(field, _)| field.name()).collect();
        (names.join(", "), group[0].1.clone())
    };
    fields.chunk_by(|a, b| a.1 == b.1).map(list).collect()
}

/// What `lanerisk score` prints.
impl fmt::Display for Scored {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let reading = &self.reading;
        let length = text::duration(reading.seconds.end - reading.seconds.start);
        let counted = |count, what| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
        let rows = counted(reading.rows, "row");
        writeln!(f, "{} ({}): {rows} over {length}", self.name(), reading.format)?;
        writeln!(
            f,
            "{} at {:.0} km/h on average, with {}.",
            counted(reading.entered, "vehicle"),
            reading.mean_speed_kmh(),
            counted(reading.lane_changes, "lane change")
        )?;
        text::columns(
            f,
            &self.assumptions().into_iter().map(|line| vec![line]).collect::<Vec<_>>(),
        )?;
        writeln!(f)?;
        text::risk(f, &self.risk, &self.model, self.network())
    }
}
