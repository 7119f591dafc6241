//! Made-up demand, so that a network with none can be run at once.
//!
//! Each origin sends a modest flow, of which a share turns off at every exit. Flows are then
//! lowered until no lane is near its capacity.

use std::collections::{BTreeMap, HashMap};

use super::layout::Layout;
use super::notes::Notes;
use lanerisk_network::routes::parallel::Load;
use lanerisk_network::{Network, Road};
use lanerisk_scenario::{DemandSpec, Flow};

/// Flows in veh/h: from each lane of a carriageway, and from a road of one lane.
const LANE_FLOW: f64 = 800.0;
const RAMP_FLOW: f64 = 300.0;
/// The most that a lane is given, at a motorway's speed and at a crawl.
const FAST_LANE_LOAD: f64 = 1000.0;
const SLOW_LANE_LOAD: f64 = 400.0;
/// No flow is smaller. One that would be is written only if a road is empty without it.
const LEAST_FLOW: f64 = 20.0;
/// The share that takes an exit.
const EXIT_SHARE: f64 = 0.15;

/// An origin and a destination.
type Pair = (usize, usize);

pub(crate) fn demand(layout: &Layout, notes: &mut Notes) -> DemandSpec {
    let network = &layout.network;
    let roads = network.roads();
    let mut flows = spread(layout, notes);
    let routes = routes(network, flows.keys().copied());
    let most_loads = by_leg(network, most_load);
    let mut loads = vec![0.0; most_loads.len()];
    for (pair, flow) in &flows {
        routes[pair].iter().for_each(|load| loads[load.leg] += flow * load.share);
    }
    for (pair, flow) in &mut flows {
        let room = routes[pair].iter().map(|load| most_loads[load.leg] / loads[load.leg]);
        *flow = ((*flow * room.fold(1.0, f64::min) / 10.0).round() * 10.0).max(LEAST_FLOW);
    }
    let row = |((from, to), flow): (Pair, f64)| {
        let (from, to) = (roads[from].name().to_owned(), roads[to].name().to_owned());
        Flow { from, to, flow, ..Flow::default() }
    };
    notes.assumed.say("The demand is a made-up placeholder. Put real flows in scenario.ron.");
    let flows = Some(flows.into_iter().map(row).collect());
    DemandSpec { synthetic: Some(true), flows, ..DemandSpec::default() }
}

/// The flow of each pair that matters, before any is lowered.
fn spread(layout: &Layout, notes: &mut Notes) -> BTreeMap<Pair, f64> {
    let (network, roads) = (&layout.network, layout.network.roads());
    let ends = |is_end: fn(&Layout, usize) -> bool| -> Vec<usize> {
        let edges = (0..layout.places.len()).filter(|&edge| is_end(layout, edge));
        edges.filter_map(|edge| Some(layout.places[edge]?.road)).collect()
    };
    let origins = ends(Layout::is_origin);
    let splits = by_leg(network, split);
    let share = |step: &[usize]| {
        if network.routes.parallels[step[0]].is_some() {
            return 1.0;
        }
        let stays = network.routes.leg(step[0]).road == network.routes.leg(step[1]).road;
        if stays { splits[step[0]].0 } else { splits[step[0]].1 }
    };
    let mut flows = BTreeMap::new();
    // For each road, the pair with the most traffic over it.
    let mut busiest: Vec<Option<(f64, Pair)>> = vec![None; roads.len()];
    for destination in ends(Layout::is_destination) {
        let tree = network.routes.towards(destination);
        for &origin in &origins {
            let Some(legs) = network.routes.route_indices(origin, &tree) else { continue };
            let flow = supply(&roads[origin]) * legs.windows(2).map(share).product::<f64>();
            if flow >= LEAST_FLOW {
                flows.insert((origin, destination), flow);
            }
            let loads = network.routes.trip_loads(origin, None, &tree);
            for best in loads.iter().map(|load| network.routes.leg(load.leg).road) {
                if busiest[best].is_none_or(|(most, _)| flow > most) {
                    busiest[best] = Some((flow, (origin, destination)));
                }
            }
        }
    }
    for (road, best) in roads.iter().zip(busiest) {
        match best {
            Some((flow, pair)) => drop(flows.insert(pair, flow.max(LEAST_FLOW))),
            None => notes.assumed.count(
                "A road that is on nobody's quickest route carries no traffic.",
                road.name(),
            ),
        }
    }
    flows
}

fn routes(network: &Network, pairs: impl Iterator<Item = Pair>) -> HashMap<Pair, Vec<Load>> {
    let mut pairs: Vec<Pair> = pairs.collect();
    pairs.sort_by_key(|pair| pair.1);
    let mut routes = HashMap::new();
    for group in pairs.chunk_by(|a, b| a.1 == b.1) {
        let tree = network.routes.towards(group[0].1);
        routes.extend(group.iter().map(|&p| (p, network.routes.trip_loads(p.0, None, &tree))));
    }
    routes
}

fn supply(origin: &Road) -> f64 {
    match origin.lanes(0.0).count() {
        1 => RAMP_FLOW,
        lanes => LANE_FLOW * lanes as f64,
    }
}

/// At the end of a leg, the share of traffic that keeps to its road, and the share for each other.
fn split(network: &Network, leg: usize) -> (f64, f64) {
    let leg = network.routes.leg(leg);
    let road = &network.roads()[leg.road];
    let exits = road.junctions.iter().filter(|j| !j.is_entry && j.at == leg.to).count() as f64;
    if leg.to == road.length() {
        return (1.0 / exits.max(1.0), 1.0 / exits.max(1.0));
    }
    let share = if road.lanes(leg.to).count() > 1 { EXIT_SHARE } else { 2.0 * EXIT_SHARE };
    ((1.0 - share).powf(exits), share)
}

fn by_leg<T>(network: &Network, value: fn(&Network, usize) -> T) -> Vec<T> {
    let last = network.routes.last_leg(network.roads().len() - 1);
    (0..=last).map(|leg| value(network, leg)).collect()
}

/// In veh/h, at the narrowest and slowest part of a leg.
fn most_load(network: &Network, leg: usize) -> f64 {
    let leg = network.routes.leg(leg);
    let road = &network.roads()[leg.road];
    let inside = road.breakpoints().into_iter().filter(|at| (leg.from..leg.to).contains(at));
    let load = |at: f64| {
        let per_lane = (10.0 * road.geometry(at).limit).clamp(SLOW_LANE_LOAD, FAST_LANE_LOAD);
        per_lane * road.lanes(at).count() as f64
    };
    inside.chain([leg.from]).map(load).fold(f64::INFINITY, f64::min)
}
