//! What the sections of a report draw on, whether it was simulated or recorded.

use std::collections::BTreeMap;

use super::sketch::Crash;
use crate::html::{Palette, Ramp};
use crate::spots::{self, Spot};
use crate::text;
use lanerisk_network::Network;
use lanerisk_safety::{CrashKind, Model, Place, PlaceRisk, Risk};
use lanerisk_scenario::{RecordedCrash, Scenario};

const MOST_MAIN_ROADS: usize = 4;
/// A main road carries at least this share of the busiest one's vehicle-km.
const MAIN_SHARE: f64 = 0.2;

pub struct Subject<'a> {
    pub risk: &'a Risk,
    pub model: &'a Model,
    pub network: Option<&'a Network>,
    /// Summed over replications.
    pub places: &'a BTreeMap<Place, PlaceRisk>,
    /// The sum of `places`.
    pub whole: PlaceRisk,
    /// The length of `places`, in m.
    pub length: f64,
    pub spots: Vec<Spot>,
    /// Those recorded on the real road, if their places are known.
    pub crashes: Vec<Crash>,
}

/// Neighbouring places of one road, taken together.
pub struct Piece {
    pub road: usize,
    pub from: f64,
    pub to: f64,
    pub sum: PlaceRisk,
}

impl<'a> Subject<'a> {
    pub fn new(risk: &'a Risk, model: &'a Model, network: Option<&'a Network>) -> Self {
        let places = &risk.pooled;
        let mut whole = PlaceRisk::blank(risk.outcomes().len());
        places.values().for_each(|place| whole.add(place));
        let length = places.keys().map(|&place| risk.ends(place)).map(|(from, to)| to - from).sum();
        let spots = spots::merged(risk, places);
        Self { risk, model, network, places, whole, length, spots, crashes: Vec::new() }
    }

    pub fn of_scenario(scenario: &'a Scenario, risk: &'a Risk) -> Self {
        let crashes = recorded_crashes(scenario).collect();
        Self { crashes, ..Self::new(risk, scenario.model(), Some(scenario.network())) }
    }

    pub fn road_name(&self, road: usize) -> &'a str {
        &self.risk.extent.roads[road].0
    }

    pub fn place_name(&self, piece: &Piece) -> String {
        text::stretch(self.road_name(piece.road), piece.from, piece.to, self.network)
    }

    pub fn spot_name(&self, spot: &Spot) -> String {
        text::stretch(self.road_name(spot.road), spot.from, spot.to, self.network)
    }

    /// Such as "rear-end (RE)" or "all crashes".
    pub fn title(&self, kind: CrashKind) -> String {
        text::kind_title(self.model, kind)
    }

    pub fn duration(&self) -> String {
        text::duration(self.risk.extent.seconds.end - self.risk.extent.seconds.start)
    }

    /// A sum over replications, as a mean.
    pub fn mean(&self, sum: f64) -> f64 {
        sum / self.risk.replications.count() as f64
    }

    /// The roads that carry most of the traffic, in order, each with the chainages that have any.
    pub fn main_roads(&self) -> Vec<Piece> {
        let mut roads = self.joined(|_| 0);
        roads.sort_by(|a, b| b.sum.traffic.metres.total_cmp(&a.sum.traffic.metres));
        let least = roads.first().map_or(0.0, |busiest| MAIN_SHARE * busiest.sum.traffic.metres);
        roads.retain(|road| road.sum.traffic.metres >= least && road.to > road.from);
        roads.truncate(MOST_MAIN_ROADS);
        roads.sort_by_key(|road| road.road);
        roads
    }

    /// Every place; or, where there are over `most`, runs of them, to keep the page small.
    pub fn pieces(&self, most: usize) -> Vec<Piece> {
        let together = self.places.len().div_ceil(most).max(1) as i32;
        self.joined(|place| place.index.div_euclid(together))
    }

    /// The places of each road that `group` gives one number, taken together.
    pub fn joined(&self, group: impl Fn(Place) -> i32) -> Vec<Piece> {
        let mut pieces = BTreeMap::new();
        for (&place, sum) in self.places {
            let (road, (from, to)) = (place.road as usize, self.risk.ends(place));
            let blank = || Piece { road, from, to, sum: PlaceRisk::blank(sum.expected.len()) };
            let piece = pieces.entry((road, group(place))).or_insert_with(blank);
            piece.to = to;
            piece.sum.add(sum);
        }
        pieces.into_values().collect()
    }

    /// A piece's expected crashes of a kind for each metre, over those of all roads.
    pub fn relative_risk(&self, piece: &Piece, kind: CrashKind) -> f64 {
        let average = kind.of(&self.whole.expected) / self.length;
        let relative = kind.of(&piece.sum.expected) / (piece.to - piece.from) / average;
        if relative.is_finite() { relative } else { 0.0 }
    }
}

/// Those that a scenario's calibration factors rest on.
pub fn recorded_crashes(scenario: &Scenario) -> impl Iterator<Item = Crash> {
    let crash = |RecordedCrash { road, chainage, outcome, count }| Crash {
        road,
        chainage,
        kind: Some(outcome),
        count: count as f64,
    };
    scenario.recorded_crashes().into_iter().map(crash)
}

/// The colours of risk as a multiple of its average, which mean the same calibrated or not.
pub fn relative_ramp() -> Ramp {
    let edges = [0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 8.0];
    Ramp::stepped("Risk (× the average)", Palette::Heat, edges)
}
