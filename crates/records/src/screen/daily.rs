//! Tests of one detector's whole day.
//!
//! The four statistics are those of the daily statistics algorithm (Chen, Kwon, Rice, Skabardonis
//! and Varaiya 2003). The thresholds are ours, and are shares, so that they hold for any interval
//! and for part of a day.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::{Flag, Reason, StationReadings};
use crate::clock::{Clock, DAY, day_of};
use crate::detectors::samples::{Sample, StationSamples};

/// 05:00 to 22:00. At night a sound detector may well see nothing.
const DAYTIME: Range<i64> = 5 * 3600..22 * 3600;
/// Fewer samples than these say nothing about a day.
const LEAST_SAMPLES: usize = 24;
const MOST_ZERO: f64 = 0.6;
const MOST_WITHOUT_FLOW: f64 = 0.025;
/// A vehicle on the detector as an interval ends gives occupancy without flow, now and then.
const HARMLESS_WITHOUT_FLOW: usize = 3;
const HIGH_OCCUPANCY: f32 = 0.7;
const MOST_HIGH: f64 = 0.2;
/// In bits: what two equally frequent values have.
const LEAST_ENTROPY: f64 = 1.0;

/// Flags each day on which any of the station's lanes fails a test.
pub(super) fn statistics(station: &StationSamples, clock: Clock) -> Vec<Flag> {
    let counts = |sample: &&Sample| {
        let by_day = clock == Clock::Undated || DAYTIME.contains(&sample.time.rem_euclid(DAY));
        by_day && !sample.is_imputed && sample.count >= 0.0
    };
    let mut flags = BTreeMap::new();
    for channel in &station.channels {
        let lane = if channel.lane.is_empty() {
            String::new()
        } else {
            format!("lane {}: ", channel.lane)
        };
        for samples in channel.samples.chunk_by(|a, b| day_of(a.time) == day_of(b.time)) {
            let (day, samples) = (day_of(samples[0].time), samples.iter().filter(counts));
            if let Some((reason, detail)) = first_failure(&samples.collect::<Vec<_>>()) {
                flags.entry((day, reason)).or_insert(format!("{lane}{detail}"));
            }
        }
    }
    flags.into_iter().map(|((day, reason), detail)| Flag { day, reason, detail }).collect()
}

fn first_failure(samples: &[&Sample]) -> Option<(Reason, String)> {
    let total = samples.len();
    if total < LEAST_SAMPLES {
        return None;
    }
    let too_many = |reason, most: f64, test: fn(&Sample) -> bool| {
        let failing = samples.iter().filter(|sample| test(sample)).count();
        let bound = (most * total as f64).max(HARMLESS_WITHOUT_FLOW as f64);
        (failing as f64 > bound).then(|| (reason, format!("{failing} of {total} samples")))
    };
    // Occupancy in whole per cent is 0 in light traffic, so a count clears a sample too.
    too_many(Reason::MostlyZero, MOST_ZERO, |s| s.count == 0.0 && !is_occupied(s))
        .or_else(|| {
            too_many(Reason::OccupancyWithoutFlow, MOST_WITHOUT_FLOW, |s| {
                s.count == 0.0 && is_occupied(s)
            })
        })
        .or_else(|| too_many(Reason::HighOccupancy, MOST_HIGH, |s| s.occupancy > HIGH_OCCUPANCY))
        .or_else(|| {
            let bits = entropy(samples);
            (bits < LEAST_ENTROPY)
                .then(|| (Reason::LowEntropy, format!("{bits:.2} bits in {total} samples")))
        })
}

fn is_occupied(sample: &Sample) -> bool {
    sample.occupancy > 0.0
}

/// −Σ p log₂ p over the distinct occupancies. Counts stand in where those are absent, or are too
/// low for a detector that reports whole per cent to tell them apart.
fn entropy(samples: &[&Sample]) -> f64 {
    let by_occupancy = samples.iter().any(|sample| sample.occupancy > 0.03);
    let value = |sample: &&Sample| if by_occupancy { sample.occupancy } else { sample.count };
    let mut values: Vec<u32> = samples.iter().map(value).map(f32::to_bits).collect();
    values.sort_unstable();
    let shares = values.chunk_by(|a, b| a == b).map(|same| same.len() as f64 / values.len() as f64);
    shares.map(|share| share * share.recip().log2()).sum()
}

/// Flags days whose counts are another's, as when an agency fills a dead detector from its history.
pub(super) fn repeats(station: &StationReadings, clock: Clock) -> Vec<Flag> {
    let mut seen = HashMap::new();
    let mut twins = BTreeMap::new();
    for readings in station.readings.chunk_by(|a, b| day_of(a.start) == day_of(b.start)) {
        let varies = readings.iter().any(|reading| reading.count != readings[0].count);
        if readings.len() >= LEAST_SAMPLES && varies {
            let day = day_of(readings[0].start);
            let counts: Vec<u64> = readings.iter().map(|reading| reading.count.to_bits()).collect();
            let first = *seen.entry(counts).or_insert(day);
            if first != day {
                twins.insert(day, first);
                twins.entry(first).or_insert(day);
            }
        }
    }
    let flag = |(day, twin)| Flag {
        day,
        reason: Reason::RepeatedDay,
        detail: format!("the same as {}", clock.day(twin)),
    };
    twins.into_iter().map(flag).collect()
}
