//! Tests of a station's daily count against those of the stations beside it.
//!
//! Ramps make neighbours differ, so a difference proves a fault only where the network shows no
//! ramp between them, or where it departs from their own usual ratio. And it takes two
//! neighbours to say which station is the one at fault.

use std::collections::BTreeMap;

use super::{Flag, Reason, Screening, StationReadings};
use crate::detectors::samples::DetectorData;
use lanerisk_network::{Network, Station};
use lanerisk_numeric::statistics::quantile;

/// The ratio beyond which counts contradict each other, or their usual ratio.
const TOLERANCE: f64 = 1.25;
/// Where ramps are unknown, a station this far from both its neighbours is suspect.
const UNLIKE: f64 = 1.35;
/// The days that it takes to know a usual ratio.
const LEAST_DAYS: usize = 5;
/// With fewer periods or vehicles than these, chance and travel time could explain a difference.
const LEAST_PERIODS: usize = 6;
const LEAST_VEHICLES: f64 = 300.0;

/// Stations in their order along one road.
pub(super) struct Chain {
    stations: Vec<usize>,
    /// For each station and the next, whether they must count the same vehicles, if that is known.
    closed: Option<Vec<bool>>,
}

pub(super) fn chains(data: &DetectorData, network: Option<&Network>) -> Vec<Chain> {
    let Some(network) = network else {
        let chain = Chain { stations: (0..data.stations.len()).collect(), closed: None };
        return data.is_in_order.then_some(chain).into_iter().collect();
    };
    let index = |station: &Station| data.stations.iter().position(|own| own.name == station.name);
    let mut placed: Vec<_> = network.stations.iter().filter_map(|s| Some((s, index(s)?))).collect();
    placed.sort_by(|(a, _), (b, _)| a.road.cmp(&b.road).then(a.at.total_cmp(&b.at)));
    let is_closed = |a: &Station, b: &Station| {
        let road = &network.roads()[a.road];
        let sees_all = |station: &Station| station.lanes.len() == road.lanes(station.at).count();
        let has_ramp = road.junctions.iter().any(|junction| (a.at..=b.at).contains(&junction.at));
        sees_all(a) && sees_all(b) && !has_ramp
    };
    let chain = |road: &[(&Station, usize)]| Chain {
        stations: road.iter().map(|(_, index)| *index).collect(),
        closed: Some(road.windows(2).map(|pair| is_closed(pair[0].0, pair[1].0)).collect()),
    };
    placed.chunk_by(|a, b| a.0.road == b.0.road).map(chain).collect()
}

/// One station's counts over a neighbour's.
struct Comparison<'a> {
    neighbour: &'a str,
    by_day: BTreeMap<i64, f64>,
    usual: Option<f64>,
    is_closed: bool,
}

/// Each station's flags.
pub(super) fn compare(screening: &Screening, chains: &[Chain]) -> Vec<(usize, Vec<Flag>)> {
    let mut flags = Vec::new();
    for chain in chains {
        let station = |place: usize| &screening.stations[chain.stations[place]];
        let count = chain.stations.len();
        for place in 0..count {
            // A station at an end has its two neighbours on one side.
            let first = place.saturating_sub(1).min(count.saturating_sub(3));
            let neighbours = (first..count.min(first + 3)).filter(|&other| other != place);
            let comparison = |other: usize| {
                let between = place.min(other)..place.max(other);
                let is_closed =
                    chain.closed.as_ref().is_some_and(|all| !all[between].contains(&false));
                Comparison::new(station(place), station(other), &screening.days, is_closed)
            };
            let comparisons: Vec<_> = neighbours.map(comparison).collect();
            let may_be_unlike = chain.closed.is_none() && (1..count - 1).contains(&place);
            let days =
                screening.days.iter().filter_map(|&day| judge(&comparisons, day, may_be_unlike));
            flags.push((chain.stations[place], days.collect()));
        }
    }
    flags
}

impl<'a> Comparison<'a> {
    fn new(
        own: &StationReadings,
        other: &'a StationReadings,
        days: &[i64],
        is_closed: bool,
    ) -> Self {
        let ratio = |&day: &i64| {
            let theirs = other.on(day);
            let (mut periods, mut top, mut bottom) = (0, 0.0, 0.0);
            for reading in own.on(day) {
                if let Ok(index) = theirs.binary_search_by_key(&reading.start, |r| r.start) {
                    (periods, top, bottom) =
                        (periods + 1, top + reading.count, bottom + theirs[index].count);
                }
            }
            let tells = periods >= LEAST_PERIODS && f64::max(top, bottom) >= LEAST_VEHICLES;
            tells.then(|| (day, top / bottom.max(1.0)))
        };
        let by_day: BTreeMap<i64, f64> = days.iter().filter_map(ratio).collect();
        let usual = quantile(by_day.values().copied().collect(), 0.5)
            .filter(|_| by_day.len() >= LEAST_DAYS);
        Self { neighbour: &other.name, by_day, usual, is_closed }
    }

    /// What the ratio ought to be, if that is known.
    fn expected(&self) -> Option<f64> {
        if self.is_closed { Some(1.0) } else { self.usual }
    }

    fn in_words(&self, ratio: f64) -> String {
        let expected = match self.expected() {
            _ if self.is_closed => " (no ramp between)".to_owned(),
            Some(usual) => format!(" (usually {usual:.2})"),
            None => String::new(),
        };
        format!("{ratio:.2} times the count of {}{expected}", self.neighbour)
    }
}

/// 1 for a ratio above the tolerance, −1 for one below its inverse, or else 0.
fn side(ratio: f64, tolerance: f64) -> i32 {
    i32::from(ratio > tolerance) - i32::from(ratio * tolerance < 1.0)
}

fn judge(comparisons: &[Comparison], day: i64, may_be_unlike: bool) -> Option<Flag> {
    let ratios: Vec<_> =
        comparisons.iter().filter_map(|c| Some((c, *c.by_day.get(&day)?))).collect();
    let known = ratios.iter().filter_map(|(c, ratio)| Some(side(ratio / c.expected()?, TOLERANCE)));
    let unlike: i32 = ratios.iter().map(|(_, ratio)| side(*ratio, UNLIKE)).sum();
    let reason = match known.collect::<Vec<_>>()[..] {
        [1, 1] | [-1, -1] => Reason::Neighbours,
        [1 | -1] => Reason::Suspect,
        _ if may_be_unlike && unlike.abs() == 2 => Reason::Suspect,
        _ => return None,
    };
    let words: Vec<_> =
        ratios.iter().map(|(comparison, ratio)| comparison.in_words(*ratio)).collect();
    Some(Flag { day, reason, detail: words.join(", and ") })
}
