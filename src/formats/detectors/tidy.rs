//! What only all the samples together can settle: their order, their interval and some units.

use super::DetectorFormat;
use super::columns::Units;
use crate::calibrate::clock::{Clock, DAY};
use crate::calibrate::samples::{Channel, DetectorData, Sample};
use crate::error::{Error, Result};
use crate::formats::records::commonest_step;

/// With more of a lane's times than this given twice with different values, a column has been
/// missed. Fewer are the hour when clocks go back, or a logger's stutter.
const MOST_CLASHING: f64 = 0.1;
/// Occupancies are per cent if more than this share of them are over 1.
const MOST_OVER_ONE: f64 = 0.1;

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
    let per_sample = if units.is_hourly { data.interval as f64 / 3600.0 } else { 1.0 };
    let shift = if format.times_mark_ends { data.interval } else { 0 };
    let channels = data.stations.iter_mut().flat_map(|station| &mut station.channels);
    for sample in channels.flat_map(|channel| &mut channel.samples) {
        sample.time -= shift;
        sample.count = (f64::from(sample.count) * per_sample) as f32;
        sample.occupancy = (f64::from(sample.occupancy) * occupancy) as f32;
    }
    data.notes.push(format!(
        "Samples are {} s long{}{}.",
        data.interval,
        if occupancy < 1.0 { ", with occupancy in per cent" } else { "" },
        if data.is_simulated { "; replications are averaged" } else { "" },
    ));
    Ok(())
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
