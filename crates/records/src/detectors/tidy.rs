//! What only all the samples together can settle: their order, their interval and some units.

use std::collections::BTreeSet;

use super::DetectorFormat;
use super::columns::{COUNT_UNITS, Units};
use super::samples::{Channel, DetectorData, Sample};
use super::stations::lanes_of;
use crate::clock::{Clock, DAY};
use crate::times::commonest_step;
use lanerisk_base::{Error, Result};
use lanerisk_network::Network;
use lanerisk_table::heading::HOUR;

/// With more of a lane's times than this given twice with different values, a column has been
/// missed. Fewer are the hour when clocks go back, or a logger's stutter.
const MOST_CLASHING: f64 = 0.1;
/// Occupancies are per cent if more than this share of them are over 1.
const MOST_OVER_ONE: f64 = 0.1;
/// In veh/h: more than a lane can carry, and more than any but the widest carriageway does.
const LANE_CEILING: f64 = 3600.0;
const STATION_CEILING: f64 = 16_000.0;
/// With more of all samples than this over the ceiling, the unit is at fault and not a detector.
const MOST_OVER_CEILING: f64 = 0.25;
/// So many different counts are not all multiples of one number by chance.
const TELLING_COUNTS: usize = 10;

pub(super) fn tidy(data: &mut DetectorData, units: Units, format: &DetectorFormat) -> Result<()> {
    for station in &mut data.stations {
        // A wide table has blank columns for the lanes that a station lacks.
        let is_blank =
            |channel: &Channel| channel.samples.iter().all(|sample| sample.count.is_nan());
        if !station.channels.iter().all(is_blank) {
            station.channels.retain(|channel| !is_blank(channel));
        }
        for channel in &mut station.channels {
            put_in_order(&mut channel.samples, &station.name, data.clock)?;
        }
    }
    data.interval = match format.interval {
        Some(interval) => interval.into(),
        None => usual_step(data).ok_or_else(|| {
            Error::input("no station has two samples, so their length is unknown")
                .remedy("give it in seconds with `--interval`")
        })?,
    };
    if !(1..=DAY).contains(&data.interval) {
        return Err(Error::input(format!("samples cannot be {} s long", data.interval))
            .remedy("check the column of times, or give `--interval` from 1 s to a day"));
    }
    let occupancy = units.occupancy.unwrap_or_else(|| occupancy_unit(data));
    let per_sample = units.count_seconds.map_or(1.0, |seconds| data.interval as f64 / seconds);
    let shift = if format.times_mark_ends { data.interval } else { 0 };
    let channels = data.stations.iter_mut().flat_map(|station| &mut station.channels);
    for sample in channels.flat_map(|channel| &mut channel.samples) {
        sample.time -= shift;
        sample.count = (f64::from(sample.count) * per_sample) as f32;
        sample.occupancy = (f64::from(sample.occupancy) * occupancy) as f32;
    }
    data.notes.push(format!(
        "Samples are {} s long{}{}{}.",
        data.interval,
        match units.count_seconds.filter(|_| per_sample != 1.0) {
            Some(seconds) => format!(", with counts from a rate per {seconds} s"),
            None => String::new(),
        },
        if occupancy < 1.0 { ", with occupancy in per cent" } else { "" },
        if data.is_simulated { "; replications are averaged" } else { "" },
    ));
    Ok(())
}

/// Refuses counts that look like an hourly rate under another name.
pub(super) fn question_counts(
    data: &DetectorData,
    units: Units,
    network: Option<&Network>,
) -> Result<()> {
    let hourly = HOUR / data.interval as f64;
    let (mut all, mut over, mut highest) = (0_u64, 0_u64, 0.0_f64);
    // While every count is a whole multiple of the samples in an hour, the first that differ.
    let mut multiples = (units.count_seconds.is_none() && hourly >= 4.0).then(BTreeSet::new);
    for station in &data.stations {
        let whole = lanes_of(network, &station.name).map_or(STATION_CEILING, |n| n * LANE_CEILING);
        for channel in &station.channels {
            let ceiling = if channel.lane.is_empty() { whole } else { LANE_CEILING };
            let counts = channel.samples.iter().map(|sample| f64::from(sample.count));
            for count in counts.filter(|&count| count > 0.0) {
                // A short sample may catch a vehicle or two more than its share.
                (all, over) = (all + 1, over + u64::from((count - 3.0) * hourly > ceiling));
                highest = highest.max(count);
                multiples.take_if(|_| count % hourly != 0.0);
                if let Some(seen) = multiples.as_mut().filter(|seen| seen.len() < TELLING_COUNTS) {
                    seen.insert(count as u64);
                }
            }
        }
    }
    let sign = if over as f64 > MOST_OVER_CEILING * all as f64 {
        format!(
            "{:.0}% of them are more than the road could carry",
            100.0 * over as f64 / all as f64
        )
    } else if multiples.is_some_and(|seen| seen.len() == TELLING_COUNTS) {
        format!("every one is a multiple of {hourly}")
    } else {
        return Ok(());
    };
    let (interval, flow) = (data.interval, highest * hourly);
    Err(Error::input(format!(
        "are the counts really vehicles in {interval} s? They reach {flow:.0} veh/h, and {sign}"
    ))
    .remedy(COUNT_UNITS))
}

/// Sorts by time. Of a repeated time one sample is kept, blank if the repeats disagree.
fn put_in_order(samples: &mut Vec<Sample>, station: &str, clock: Clock) -> Result<()> {
    samples.sort_by_key(|sample| sample.time);
    let values = |sample: &Sample| [sample.count, sample.speed].map(f32::to_bits);
    let mut clashes = Vec::new();
    samples.dedup_by(|later, kept| {
        let is_repeat = later.time == kept.time;
        if is_repeat && values(later) != values(kept) {
            clashes.push(kept.time);
            kept.count = f32::NAN;
        }
        is_repeat
    });
    clashes.dedup();
    if clashes.len() as f64 > MOST_CLASHING * samples.len() as f64 {
        let cause = format!(
            "station `{station}` has several different rows for {}",
            clock.time(clashes[0])
        );
        return Err(Error::input(cause).remedy(
            "name what tells them apart with `--column lane=NAME`, `--column station=NAME` or \
             `--column date=NAME`, or choose among them with `--only COLUMN=VALUE`",
        ));
    }
    Ok(())
}

fn channels(data: &DetectorData) -> impl Iterator<Item = &Channel> {
    data.stations.iter().flat_map(|station| &station.channels)
}

fn usual_step(data: &DetectorData) -> Option<i64> {
    let pairs = channels(data).flat_map(|channel| channel.samples.windows(2));
    commonest_step(pairs.map(|pair| pair[1].time - pair[0].time))
}

fn occupancy_unit(data: &DetectorData) -> f64 {
    let samples = || channels(data).flat_map(|channel| &channel.samples);
    let above = |least: f32| samples().filter(|sample| sample.occupancy > least).count() as f64;
    if above(1.0) > MOST_OVER_ONE * above(0.0) { 0.01 } else { 1.0 }
}
