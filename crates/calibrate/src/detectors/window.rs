//! The stretch of time to calibrate to.

use std::ops::{Range, RangeInclusive};

use super::DetectorCalibrationOptions;
use lanerisk_base::{Error, Result};
use lanerisk_records::clock::{day_of, parse_day, parse_time};
use lanerisk_records::{Clock, DAY, Reading, Screening};

/// Whole periods, from the first reading that the options allow to the last.
pub(super) fn choose(
    screening: &Screening,
    options: &DetectorCalibrationOptions,
) -> Result<Range<i64>> {
    let (clock, period) = (screening.clock, screening.period);
    let [from, to] = [&options.from, &options.to].map(|text| text.as_deref().map(parse_time));
    let (from, to) = (from.transpose()?, to.transpose()?);
    let all = span(screening, i64::MIN..i64::MAX).ok_or_else(|| nothing_left(screening))?;
    let described =
        format!("the readings run from {} to {}", clock.time(all.start), clock.time(all.end));
    let refusal =
        |cause: &str, remedy: &str| Error::input(format!("{cause}: {described}")).remedy(remedy);
    let asked = match (clock, &options.day) {
        (Clock::Undated, Some(_)) => {
            return Err(refusal("there are no dates", "leave out `--day`"));
        }
        (Clock::Undated, None) => from.unwrap_or(all.start)..to.unwrap_or(all.end),
        (Clock::Dated, None) if all.end - all.start > DAY => {
            return Err(refusal("a calibration is to one day", "choose it with `--day`"));
        }
        (Clock::Dated, None) => {
            // Readings may run over midnight, so a time means its first coming after they start.
            let midnight = day_of(all.start) * DAY;
            let is_next =
                |time: i64| midnight + time < all.start && midnight + DAY + time <= all.end;
            let place = |time: i64| midnight + time + if is_next(time) { DAY } else { 0 };
            from.map_or(all.start, place)..to.map_or(all.end, place)
        }
        (Clock::Dated, Some(day)) => {
            let (midnight, from, to) =
                (parse_day(day)? * DAY, from.unwrap_or(0), to.unwrap_or(DAY));
            midnight + from..midnight + to + if to < from { DAY } else { 0 }
        }
    };
    span(screening, asked.start..asked.end - period + 1).ok_or_else(|| {
        let remedy = "check `--day`, `--from`, `--to` and `--time-zone`; `lanerisk screen` shows what was left out";
        refusal("no good reading lies in the time asked for", remedy)
    })
}

/// The time covered by the readings that start within `starts`.
fn span(screening: &Screening, starts: Range<i64>) -> Option<Range<i64>> {
    let each =
        || screening.stations.iter().map(|station| station.between(starts.start, starts.end));
    let start = |reading: &Reading| reading.start;
    let first = each().filter_map(|readings| readings.first()).map(start).min()?;
    Some(first..each().filter_map(|readings| readings.last()).map(start).max()? + screening.period)
}

fn nothing_left(screening: &Screening) -> Error {
    let worst = screening.findings.iter().min_by_key(|found| found.reason);
    let example = worst.map_or(String::new(), |found| {
        format!("; station {} has {} ({})", found.station, found.reason.meaning(), found.detail)
    });
    Error::input(format!("the screening left no readings{example}"))
        .remedy("check the units and `--interval`; `lanerisk screen` lists all that it found")
}

pub(super) fn days(window: &Range<i64>) -> RangeInclusive<i64> {
    day_of(window.start)..=day_of(window.end - 1)
}
