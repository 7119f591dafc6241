//! Rules for single lanes, and surfaces, carried from its edges to the roads.

use super::edge_rules::{Cars, LaneRules};
use super::graph::{Edge, EdgeOnRoad, Graph};
use super::notes::Notes;
use lanerisk_base::{Error, Field, Result};
use lanerisk_network::{
    Bars, Class, FRICTION_FACTORS, Friction, LIMITS_KMH, Line, Network, NetworkSpec, Restriction,
    RoadSpec, Span, SpecialLimit, has_lane,
};
use lanerisk_sim::blocking_lines;

/// The share of cars that may use a lane for high-occupancy vehicles, where no file says.
const POOLED_SHARE: f64 = 0.15;

/// The network with the rules of the edges at `places`, less any that would stop a trip.
pub(super) fn apply(
    network: Network,
    graph: &Graph,
    places: &[Option<EdgeOnRoad>],
    notes: &mut Notes,
) -> Result<Network> {
    let mut placed: Vec<_> = graph
        .edges
        .iter()
        .zip(places)
        .filter_map(|(edge, place)| Some((edge, (*place)?)))
        .collect();
    placed.sort_by(|a, b| a.1.from.total_cmp(&b.1.from));
    let mut spec = network.spec.clone();
    for (edge, place) in placed {
        let (road, ends) = (&mut spec.roads[place.road], (place.from.round(), place.end.round()));
        let is_there = |lane| has_lane(&network.roads()[place.road], lane, ends);
        let lanes = lanes_of(edge, place, notes).into_iter().filter(|(lane, _)| is_there(*lane));
        let lanes: Vec<_> = lanes.collect();
        restrict(road, ends, edge, &lanes, notes);
        limit(road, ends, edge, &lanes);
        draw_lines(road, ends, &lanes);
        if let Some(factor) = edge.rules.friction.filter(|&factor| factor != 1.0) {
            let (lowest, highest) = FRICTION_FACTORS.into_inner();
            if !FRICTION_FACTORS.contains(&factor) {
                notes.assumed.count(
                    &format!("A friction is brought within {lowest} to {highest}."),
                    &edge.id,
                );
            }
            add(
                &mut road.friction,
                Friction { from: ends.0, to: ends.1, factor: factor.clamp(lowest, highest) },
            );
        }
    }
    if spec == network.spec {
        return Ok(network);
    }
    keep_a_lane_open(&mut spec, &network, notes);
    without_blocking_lines(spec, notes)
}

/// Each lane's number, with its rules.
fn lanes_of(edge: &Edge, place: EdgeOnRoad, notes: &mut Notes) -> Vec<(i32, LaneRules)> {
    let mut lanes = edge.rules.lanes.clone();
    if lanes.len() != edge.lanes as usize {
        if !lanes.is_empty() {
            notes
                .left_out
                .count("Rules for lanes that do not match the number of lanes.", &edge.id);
        }
        lanes = vec![LaneRules::default(); edge.lanes as usize];
    }
    let outermost = place.low.max(1);
    let numbered = |(lane, rules): (i32, LaneRules)| {
        let bans_heavy = rules.bans_heavy || edge.rules.keeps_heavy_out && lane > outermost;
        (lane, LaneRules { bans_heavy, ..rules })
    };
    (place.low..).zip(lanes).map(numbered).collect()
}

/// Lengthens a span that says the same and ends where this one starts, or else adds it.
fn add<T: Span + Clone + PartialEq>(spans: &mut Vec<T>, span: T) {
    let (from, to) = span.ends();
    let leads_to_it = |old: &&mut T| {
        let mut moved = (**old).clone();
        moved.set_ends(from, to);
        old.ends().1 == from && moved == span
    };
    match spans.iter_mut().rfind(leads_to_it) {
        Some(old) => old.set_ends(old.ends().0, to),
        None => spans.push(span),
    }
}

fn restrict(
    road: &mut RoadSpec,
    (from, to): (f64, f64),
    edge: &Edge,
    lanes: &[(i32, LaneRules)],
    notes: &mut Notes,
) {
    let has_car_lane = lanes.iter().any(|(_, rules)| rules.cars == Cars::All);
    let has_heavy_lane = lanes.iter().any(|(_, rules)| !rules.bans_heavy);
    if !(lanes.is_empty() || has_car_lane && has_heavy_lane) {
        notes
            .left_out
            .count("Bans that hold for every lane of a road. It is open to all.", &edge.id);
    }
    for &(lane, rules) in lanes {
        let cars = if has_car_lane { rules.cars } else { Cars::All };
        let bans = [cars == Cars::None, rules.bans_heavy && has_heavy_lane];
        let closed_to: Vec<_> = Class::ALL
            .into_iter()
            .zip(bans)
            .filter_map(|(class, bans)| bans.then_some(class))
            .collect();
        if bans == [true; 2] {
            notes
                .assumed
                .count("Buses count as heavy vehicles, so a bus lane stays empty.", &edge.id);
        }
        let reserved_for = (cars == Cars::Pooled).then_some(POOLED_SHARE);
        if !closed_to.is_empty() || reserved_for.is_some() {
            add(&mut road.restrictions, Restriction { lane, from, to, closed_to, reserved_for });
        }
    }
}

fn limit(road: &mut RoadSpec, (from, to): (f64, f64), edge: &Edge, lanes: &[(i32, LaneRules)]) {
    let by_lane = lanes.iter().map(|(lane, rules)| (rules.limit, Some(*lane), None));
    let by_class = edge
        .rules
        .class_limits
        .into_iter()
        .zip(Class::ALL)
        .map(|(limit, class)| (limit, None, Some(class)));
    for (limit, lane, class) in by_lane.chain(by_class) {
        let limit = limit.map(|limit| limit.round().clamp(*LIMITS_KMH.start(), *LIMITS_KMH.end()));
        if let Some(limit) =
            limit.filter(|&limit| limit < edge.limit.round().min(*LIMITS_KMH.end()))
        {
            add(
                &mut road.special_limits,
                SpecialLimit { from, to, limit, lane, class, built_for: None },
            );
        }
    }
}

fn draw_lines(road: &mut RoadSpec, (from, to): (f64, f64), lanes: &[(i32, LaneRules)]) {
    for (&(lane, outer), &(_, inner)) in lanes.iter().zip(lanes.iter().skip(1)) {
        let bars = match (outer.is_lined[1], inner.is_lined[0]) {
            (true, true) => Bars::Both,
            (true, false) => Bars::Inward,
            (false, true) => Bars::Outward,
            (false, false) => continue,
        };
        add(&mut road.solid_lines, Line { lane, from, to, bars });
    }
}

/// Where a road's lanes were simplified, the one that an edge left open may be gone.
fn keep_a_lane_open(spec: &mut NetworkSpec, plain: &Network, notes: &mut Notes) {
    for (spec, road) in spec.roads.iter_mut().zip(plain.roads()) {
        for restriction in std::mem::take(&mut spec.restrictions) {
            match restriction.check(&Field::root(), road, &Vec::from_iter(&spec.restrictions)) {
                Ok(()) => spec.restrictions.push(restriction),
                Err(_) => {
                    notes.left_out.count("Bans that would leave some traffic no lane.", road.name())
                }
            }
        }
    }
}

/// Any trip may be asked of an imported network, so no line may stop one.
fn without_blocking_lines(mut spec: NetworkSpec, notes: &mut Notes) -> Result<Network> {
    loop {
        let network = build(spec.clone())?;
        let blocking = blocking_lines(&network);
        if blocking.is_empty() {
            return Ok(network);
        }
        for (road, index) in blocking.into_iter().rev() {
            let road = &mut spec.roads[road];
            let place = format!("{} at {} m", road.name, road.solid_lines.remove(index).from);
            notes
                .left_out
                .count("Solid lines that leave no way from some entry to some exit.", &place);
        }
    }
}

/// Sets the share of cars that may use lanes for high-occupancy vehicles, if the traffic gives one.
pub(crate) fn set_pooled_share(
    network: &mut Network,
    share: Option<f64>,
    notes: &mut Notes,
) -> Result<()> {
    let mut spec = network.spec.clone();
    let rules = spec.roads.iter_mut().flat_map(|road| &mut road.restrictions);
    let mut shares = rules.filter_map(|rule| rule.reserved_for.as_mut()).peekable();
    if shares.peek().is_none() {
        return Ok(());
    }
    let Some(share) = share else {
        notes.assumed.say(&format!(
            "A lane for high-occupancy vehicles is open to {}% of cars. Set `reserved_for` in network.ron.",
            100.0 * POOLED_SHARE
        ));
        return Ok(());
    };
    shares.for_each(|old| *old = share);
    notes.assumed.say("A lane for high-occupancy vehicles is open to their share of all cars, on every route alike.");
    *network = build(spec)?;
    Ok(())
}

pub(crate) fn build(spec: NetworkSpec) -> Result<Network> {
    Network::build(spec).map_err(|fault| {
        Error::input(format!("the roads do not make a network: {}", fault.cause))
            .remedy("import a smaller part, or mend that place in the file")
    })
}
