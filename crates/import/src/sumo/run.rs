//! The times of a SUMO run, and the periods that they are cut into.

use crate::xml::Element;
use lanerisk_base::Result;

/// Single vehicles are counted over slices of this many seconds.
pub(super) const SLICE: i64 = 300;
pub(super) const LATEST: f64 = 1e9;

/// What a configuration says of the run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Run {
    /// In s.
    pub begin: f64,
    pub end: Option<f64>,
    /// A factor on all traffic.
    pub scale: f64,
}

impl Default for Run {
    fn default() -> Self {
        Self { begin: 0.0, end: None, scale: 1.0 }
    }
}

impl Run {
    /// The part of a period that is simulated, if any is.
    pub(super) fn clip(self, (start, end): Period) -> Option<Period> {
        let start = start.max(self.begin.round() as i64);
        let end = end.into_iter().chain(self.end.map(|end| end.round() as i64)).min();
        end.is_none_or(|end| end > start).then_some((start, end))
    }

    /// The slice that holds `time`, and the flow that puts this many vehicles in it.
    pub(super) fn in_slice(self, time: f64, vehicles: f64) -> Option<(Period, f64)> {
        let start = time as i64 / SLICE * SLICE;
        let is_simulated = time >= self.begin && self.end.is_none_or(|end| time < end);
        let (start, end) = self.clip((start, Some(start + SLICE))).filter(|_| is_simulated)?;
        Some(((start, end), vehicles * 3600.0 / (end? - start) as f64))
    }
}

/// A time in s, which SUMO also writes as `h:m:s` or `d:h:m:s`.
pub(super) fn seconds(element: &Element, key: &str) -> Result<Option<f64>> {
    let parse = |text: &str| {
        if matches!(text, "now" | "begin") {
            return Some(0.0);
        }
        super::parse_time(text).filter(|time| (0.0..=LATEST).contains(time))
    };
    let time =
        |text| parse(text).ok_or_else(|| element.invalid(key, "seconds from 0 up, or h:m:s"));
    element.get(key).map(time).transpose()
}

/// In whole seconds. A flow may have no end.
pub(super) type Period = (i64, Option<i64>);
