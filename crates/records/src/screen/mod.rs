//! From samples to readings that can be trusted, with a record of what was left out and why.

mod aggregate;
mod daily;
mod finding;
mod neighbours;
pub mod report;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use crate::clock::{Clock, DAY, day_of};
use crate::detectors::samples::{DetectorData, StationSamples};
pub use finding::{Finding, Reason};
use lanerisk_base::{Error, Result};
use lanerisk_network::Network;

const USUAL_PERIOD: i64 = 300;

/// How to screen.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ScreenOptions {
    /// The length of a reading in s: by default 300, or a sample's if that is longer.
    pub period: Option<u32>,
    /// Reasons for which a station's day is flagged but kept.
    pub keep: Vec<Reason>,
}

/// Readings that passed the screening, and what was found wrong with the rest.
#[derive(Debug, Clone)]
pub struct Screening {
    #[doc(hidden)]
    pub stations: Vec<StationReadings>,
    #[doc(hidden)]
    pub clock: Clock,
    /// In s.
    #[doc(hidden)]
    pub period: i64,
    #[doc(hidden)]
    pub is_simulated: bool,
    /// The days on which any station has a sample.
    #[doc(hidden)]
    pub days: Vec<i64>,
    #[doc(hidden)]
    pub findings: Vec<Finding>,
    /// Those that the samples came from.
    #[doc(hidden)]
    pub files: Vec<PathBuf>,
}

#[derive(Debug, Clone)]
pub struct StationReadings {
    pub name: String,
    /// How many lanes the files tell apart, if they do.
    pub lanes: Option<usize>,
    /// In order of time.
    pub readings: Vec<Reading>,
}

/// What one station measured in one period.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub start: i64,
    pub count: f64,
    /// The time-mean speed in km/h.
    pub speed: Option<f64>,
    pub occupancy: Option<f64>,
}

/// A finding before it is put in words for a station and a day.
#[derive(Debug)]
struct Flag {
    day: i64,
    reason: Reason,
    detail: String,
}

impl StationReadings {
    /// The readings that start from `from` and before `to`.
    pub fn between(&self, from: i64, to: i64) -> &[Reading] {
        let before = |time| self.readings.partition_point(|reading| reading.start < time);
        &self.readings[before(from)..before(to.max(from))]
    }

    fn on(&self, day: i64) -> &[Reading] {
        self.between(day * DAY, (day + 1) * DAY)
    }
}

impl DetectorData {
    /// Adds lanes and samples up into readings, and leaves out those that cannot be trusted.
    ///
    /// A `network` says which stations are neighbours, and where no ramp lies between them.
    pub fn screen(&self, network: Option<&Network>, options: &ScreenOptions) -> Result<Screening> {
        let period = options.period.map_or(self.interval.max(USUAL_PERIOD), i64::from);
        if period < self.interval.max(10) || period > DAY {
            let cause = format!("samples of {} s cannot make periods of {period} s", self.interval);
            return Err(Error::input(cause).remedy(
                "give a `--period` from 10 s to a day, and no shorter than the `--interval`",
            ));
        }
        let expected = self.periods_by_day(period);
        let mut screening = Screening {
            stations: Vec::new(),
            clock: self.clock,
            period,
            is_simulated: self.is_simulated,
            days: expected.keys().copied().collect(),
            findings: Vec::new(),
            files: self.files.clone(),
        };
        for (index, station) in self.stations.iter().enumerate() {
            let (readings, mut flags) = aggregate::readings(station, self.interval, period);
            let readings =
                StationReadings { name: station.name.clone(), lanes: lanes(station), readings };
            flags.extend(aggregate::gaps(&readings, &expected));
            flags.extend(daily::statistics(station, self.clock));
            flags.extend(daily::repeats(&readings, self.clock));
            screening.stations.push(readings);
            screening.record(index, flags, options);
        }
        // Only stations that have passed their own tests may speak against their neighbours.
        let chains = neighbours::chains(self, network);
        for (index, flags) in neighbours::compare(&screening, &chains) {
            screening.record(index, flags, options);
        }
        screening
            .findings
            .sort_by_key(|found| (found.station_index, found.day_index, found.reason));
        Ok(screening)
    }

    /// For each day, how many periods lie between its first sample and its last.
    fn periods_by_day(&self, period: i64) -> BTreeMap<i64, usize> {
        let mut spans: BTreeMap<i64, (i64, i64)> = BTreeMap::new();
        for channel in self.stations.iter().flat_map(|station| &station.channels) {
            for day in channel.samples.chunk_by(|a, b| day_of(a.time) == day_of(b.time)) {
                let (first, last) = (day[0].time, day[day.len() - 1].time);
                let span = spans.entry(day_of(first)).or_insert((first, last));
                *span = (span.0.min(first), span.1.max(last));
            }
        }
        let whole = |(first, last): (i64, i64)| {
            (last + self.interval).div_euclid(period) - (first + period - 1).div_euclid(period)
        };
        spans.into_iter().map(|(day, span)| (day, whole(span).max(0) as usize)).collect()
    }
}

fn lanes(station: &StationSamples) -> Option<usize> {
    let names: BTreeSet<_> = station.channels.iter().map(|channel| &channel.lane).collect();
    names.iter().any(|name| !name.is_empty()).then_some(names.len())
}

impl Screening {
    /// All that was found, by station and day.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Only the readings that start in `window`, at the stations that are `wanted` by name.
    #[doc(hidden)]
    pub fn excerpt(&self, window: &Range<i64>, wanted: impl Fn(&str) -> bool) -> Self {
        let stations = self.stations.iter().filter(|station| wanted(&station.name));
        let stations = stations.map(|station| StationReadings {
            name: station.name.clone(),
            lanes: station.lanes,
            readings: station.between(window.start, window.end).to_vec(),
        });
        let (days, findings, files) = Default::default();
        Self { stations: stations.collect(), days, findings, files, ..*self }
    }

    /// Notes a station's flags, and drops the days that they condemn.
    fn record(&mut self, index: usize, flags: Vec<Flag>, options: &ScreenOptions) {
        let station = &mut self.stations[index];
        let mut bad_days = BTreeSet::new();
        for Flag { day, reason, detail } in flags {
            let excludes_day = reason.condemns_day() && !options.keep.contains(&reason);
            bad_days.extend(excludes_day.then_some(day));
            self.findings.push(Finding {
                station: station.name.clone(),
                day: self.clock.day(day),
                reason,
                excludes_day,
                detail,
                station_index: index,
                day_index: day,
            });
        }
        station.readings.retain(|reading| !bad_days.contains(&day_of(reading.start)));
    }
}
