//! Where and when a history says enough for an event to be simulated.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use crate::Study;
use crate::history::History;
use lanerisk_network::Network;
use lanerisk_records::DAY;
use lanerisk_records::clock::day_of;

/// A station whose fault cost the study a day.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fault {
    pub day: i64,
    pub station: String,
    pub reason: String,
    pub detail: String,
}

pub(crate) struct Coverage<'a> {
    history: &'a History,
    /// The length of a calibration, in whole periods' worth of seconds.
    duration: i64,
    /// In order of day.
    pub faults: Vec<Fault>,
    /// The start of each period in which any station has a reading, in order.
    starts: Vec<i64>,
}

impl<'a> Coverage<'a> {
    pub fn new(study: &Study, history: &'a History) -> Self {
        let screening = &history.screening;
        let mut by_day: BTreeMap<i64, Vec<_>> = BTreeMap::new();
        for found in screening.findings.iter().filter(|found| found.excludes_day) {
            by_day.entry(found.day_index).or_default().push(found);
        }
        by_day.retain(|day, findings| {
            let stations: BTreeSet<_> = findings.iter().map(|found| found.station_index).collect();
            stations.len() > study.spec.bad_stations && history.days.binary_search(day).is_ok()
        });
        let faults = by_day.into_values().flatten().map(|found| Fault {
            day: found.day_index,
            station: found.station.clone(),
            reason: found.reason.name().to_owned(),
            detail: found.detail.clone(),
        });
        let readings = screening.stations.iter().flat_map(|station| &station.readings);
        let starts: BTreeSet<_> = readings.map(|reading| reading.start).collect();
        let periods = u64::from(study.spec.calibration.duration).div_ceil(screening.period as u64);
        Self {
            history,
            duration: periods as i64 * screening.period,
            faults: faults.collect(),
            starts: starts.into_iter().collect(),
        }
    }

    /// The periods that an event which ends at `end` is calibrated to. The one in which a crash
    /// happened is not among them, since it shows the crash's effects.
    pub fn window(&self, end: i64) -> Range<i64> {
        let last = end - end.rem_euclid(self.history.screening.period);
        last - self.duration..last
    }

    /// Whether the road was wet at an event that ends at `end`, if the weather has a say; or else
    /// why there can be no such event.
    pub fn admit(&self, end: i64) -> Result<Option<bool>, &'static str> {
        if self.faults.binary_search_by_key(&day_of(end - 1), |fault| fault.day).is_ok() {
            return Err("bad detectors on that day");
        }
        let (window, before) =
            (self.window(end), |time| self.starts.partition_point(|&s| s < time));
        let periods = (before(window.end) - before(window.start)) as i64;
        if periods * self.history.screening.period < self.duration {
            return Err("a gap in the readings before it");
        }
        let weather = self.history.weather.as_ref();
        weather.map(|weather| weather.is_wet(end - 1).ok_or("the weather is unknown")).transpose()
    }

    /// The end of every cell's `period` in the study's days.
    pub fn ends(&self, period: i64) -> impl Iterator<Item = i64> + Clone {
        let of_day = move |day: &i64| {
            let midnight = day * DAY;
            (1..=DAY / period).map(move |index| midnight + index * period)
        };
        self.history.days.iter().flat_map(of_day)
    }
}

/// For each road, a label that it shares with all the roads that ramps link it to.
///
/// Traffic under two labels never meets, as on a motorway's two carriageways.
pub(crate) fn parts(network: &Network) -> Vec<usize> {
    let mut parts = UnionFind::new(network.roads().len());
    for (index, road) in network.roads().iter().enumerate() {
        let links = [&road.spec.joins, &road.spec.leaves].into_iter().flatten();
        for other in links.filter_map(|link| network.road_index(&link.road)) {
            parts.union(index, other);
        }
    }
    parts.into_labeling()
}
