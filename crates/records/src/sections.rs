//! What can be said of each section's traffic from its lanes alone.

use lanerisk_network::{Leg, Network, Road};

/// A carriageway of n lanes usually carries this × n^1.5 vehicles a day, one way. At 583 stations on
/// Germany's motorways (BASt, 2017) the means are 21,000, 39,000 and 62,000 for 2, 3 and 4 lanes.
const ONE_LANE_FLOW: f64 = 7500.0;
/// Assumed, for a ramp of one lane beside such a carriageway.
const RAMP_FLOW: f64 = 3500.0;
/// A road of several lanes is a carriageway from this length, in m, whatever it joins.
const LONGEST_RAMP: f64 = 1500.0;
/// A carriageway's lanes are those that it mostly has within this distance, in m, so that a weaving
/// lane does not count.
const LANE_REACH: f64 = 3000.0;
/// What a lane takes with no queue, in veh/h. With one lane, all go at the slowest's pace. A ramp's
/// traffic also has to merge.
const CARRIAGEWAY_LANE_LOAD: f64 = 1750.0;
const LONE_LANE_LOAD: f64 = 1200.0;
const RAMP_LANE_LOAD: f64 = 850.0;
/// On a curve of under this radius, in m, a lane takes less still.
const TIGHT_RADIUS: f64 = 100.0;
const TIGHT_LANE_LOAD: f64 = 700.0;

#[derive(Debug, Clone, Copy)]
pub struct Section {
    pub leg: Leg,
    /// At its narrowest.
    pub lanes: usize,
    pub is_ramp: bool,
    /// Whether it is a carriageway with one lane, or with a tight curve.
    pub is_bottleneck: bool,
    /// The daily flow of such a road.
    pub usual: f64,
    /// The most that a guess may put on it, in veh/h.
    pub room: f64,
}

impl Section {
    pub fn km(&self) -> f64 {
        (self.leg.to - self.leg.from) / 1000.0
    }
}

/// In the order of the network's legs.
pub fn of(network: &Network) -> Vec<Section> {
    let of_road = |(index, road): (usize, &Road)| {
        let (is_ramp, breakpoints) = (is_ramp(network, road), road.breakpoints());
        let section = |leg: usize| {
            let leg = network.routes.leg(leg);
            let inside = breakpoints.iter().filter(|at| (leg.from..leg.to).contains(at));
            let places = || inside.clone().chain([&leg.from]).copied();
            let lanes = places().map(|at| road.lanes(at).count()).min().unwrap_or(1);
            let is_tight =
                |at| road.geometry(at).radius.is_some_and(|radius| radius < TIGHT_RADIUS);
            let load = match lanes {
                _ if places().any(is_tight) => TIGHT_LANE_LOAD,
                _ if is_ramp => RAMP_LANE_LOAD,
                1 => LONE_LANE_LOAD,
                _ => CARRIAGEWAY_LANE_LOAD,
            };
            let usual = if is_ramp {
                RAMP_FLOW * lanes as f64
            } else {
                let lanes = usual_lanes(road, leg.from - LANE_REACH, leg.to + LANE_REACH) as f64;
                ONE_LANE_FLOW * lanes * lanes.sqrt()
            };
            let is_bottleneck = !is_ramp && load < CARRIAGEWAY_LANE_LOAD;
            Section { leg, lanes, is_ramp, is_bottleneck, usual, room: load * lanes as f64 }
        };
        let legs = network.routes.leg_at(index, 0.0)..=network.routes.last_leg(index);
        legs.map(section).collect::<Vec<_>>()
    };
    network.roads().iter().enumerate().flat_map(of_road).collect()
}

/// The median number of lanes between two chainages.
fn usual_lanes(road: &Road, from: f64, to: f64) -> usize {
    const SAMPLES: usize = 25;
    let (from, to) = (from.max(0.0), to.min(road.length()));
    let mut lanes: [usize; SAMPLES] = std::array::from_fn(|sample| {
        road.lanes(from + (to - from) * (sample as f64 + 0.5) / SAMPLES as f64).count()
    });
    lanes.sort_unstable();
    lanes[SAMPLES / 2]
}

/// Networks do not say which roads are ramps. They are those of one lane that are short or meet another
/// road, and short ones of two lanes that meet it from the side.
pub(crate) fn is_ramp(network: &Network, road: &Road) -> bool {
    let (leaves, joins) = (road.spec.leaves.as_ref(), road.spec.joins.as_ref());
    let length = |name: &str| network.road_index(name).map(|road| network.roads()[road].length());
    let from_the_side = leaves.is_some_and(|join| Some(join.at) != length(&join.road))
        || joins.is_some_and(|join| join.at > 0.0);
    match usual_lanes(road, 0.0, road.length()) {
        1 => leaves.or(joins).is_some() || road.length() < LONGEST_RAMP,
        2 => from_the_side && road.length() < LONGEST_RAMP,
        _ => false,
    }
}

/// By section, whether its flow is `known`, or follows from those that are by sums alone.
pub fn settled(network: &Network, sections: &[Section], known: &[bool]) -> Vec<bool> {
    // Sections meet at junctions. Section n starts at end 2n, and stops at end 2n + 1.
    let mut junctions = petgraph::unionfind::UnionFind::<usize>::new(2 * sections.len());
    for (from, to) in network.routes.links() {
        junctions.union(2 * from + 1, 2 * to);
    }
    let mut ends: Vec<(usize, usize)> = junctions.into_labeling().into_iter().zip(0..).collect();
    ends.sort_unstable();
    let mut settled = known.to_vec();
    loop {
        let before = settled.clone();
        for junction in ends.chunk_by(|a, b| a.0 == b.0).filter(|junction| junction.len() > 1) {
            let mut open = junction.iter().map(|(_, end)| end / 2).filter(|&one| !settled[one]);
            if let (Some(only), None) = (open.next(), open.next()) {
                settled[only] = true;
            }
        }
        if settled == before {
            return settled;
        }
    }
}
