//! SUMO's trips as flows between the open ends of an imported network.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rayon::prelude::*;

use super::net::Net;
use super::run::Period;
use super::trips::{Class, Trips, Way};
use crate::roads::graph::{Graph, Stream, trace};
use crate::roads::layout::Layout;
use crate::roads::notes::Notes;
use lanerisk_base::{Error, Result};
use lanerisk_network::RouteTree;
use lanerisk_numeric::KMH;
use lanerisk_scenario::{ClassSpec, DemandSpec, FleetSpec, Flow, ScenarioSpec};

/// In s: the longest run that is set up, and the run for flows that never end.
const LONGEST_RUN: i64 = 86_400;
const OPEN_RUN: i64 = 3600;
/// How many destinations' routes are remembered at once.
const MOST_TREES: usize = 500;
/// Routes times periods.
const MAX_PARTS: usize = 50_000_000;

/// An origin road and a destination road.
type Pair = (usize, usize);

/// The demand, fleet and duration. There are no flows if no trip uses the network.
pub(super) fn scenario(
    trips: &Trips,
    net: &Net,
    layout: &Layout,
    notes: &mut Notes,
) -> Result<ScenarioSpec> {
    let flows = by_pair(trips, net, layout, notes)?;
    let Some(zero) = flows.keys().map(|(period, _)| period.0).min() else {
        return Ok(ScenarioSpec::default());
    };
    let last = flows.keys().map(|((start, end), _)| end.unwrap_or(start + OPEN_RUN)).max();
    let last = last.unwrap_or(zero);
    if zero > 0 {
        notes.assumed.say(&format!("Time 0 is {zero} s on SUMO's clock, when its traffic starts."));
    }
    if last - zero > LONGEST_RUN {
        notes.assumed.say("The run covers the first day of the demand. Raise `duration` for more.");
    }
    notes
        .assumed
        .say("Vehicles arrive at random at SUMO's rates. The first rates fill the warm-up.");
    notes
        .left_out
        .say("SUMO's driver parameters. Vehicle types give only class, length and top speed.");

    let total = |class: usize| flows.values().map(|flow| flow[class]).sum::<f64>();
    let usual_share = heavy_share([total(0), total(1)]);
    let name = |road: usize| layout.network.roads()[road].name().to_owned();
    let row = |(&((start, end), (from, to)), &flow): (&(Period, Pair), &[f64; 2])| {
        let is_throughout = start == zero && end.is_none_or(|end| end == last);
        Flow {
            from: name(from),
            to: name(to),
            via: None,
            flow: rounded(flow[0] + flow[1], if flow[0] + flow[1] < 10.0 { 1000.0 } else { 10.0 }),
            start: (!is_throughout).then_some((start - zero) as f64),
            end: end.filter(|_| !is_throughout).map(|end| (end - zero) as f64),
            heavy_share: Some(heavy_share(flow)).filter(|&share| share != usual_share),
            ..Flow::default()
        }
    };
    let [car, heavy] = trips.fleet.map(|class| class_spec(class, notes));
    let flows = Some(flows.iter().map(row).collect());
    Ok(ScenarioSpec {
        duration: Some((last - zero).min(LONGEST_RUN) as f64),
        demand: DemandSpec { heavy_share: Some(usual_share), flows, ..DemandSpec::default() },
        fleet: FleetSpec { car, heavy },
        ..ScenarioSpec::default()
    })
}

/// The share of cars that are high-occupancy vehicles, if there are any cars.
pub(super) fn pooled_share(trips: &Trips) -> Option<f64> {
    let cars = trips.fleet[0];
    (cars.vehicles > 0.0).then(|| rounded(cars.pooled / cars.vehicles, 1000.0))
}

fn heavy_share([cars, heavy]: [f64; 2]) -> f64 {
    rounded(heavy / (cars + heavy), 1000.0)
}

fn rounded(value: f64, parts: f64) -> f64 {
    (value * parts).round() / parts
}

fn class_spec(class: Class, notes: &mut Notes) -> ClassSpec {
    if class.vehicles <= 0.0 {
        return ClassSpec::default();
    }
    let mut within = |value: f64, field: &str, least: f64, most: f64| {
        if !(least..=most).contains(&value) {
            notes.assumed.count("A vehicle's figure is brought within what a fleet allows.", field);
        }
        Some(rounded(value.clamp(least, most), 10.0))
    };
    let length = class.length / class.vehicles;
    let variance = (class.length_squared / class.vehicles - length * length).max(0.0);
    let is_limited = class.limited > class.vehicles / 2.0;
    let max_speed = is_limited.then(|| (class.max_speed / class.limited / KMH).round());
    ClassSpec {
        length: within(length, "length", 2.0, 30.0),
        length_sd: within(variance.sqrt(), "length_sd", 0.0, 5.0),
        max_speed: max_speed.and_then(|speed| within(speed, "max_speed", 20.0, 300.0)),
        ..ClassSpec::default()
    }
}

/// Cars and heavy vehicles in veh/h.
fn by_pair(
    trips: &Trips,
    net: &Net,
    layout: &Layout,
    notes: &mut Notes,
) -> Result<BTreeMap<(Period, Pair), [f64; 2]>> {
    let parts: usize = trips.flows.keys().map(|&(choice, _)| trips.choices[choice].len()).sum();
    if parts > MAX_PARTS {
        return Err(Error::input(format!("the demand has over {MAX_PARTS} routes and periods"))
            .remedy("import the demand of a shorter time"));
    }
    let mut mapper = Mapper::new(&net.graph, layout, &trips.ways);
    let mut pairs: Vec<Option<Vec<Pair>>> = vec![None; trips.ways.len()];
    let mut flows: BTreeMap<_, [f64; 2]> = BTreeMap::new();
    for (&(choice, period), &[cars, heavy]) in &trips.flows {
        let choice = &trips.choices[choice];
        let total: f64 = choice.iter().map(|way| way.1).sum();
        if total <= 0.0 {
            notes.left_out.say("Traffic on route distributions with no probability above 0.");
        }
        for &(way, weight) in choice.iter().filter(|way| way.1 > 0.0) {
            let (cars, heavy) = (cars * weight / total, heavy * weight / total);
            let pairs = pairs[way].get_or_insert_with(|| mapper.pairs(&trips.ways[way], notes));
            for &pair in pairs.iter().filter(|_| cars + heavy > 0.0) {
                let flow = flows.entry((period, pair)).or_default();
                *flow = [flow[0] + cars, flow[1] + heavy];
            }
        }
    }
    Ok(flows)
}

/// Finds the trips on the imported network that a way over SUMO's edges amounts to.
struct Mapper<'a> {
    sumo: &'a Graph,
    layout: &'a Layout,
    /// The edges after one, up to and including another that it has no turn into.
    fillings: HashMap<(usize, usize), Way>,
    from_origins: Vec<Option<usize>>,
    to_destinations: Vec<Option<usize>>,
    trees: HashMap<usize, RouteTree>,
}

impl<'a> Mapper<'a> {
    fn new(sumo: &'a Graph, layout: &'a Layout, ways: &[Way]) -> Self {
        let search = |is_end: fn(&Layout, usize) -> bool, stream| {
            let ends = (0..sumo.edges.len()).filter(|&edge| is_end(layout, edge));
            layout.graph.search(ends, stream, |_| true)
        };
        Self {
            sumo,
            layout,
            fillings: fillings(sumo, ways),
            from_origins: search(Layout::is_origin, Stream::Down),
            to_destinations: search(Layout::is_destination, Stream::Up),
            trees: HashMap::new(),
        }
    }

    /// A way makes a new trip each time that it comes back to the imported roads.
    fn pairs(&mut self, way: &[usize], notes: &mut Notes) -> Vec<Pair> {
        let id = |edge: Option<&usize>| edge.map_or("", |&edge| &self.sumo.edges[edge].id);
        let label = format!("{} to {}", id(way.first()), id(way.last()));
        let mut edges = Vec::from_iter(way.first().copied());
        for step in way.windows(2).filter(|step| step[0] != step[1]) {
            match self.fillings.get(&(step[0], step[1])) {
                Some(filling) if filling.is_empty() => {
                    notes.left_out.count("Routes whose edges no car can drive between.", &label);
                    return Vec::new();
                }
                Some(filling) => edges.extend(filling),
                None => edges.push(step[1]),
            }
        }
        let runs = edges.chunk_by(|&from, &to| self.layout.graph.turn_between(from, to).is_some());
        let runs: Vec<&[usize]> = runs.collect();
        let pairs: Vec<Pair> =
            runs.iter().filter_map(|run| self.pair(run, &label, notes)).collect();
        if pairs.is_empty() {
            notes.left_out.count("Routes that use none of the imported roads.", &label);
        } else if runs.len() > 1 {
            notes.left_out.count("The parts of routes that lie off the imported roads.", &label);
        }
        pairs
    }

    fn pair(&mut self, run: &[usize], label: &str, notes: &mut Notes) -> Option<Pair> {
        let (first, last) = (*run.first()?, *run.last()?);
        let road = |edge: usize| Some(self.layout.places[edge]?.road);
        // Keeping to the same road leaves the flows on its ramps as they are.
        let start = trace(&self.from_origins, self.layout.end_edges[road(first)?].0).last()?;
        let end = trace(&self.to_destinations, self.layout.end_edges[road(last)?].1).last()?;
        let (origin, destination) = (road(start)?, road(end)?);
        let routes = &self.layout.network.routes;
        if self.trees.len() > MOST_TREES {
            self.trees.clear();
        }
        let tree = self.trees.entry(destination).or_insert_with(|| routes.towards(destination));
        let quickest: BTreeSet<usize> =
            routes.route(origin, tree)?.iter().map(|leg| leg.road).collect();
        if (start, end) != (first, last) {
            let text = "Routes that start or end mid-road are extended along that road.";
            notes.assumed.count(text, label);
        }
        if run.iter().filter_map(|&edge| road(edge)).any(|road| !quickest.contains(&road)) {
            notes
                .assumed
                .count("Routes are replaced by a quicker way between the same ends.", label);
        }
        Some((origin, destination))
    }
}

/// The quickest way across each gap in `ways`. It is empty where there is none.
fn fillings(graph: &Graph, ways: &[Way]) -> HashMap<(usize, usize), Way> {
    let mut gaps: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for step in ways.iter().flat_map(|way| way.windows(2)) {
        if step[0] != step[1] && graph.turn_between(step[0], step[1]).is_none() {
            gaps.entry(step[0]).or_default().insert(step[1]);
        }
    }
    let fill = |(from, goals): (usize, BTreeSet<usize>)| {
        let before = graph.search([from], Stream::Down, |_| true);
        goals.into_iter().map(move |to| {
            let mut way: Way = trace(&before, to).take_while(|&edge| edge != from).collect();
            way.reverse();
            ((from, to), way)
        })
    };
    gaps.into_par_iter().flat_map_iter(fill).collect()
}
