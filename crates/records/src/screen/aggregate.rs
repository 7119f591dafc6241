//! Adds samples up over time and lanes, leaving out values that cannot be.

use std::collections::BTreeMap;

use super::{Flag, Reading, Reason, StationReadings};
use crate::clock::day_of;
use crate::detectors::samples::{Sample, StationSamples};
use lanerisk_base::counted;

/// A lane needs this share of a period's samples. Its count is then scaled up for the rest.
const LEAST_COVERAGE: f64 = 0.5;
/// No lane carries more than a vehicle a second, and these few more in a short sample.
const SPARE_VEHICLES: f32 = 3.0;
/// A station that does not tell its lanes apart has no more than these.
const MOST_LANES: f32 = 8.0;
/// No mean speed is higher, in km/h.
const TOP_SPEED: f32 = 220.0;

#[derive(Debug, Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    fn add(&mut self, value: Option<f64>, weight: f64) {
        if let Some(value) = value.filter(|value| !value.is_nan()) {
            self.sum += value * weight;
            self.weight += weight;
        }
    }

    fn value(self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

/// Means over a lane's samples, or over a station's lanes.
#[derive(Debug, Clone, Copy, Default)]
struct Means {
    count: Mean,
    speed: Mean,
    occupancy: Mean,
}

impl Means {
    fn add(&mut self, count: f64, speed: Option<f64>, occupancy: Option<f64>) {
        self.count.add(Some(count), 1.0);
        self.speed.add(speed, count);
        self.occupancy.add(occupancy, 1.0);
    }
}

/// Blanks the values that cannot be, and says whether there were any.
fn blank_impossible(sample: &mut Sample, most_vehicles: f32) -> bool {
    // With no vehicle there is no speed, and files fill the cell with all sorts of codes.
    if sample.count == 0.0 {
        sample.speed = f32::NAN;
    }
    let values = [
        (&mut sample.count, 0.0..=most_vehicles),
        (&mut sample.speed, f32::MIN_POSITIVE..=TOP_SPEED),
        (&mut sample.occupancy, 0.0..=1.0),
    ];
    let impossible =
        values.into_iter().filter(|(value, range)| !value.is_nan() && !range.contains(*value));
    impossible.fold(false, |_, (value, _)| {
        *value = f32::NAN;
        true
    })
}

/// A reading for each period in which every lane has enough good samples.
pub(super) fn readings(
    station: &StationSamples,
    interval: i64,
    period: i64,
) -> (Vec<Reading>, Vec<Flag>) {
    let samples_a_period = period as f64 / interval as f64;
    let mut periods: BTreeMap<i64, Means> = BTreeMap::new();
    let mut dropped: BTreeMap<(i64, Reason), usize> = BTreeMap::new();
    for channel in &station.channels {
        let lanes = if channel.lane.is_empty() { MOST_LANES } else { 1.0 };
        let most_vehicles = lanes * (interval as f32 + SPARE_VEHICLES);
        let start = |sample: &Sample| sample.time - sample.time.rem_euclid(period);
        for samples in channel.samples.chunk_by(|a, b| start(a) == start(b)) {
            let mut lane = Means::default();
            for mut sample in samples.iter().copied() {
                let day = day_of(sample.time);
                let mut note = |reason| *dropped.entry((day, reason)).or_default() += 1;
                if sample.is_imputed {
                    note(Reason::Imputed);
                    continue;
                }
                if blank_impossible(&mut sample, most_vehicles) {
                    note(Reason::Impossible);
                }
                if !sample.count.is_nan() {
                    lane.add(
                        sample.count.into(),
                        Some(sample.speed.into()),
                        Some(sample.occupancy.into()),
                    );
                }
            }
            if lane.count.weight >= LEAST_COVERAGE * samples_a_period {
                let count = lane.count.sum * samples_a_period / lane.count.weight;
                let sums = periods.entry(start(&samples[0])).or_default();
                sums.add(count, lane.speed.value(), lane.occupancy.value());
            }
        }
    }
    let channels = station.channels.len() as f64;
    let lanes = super::lanes(station).unwrap_or(1) as f64;
    let whole = periods.into_iter().filter(|(_, sums)| sums.count.weight == channels);
    let readings = whole.map(|(start, sums)| Reading {
        start,
        count: sums.count.sum / (channels / lanes),
        speed: sums.speed.value(),
        occupancy: sums.occupancy.value(),
    });
    let flags = dropped.into_iter().map(|((day, reason), count)| Flag {
        day,
        reason,
        detail: format!("in {}", counted(count, "sample")),
    });
    (readings.collect(), flags.collect())
}

/// `expected` is the number of periods on each day.
pub(super) fn gaps(station: &StationReadings, expected: &BTreeMap<i64, usize>) -> Vec<Flag> {
    let flag = |(&day, &periods): (&i64, &usize)| {
        let missing = periods.saturating_sub(station.on(day).len());
        let detail = || format!("{missing} of {periods} periods have no reading");
        (missing > 0).then(|| Flag { day, reason: Reason::Gaps, detail: detail() })
    };
    expected.iter().filter_map(flag).collect()
}
