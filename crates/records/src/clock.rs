//! Times of measurements as whole seconds, and the part of them that a user asks for.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use lanerisk_base::{Error, Result};
use lanerisk_table::EPOCH;

pub const DAY: i64 = 86_400;

/// What times count from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// The first midnight of 1970, on the local clock.
    Dated,
    /// The start of a run, or the midnight of a day that is not named.
    Undated,
}

/// A date-time on the [`Clock::Dated`], to the nearest second.
pub(crate) fn seconds(moment: DateTime) -> i64 {
    moment.duration_since(EPOCH).as_secs_f64().round() as i64
}

/// Days count from the same start as seconds do.
pub fn day_of(time: i64) -> i64 {
    time.div_euclid(DAY)
}

/// The day of a date that a user typed as `2024-03-01`.
pub fn parse_day(text: &str) -> Result<i64> {
    let date: Date = text.trim().parse().map_err(|_| {
        Error::input(format!("`{text}` is not a date")).remedy("write it as in 2024-03-01")
    })?;
    Ok(day_of(seconds(date.into())))
}

/// Seconds, typed as `6:30`, `06:30:00` or `23400`.
pub fn parse_time(text: &str) -> Result<i64> {
    let parts: Option<Vec<u32>> = text.trim().split(':').map(|part| part.parse().ok()).collect();
    let parts: Vec<i64> = parts.into_iter().flatten().map(i64::from).collect();
    match parts[..] {
        [seconds] => Ok(seconds),
        [hours, minutes @ ..60] => Ok(3600 * hours + 60 * minutes),
        [hours, minutes @ ..60, seconds @ ..60] => Ok(3600 * hours + 60 * minutes + seconds),
        _ => Err(Error::input(format!("`{text}` is not a time"))
            .remedy("write it as in 06:30, or as whole seconds")),
    }
}

impl Clock {
    fn moment(time: i64) -> DateTime {
        EPOCH.saturating_add(SignedDuration::from_secs(time))
    }

    /// Such as "2024-03-01", or "day 1".
    pub fn day(self, day: i64) -> String {
        match self {
            Self::Dated => Self::moment(day * DAY).date().to_string(),
            Self::Undated => format!("day {}", day + 1),
        }
    }

    /// Such as "2024-03-01 06:30:00", or "23400 s".
    pub fn time(self, time: i64) -> String {
        match self {
            Self::Dated => Self::moment(time).strftime("%Y-%m-%d %H:%M:%S").to_string(),
            Self::Undated => format!("{time} s"),
        }
    }
}
