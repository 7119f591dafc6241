//! Trajectories in: any supported file, as a frame for each whole second.
//!
//! A reader for each format gives the file's *rows* as samples. These are sorted by time if need
//! be, *placed* on roads, joined into each vehicle's *trips*, *resampled* at whole seconds, and
//! gathered into *frames* with their neighbours.

mod faults;
mod field;
mod frames;
mod labels;
mod limits;
mod ngsim;
mod options;
mod place;
mod provenance;
mod reading;
mod resample;
mod sample;
mod smooth;
mod sort;
mod table;
mod trip;

use std::path::{Path, PathBuf};

pub(crate) use field::Field;
use options::Mapping;
pub use options::{ReferencePoint, TrajectoryOptions};
use place::Placer;
use provenance::Provenance;
pub(crate) use reading::Reading;
use resample::Resampler;
pub(crate) use sample::Names;
use sample::{Rows, Sample, Source};
use sort::Sorter;

use crate::error::{Error, Result, suggest};
use crate::network::Network;
use crate::safety::Frame;
use crate::study::Progress;

/// Progress is reported once in this many rows.
const REPORT_EVERY: u64 = 1 << 14;

/// A file of trajectories, and how to read it. Its format is known from its content.
#[derive(Debug, Clone)]
pub struct Trajectories {
    path: PathBuf,
    options: TrajectoryOptions,
    network: Option<Network>,
}

impl Trajectories {
    /// The file at `path`. Nothing is read until it is scored.
    pub fn new(path: impl Into<PathBuf>, options: TrajectoryOptions) -> Self {
        Self { path: path.into(), options, network: None }
    }

    /// Says which network the vehicles drove on.
    #[must_use]
    pub fn on_network(self, network: Network) -> Self {
        Self { network: Some(network), ..self }
    }

    /// As [`on_network`](Self::on_network), from a network file.
    pub fn on_network_file(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(self.on_network(Network::load(path)?))
    }

    /// The network that the vehicles drove on, if it is known.
    pub fn network(&self) -> Option<&Network> {
        self.network.as_ref()
    }

    pub(crate) fn options(&self) -> &TrajectoryOptions {
        &self.options
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Shows `watch` each whole second that has traffic, in order, with the names behind its
    /// numbers. A vehicle that is missing from a second has ended a trip, and may start another.
    pub(crate) fn stream(
        &self,
        progress: &Progress,
        mut watch: impl FnMut(&Frame, &Names) -> Result<()>,
    ) -> Result<Reading> {
        let mapping = Mapping::new(&self.options)?;
        self.read(&mapping, progress, &mut watch).map_err(|error| error.in_file(&self.path))
    }

    fn read(
        &self,
        mapping: &Mapping,
        progress: &Progress,
        watch: &mut dyn FnMut(&Frame, &Names) -> Result<()>,
    ) -> Result<Reading> {
        let network = self.network();
        let source = table::TableSource::open(&self.path, mapping, network)?;
        let mut contents = source.contents();
        contents.fields.retain(|&field| !mapping.ignored[field]);
        let (mut reading, mut names) = (Reading::new(&contents), Names::new(network)?);
        let mut placer = Placer::new(mapping, network);
        let has_wishes = contents.fields.contains(&Field::TargetLane);
        let mut resampler = Resampler::new(network, mapping.smoothing, has_wishes);
        let take = |sample: Sample, names: &Names| {
            resampler.catch_up(sample.time, &mut reading, &mut |frame| watch(frame, names))?;
            let Some(point) = placer.place(&sample, &mut reading)? else { return Ok(()) };
            reading.count_point(&point, sample.line)?;
            resampler.push(sample.vehicle, point, sample.line, &mut reading)
        };
        in_time_order(&source, contents.is_in_order, &mut names, progress, take)?;
        resampler.catch_up(f64::INFINITY, &mut reading, &mut |frame| watch(frame, &names))?;
        self.check_reversed_roads(&names)?;
        reading.finish(&names)?;
        reading.provenance = Provenance::new(contents, mapping, &reading, network.is_some());
        Ok(reading)
    }

    fn check_reversed_roads(&self, names: &Names) -> Result<()> {
        let is_unknown = |road: &&String| names.roads.iter().all(|known| known != *road);
        self.options.reversed_roads.iter().find(is_unknown).map_or(Ok(()), |road| {
            Err(Error::input(format!("there is no road `{road}` to reverse"))
                .remedy(suggest(road, names.roads.iter())))
        })
    }
}

/// Hands over every row, the earliest first: as it is read if the file is in order, or else sorted.
///
/// Either way there are two stages, each of which counts as half the work.
fn in_time_order(
    source: &dyn Source,
    is_in_order: bool,
    names: &mut Names,
    progress: &Progress,
    mut take: impl FnMut(Sample, &Names) -> Result<()>,
) -> Result<()> {
    let report = |stage: u64, (done, all): (u64, u64)| progress.report(stage * all + done, 2 * all);
    let is_in_order = is_in_order || times_rise(&mut *source.rows()?, names, |at| report(0, at))?;
    let (mut rows, mut sorter, mut count) = (source.rows()?, Sorter::new(sort::RUN_ROWS), 0);
    while let Some(sample) = rows.next(names)? {
        count += 1;
        if count > limits::ROWS {
            let cause = format!("there are over {} rows", limits::ROWS);
            return Err(Error::input(cause).remedy("split the file by time"));
        }
        if count % REPORT_EVERY == 0 {
            report(is_in_order.into(), rows.progress());
        }
        if is_in_order { take(sample, names)? } else { sorter.push(sample)? }
    }
    let mut taken = 0;
    sorter.drain(|sample| {
        taken += 1;
        if taken % REPORT_EVERY == 0 {
            report(1, (taken, count));
        }
        take(sample, names)
    })
}

/// Whether no row is earlier than the one before it.
fn times_rise(rows: &mut dyn Rows, names: &mut Names, report: impl Fn((u64, u64))) -> Result<bool> {
    let (mut latest, mut count) = (f64::NEG_INFINITY, 0);
    while let Some(time) = rows.next_time(names)? {
        if time < std::mem::replace(&mut latest, time) {
            return Ok(false);
        }
        count += 1;
        if count % REPORT_EVERY == 0 {
            report(rows.progress());
        }
    }
    Ok(true)
}
