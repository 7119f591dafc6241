//! Which edges and turns of a graph become the network.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::graph::{Edge, Graph, Kind, Stream};
use super::notes::Notes;
use lanerisk_base::{Error, Result, suggest};
use lanerisk_network::Origin;
use lanerisk_network::line::Point;

/// A rectangle on Earth, in degrees.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds {
    west: f64,
    south: f64,
    east: f64,
    north: f64,
}

impl Bounds {
    pub fn new([west, south, east, north]: [f64; 4]) -> Result<Self> {
        let rising = |low: f64, high: f64, most: f64| -most <= low && low < high && high <= most;
        if rising(west, east, 180.0) && rising(south, north, 90.0) {
            return Ok(Self { west, south, east, north });
        }
        Err(Error::input(format!("{west},{south},{east},{north} is not a box on Earth"))
            .remedy("give west,south,east,north in degrees, as in --box -8.65,41.07,-8.57,41.14"))
    }

    pub fn contains(self, (lat, lon): (f64, f64)) -> bool {
        (self.south..=self.north).contains(&lat) && (self.west..=self.east).contains(&lon)
    }
}

/// The middle of the box round some latitudes and longitudes, to about 10 m.
pub(crate) fn middle(mut places: impl Iterator<Item = (f64, f64)>) -> Option<Origin> {
    let first = places.next()?;
    let (low, high) = places.fold((first, first), |(low, high), (lat, lon)| {
        ((low.0.min(lat), low.1.min(lon)), (high.0.max(lat), high.1.max(lon)))
    });
    let between = |low: f64, high: f64| ((low + high) / 2.0 * 1e4).round() / 1e4;
    // A box that wide straddles the 180th meridian.
    let lon = if high.1 - low.1 > 180.0 { 180.0 } else { between(low.1, high.1) };
    Some(Origin { lat: between(low.0, high.0), lon })
}

/// Keeps the edges that reach into `bounds`, and redraws them about an origin in their middle.
pub(crate) fn georeference(
    graph: &mut Graph,
    to_earth: impl Fn(Point) -> (f64, f64),
    bounds: Option<Bounds>,
    notes: &mut Notes,
) {
    for edge in graph.edges.iter_mut().filter(|edge| !edge.is_left_out) {
        edge.shape.iter_mut().for_each(|point| *point = to_earth(*point));
        if bounds.is_some_and(|bounds| !edge.shape.iter().any(|&place| bounds.contains(place))) {
            edge.is_left_out = true;
            notes.left_out.count("Edges outside the box.", &edge.id);
        }
    }
    let kept = graph.edges.iter().filter(|edge| !edge.is_left_out);
    graph.origin = middle(kept.flat_map(|edge| edge.shape.iter().copied()));
    let Some(origin) = graph.origin else { return };
    for edge in graph.edges.iter_mut().filter(|edge| !edge.is_left_out) {
        edge.shape.iter_mut().for_each(|place| *place = origin.to_plan(place.0, place.1));
    }
}

/// Whether a list of road numbers holds `wanted`, however either is spaced: `A 20;IP 1`, `a-20`.
pub(crate) fn has_reference(list: &str, wanted: &str) -> bool {
    fn plain(number: &str) -> impl Iterator<Item = char> {
        number.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    !list.is_empty() && list.split(';').any(|number| plain(number).eq(plain(wanted)))
}

/// Keeps the carriageways with any of these numbers, and the links that lead to or from them.
pub(crate) fn by_reference(graph: &mut Graph, wanted: &[String], notes: &mut Notes) -> Result<()> {
    if wanted.is_empty() {
        return Ok(());
    }
    let is_link = |edge: &Edge| edge.kind == Kind::Link && !edge.is_left_out;
    let carriageways =
        || graph.edges.iter().enumerate().filter(|(_, edge)| !edge.is_left_out && !is_link(edge));
    let mut chosen = Vec::new();
    for number in wanted {
        let found = carriageways().filter(|(_, edge)| has_reference(&edge.reference, number));
        let before = chosen.len();
        chosen.extend(found.map(|(index, _)| index));
        if chosen.len() == before {
            let known = carriageways().flat_map(|(_, edge)| edge.reference.split_terminator(';'));
            let known: BTreeSet<&str> = known.map(str::trim).collect();
            let error = Error::input(format!("no carriageway has the number `{number}`"));
            return Err(error.remedy(format!("for --ref, {}", suggest(number, known))));
        }
    }
    let [exits, entries] =
        [Stream::Down, Stream::Up].map(|stream| graph.search(chosen.clone(), stream, is_link));
    for (index, edge) in graph.edges.iter_mut().enumerate() {
        if !edge.is_left_out && exits[index].is_none() && entries[index].is_none() {
            edge.is_left_out = true;
            let label = if edge.reference.is_empty() { &edge.id } else { &edge.reference };
            notes.left_out.count("Pieces of road that --ref does not select.", label);
        }
    }
    Ok(())
}

/// Cuts each circuit that has no way in or no way out, since trips start and end at open ends.
pub(super) fn open_circuits(graph: &mut Graph, notes: &mut Notes) {
    loop {
        let mut links = DiGraph::<(), ()>::new();
        links.extend_with_edges(graph.turns.iter().map(|t| (t.from as u32, t.to as u32)));
        let (mut no_entry, mut no_exit) = (BTreeSet::<usize>::new(), BTreeSet::<usize>::new());
        for circuit in kosaraju_scc(&links) {
            let circuit: BTreeSet<usize> = circuit.into_iter().map(NodeIndex::index).collect();
            let is_shut = |stream| {
                let mut next = circuit.iter().flat_map(|&e| graph.neighbours(e, stream)).peekable();
                next.peek().is_some() && next.all(|edge| circuit.contains(&edge))
            };
            if is_shut(Stream::Up) {
                no_entry.extend(circuit.first());
            } else if is_shut(Stream::Down) {
                no_exit.extend(circuit.first());
            }
        }
        if no_entry.is_empty() && no_exit.is_empty() {
            return;
        }
        for &edge in no_entry.iter().chain(&no_exit) {
            let text = "A circuit with no way in or out is cut open, so that trips can use it.";
            notes.assumed.count(text, &graph.edges[edge].id);
        }
        graph.retain_turns(|turn, _| !no_entry.contains(&turn.to) && !no_exit.contains(&turn.from));
    }
}
