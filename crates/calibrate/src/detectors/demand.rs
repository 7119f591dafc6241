//! The OD flows to be found, the stations that each passes and when, and flows that explain counts.
//!
//! Flows are in veh/h, in one list: pair by pair, and within a pair slice by slice.

use std::ops::Range;

use super::observed::Observed;
use super::sight;
use lanerisk_network::routes::parallel::Load;
use lanerisk_network::{LaneSpan, Leg, Network};
use lanerisk_numeric::solvers::least_squares::{Column, solve};
use lanerisk_scenario::{Flow, MAX_FLOW, OdPair, Scenario, Slice};

/// The prior variance of a flow is its seed times this share of a station's usual flow. Flows then
/// change in proportion, as in Furness's method, and give way to the counts.
const SEED_ERROR: f64 = 0.05;
/// Beside its Poisson error, a count has this relative one, from the detector and from our lags.
const COUNT_ERROR: f64 = 0.05;
/// Added to a seed, in veh/h, so that a flow of 0 may grow.
pub(super) const SMALL_FLOW: f64 = 10.0;

#[derive(Debug, Clone)]
pub(super) struct Pair {
    pub origin: usize,
    destination: usize,
    via: Option<usize>,
    /// Every leg that some of its traffic drives.
    pub route: Vec<Leg>,
    passes: Vec<Pass>,
    /// By slice.
    heavy_shares: Vec<f64>,
}

/// A route's passing of a station that has readings.
#[derive(Debug, Clone, Copy)]
struct Pass {
    station: usize,
    /// The time that it takes to get there, in s.
    lag: f64,
    /// The part of the route's traffic that the station counts.
    share: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Matrix {
    /// In the order that the simulator wants: by origin, then destination.
    pub pairs: Vec<Pair>,
    /// In s. The first includes the warm-up.
    pub slices: Vec<Range<f64>>,
    pub seed: Vec<f64>,
    /// Whether the seed is the scenario's, and not a guess.
    pub has_seed: bool,
}

impl Matrix {
    /// The pairs of the scenario's demand or, if it has none, all that pass a station.
    pub fn new(scenario: &Scenario, observed: &Observed, slice: i64) -> Self {
        let (network, timing) = (scenario.network(), scenario.timing);
        let starts = (0..timing.duration).step_by(slice as usize);
        let bounds = |start| {
            let from = if start == 0 { -timing.warmup } else { start };
            from as f64..timing.duration.min(start + slice) as f64
        };
        let slices: Vec<_> = starts.map(bounds).collect();
        let has_seed = scenario.demand.pairs.iter().any(|pair| !pair.slices.is_empty());
        let usual_heavy = scenario.spec.demand.heavy_share.unwrap_or(0.0);
        let guessed = (!has_seed).then(|| guess(network, observed, usual_heavy));
        let (mut pairs, mut seed) = (Vec::new(), Vec::new());
        let given = guessed.as_ref().unwrap_or(&scenario.demand.pairs);
        // A seed may end before the readings do. Its mean then stands in.
        let ends = given.iter().filter_map(|pair| pair.slices.last()).map(|slice| slice.end);
        let seeded = 0.0..ends.fold(1.0, f64::max).min(timing.duration as f64);
        for pair in given {
            let mean = |slice: &Range<f64>| {
                let within = slice.start.max(0.0)..slice.end.min(seeded.end);
                mean_flow(
                    &pair.slices,
                    if within.is_empty() { &seeded } else { &within },
                    usual_heavy,
                )
            };
            let (flows, heavy_shares): (Vec<_>, _) = slices.iter().map(mean).unzip();
            let tree = network.routes.towards(pair.destination);
            let loads = network.routes.trip_loads(pair.origin, pair.via, &tree);
            pairs.push(Pair {
                origin: pair.origin,
                destination: pair.destination,
                via: pair.via,
                route: legs(network, &loads),
                passes: passes(network, observed, &loads),
                heavy_shares,
            });
            seed.extend(flows);
        }
        Self { pairs, slices, seed, has_seed }
    }

    /// The number of pairs that pass no station with readings.
    pub fn unseen_pairs(&self) -> usize {
        self.pairs.iter().filter(|pair| !pair.is_seen()).count()
    }

    /// Each flow's pair and slice.
    pub fn cells(&self) -> impl Iterator<Item = (&Pair, &Range<f64>)> {
        self.pairs.iter().flat_map(|pair| self.slices.iter().map(move |slice| (pair, slice)))
    }

    /// Flows near the seed that give the observed counts, were there no queues.
    ///
    /// `corrections` are, by station, factors on the part of the traffic that it is thought to count.
    pub fn explain(&self, observed: &Observed, corrections: &[f64]) -> Vec<f64> {
        let mut rows = vec![(0.0, f64::INFINITY); observed.readings.len() * observed.periods];
        for (station, period, reading) in observed.each() {
            let variance = reading.count.max(10.0) + (COUNT_ERROR * reading.count).powi(2);
            rows[station * observed.periods + period] = (reading.count, variance);
        }
        let entries = |(pair, slice): (&Pair, &Range<f64>)| -> Vec<_> {
            let entry = |(station, period, seconds): (usize, usize, f64)| {
                (station * observed.periods + period, corrections[station] * seconds / 3600.0)
            };
            pair.incidence(slice, observed).map(entry).collect()
        };
        let entries: Vec<Vec<_>> = self.cells().map(entries).collect();
        let scales = self.scales(&entries, &rows);
        let usual_flow = observed.mean_count() * 3600.0 / observed.period as f64;
        let column = |(index, entries): (usize, Vec<_>)| {
            let is_seen = self.pairs[index / self.slices.len()].is_seen();
            let scale = if is_seen { scales[index % self.slices.len()] } else { 1.0 };
            let prior = self.seed[index] * scale;
            Column { entries, prior, variance: (prior + SMALL_FLOW) * usual_flow * SEED_ERROR }
        };
        let columns: Vec<_> = entries.into_iter().enumerate().map(column).collect();
        solve(&columns, &rows).into_iter().map(|flow| flow.min(MAX_FLOW)).collect()
    }

    /// By slice, the observed counts over those that the seed would give.
    fn scales(&self, entries: &[Vec<(usize, f64)>], rows: &[(f64, f64)]) -> Vec<f64> {
        let mut predicted = vec![0.0; rows.len()];
        for (entries, flow) in entries.iter().zip(&self.seed) {
            entries.iter().for_each(|&(row, entry)| predicted[row] += entry * flow);
        }
        let mut sums = vec![(0.0, 0.0); self.slices.len()];
        for (index, entries) in entries.iter().enumerate() {
            let sum = &mut sums[index % self.slices.len()];
            for &(row, entry) in entries {
                *sum = (sum.0 + entry * rows[row].0, sum.1 + entry * predicted[row]);
            }
        }
        // A slice with no readings takes the scale of the one before, or else of them all.
        let ratio = |(top, bottom): (f64, f64)| (bottom > 0.0).then(|| top / bottom);
        let overall =
            ratio(sums.iter().fold((0.0, 0.0), |all, sum| (all.0 + sum.0, all.1 + sum.1)));
        let carry = |last: &mut f64, &sum| {
            *last = ratio(sum).unwrap_or(*last);
            Some(*last)
        };
        sums.iter().scan(overall.unwrap_or(1.0), carry).collect()
    }

    /// By station and period, the counts that `flows` would give, were there no queues.
    pub fn passing(&self, flows: &[f64], observed: &Observed) -> Vec<Vec<f64>> {
        let mut counts = vec![vec![0.0; observed.periods]; observed.readings.len()];
        for ((pair, slice), flow) in self.cells().zip(flows) {
            for (station, period, seconds) in pair.incidence(slice, observed) {
                counts[station][period] += flow * seconds / 3600.0;
            }
        }
        counts
    }

    /// `flows` as the simulator takes them.
    pub fn demand(&self, flows: &[f64]) -> Vec<OdPair> {
        let pair = |(pair, flows): (&Pair, &[f64])| {
            let each = self.slices.iter().zip(flows).zip(&pair.heavy_shares);
            let slices =
                each.filter(|((_, flow), _)| **flow > 0.0).map(|((slice, flow), &heavy_share)| {
                    Slice { start: slice.start, end: slice.end, rate: flow / 3600.0, heavy_share }
                });
            pair.with(slices.collect())
        };
        self.pairs.iter().zip(flows.chunks(self.slices.len())).map(pair).collect()
    }

    /// `flows` as a scenario states them.
    pub fn stated(&self, flows: &[f64], scenario: &Scenario) -> Vec<Flow> {
        let heavy_shares = self.pairs.iter().flat_map(|pair| &pair.heavy_shares);
        let each = self.cells().zip(flows).zip(heavy_shares);
        each.map(|(((pair, slice), flow), heavy_share)| Flow {
            flow: (flow * 10.0).round() / 10.0,
            start: Some(slice.start.max(0.0)),
            end: Some(slice.end),
            heavy_share: Some((heavy_share * 1e4).round() / 1e4)
                .filter(|&share| Some(share) != scenario.spec.demand.heavy_share),
            ..pair.with(Vec::new()).stated(scenario.network())
        })
        .collect()
    }
}

impl Pair {
    fn with(&self, slices: Vec<Slice>) -> OdPair {
        OdPair { origin: self.origin, destination: self.destination, via: self.via, slices }
    }

    /// Whether any reading says anything of its flows.
    pub fn is_seen(&self) -> bool {
        self.passes.iter().any(|pass| pass.share > 0.0)
    }

    /// The readings that count departures in `slice`: station, period, and the seconds' worth
    /// of departures that each counts.
    pub fn incidence(
        &self,
        slice: &Range<f64>,
        observed: &Observed,
    ) -> impl Iterator<Item = (usize, usize, f64)> {
        let length = observed.period as f64;
        self.passes.iter().flat_map(move |&Pass { station, lag, share }| {
            let (from, to) = (slice.start + lag, slice.end + lag);
            let periods =
                (from / length) as usize..((to / length).ceil() as usize).min(observed.periods);
            periods.filter(move |&period| observed.readings[station][period].is_some()).map(
                move |period| {
                    let start = period as f64 * length;
                    (station, period, share * (to.min(start + length) - from.max(start)))
                },
            )
        })
    }
}

fn legs(network: &Network, loads: &[Load]) -> Vec<Leg> {
    loads.iter().map(|load| network.routes.leg(load.leg)).collect()
}

fn passes(network: &Network, observed: &Observed, loads: &[Load]) -> Vec<Pass> {
    let (mut passes, route) = (Vec::new(), legs(network, loads));
    for (leg, load) in route.iter().zip(loads) {
        for (index, station) in network.stations.iter().enumerate() {
            let at = station.at.min(network.roads()[leg.road].length().next_down());
            if station.road == leg.road && (leg.from..leg.to).contains(&at) && observed.has(index) {
                let share = load.share * sight::share(network, &route, station);
                let lag = load.lag + leg.time * (at - leg.from) / (leg.to - leg.from);
                passes.push(Pass { station: index, lag, share });
            }
        }
    }
    passes
}

/// The mean flow and heavy share over `time`.
fn mean_flow(slices: &[Slice], time: &Range<f64>, usual_heavy: f64) -> (f64, f64) {
    let (mut vehicles, mut heavy) = (0.0, 0.0);
    for slice in slices {
        let more = slice.rate * (slice.end.min(time.end) - slice.start.max(time.start)).max(0.0);
        (vehicles, heavy) = (vehicles + more, heavy + more * slice.heavy_share);
    }
    (
        3600.0 * vehicles / (time.end - time.start),
        if vehicles > 0.0 { heavy / vehicles } else { usual_heavy },
    )
}

/// A seed for want of any: each pair that passes a station, with flows that grow with the square
/// of the lanes at either end, so that most traffic keeps to the main roads. A ramp that is a
/// through lane of a wider road counts as that road.
fn guess(network: &Network, observed: &Observed, heavy_share: f64) -> Vec<OdPair> {
    let roads = network.roads();
    let size = |road: usize, at: f64| {
        let is_own = |span: &LaneSpan| roads[road].spans.iter().any(|own| own.track == span.track);
        let continued = roads
            .iter()
            .filter(|other| other.spans.iter().any(|span| span.lane >= 1 && is_own(span)));
        let lanes = continued
            .map(|other| other.spec.lanes as usize)
            .fold(roads[road].lanes(at).count(), usize::max);
        (lanes as f64).powi(2)
    };
    let ends = (0..roads.len()).filter(|&road| roads[road].is_destination());
    let trees: Vec<_> = ends.map(|road| (road, network.routes.towards(road))).collect();
    let mut pairs = Vec::new();
    for origin in (0..roads.len()).filter(|&road| roads[road].is_origin()) {
        let is_seen = |loads: Vec<Load>| !passes(network, observed, &loads).is_empty();
        let reached =
            trees.iter().filter(|(_, tree)| is_seen(network.routes.trip_loads(origin, None, tree)));
        let attractions: Vec<_> =
            reached.map(|&(road, _)| (road, size(road, roads[road].length()))).collect();
        let all: f64 = attractions.iter().map(|(_, attraction)| attraction).sum();
        pairs.extend(attractions.into_iter().map(|(destination, attraction)| {
            let rate = 0.1 * size(origin, 0.0) * attraction / all;
            let slice = Slice { start: 0.0, end: observed.duration() as f64, rate, heavy_share };
            OdPair { origin, destination, via: None, slices: vec![slice] }
        }));
    }
    pairs
}
