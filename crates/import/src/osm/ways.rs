//! Cuts ways into edges where they meet, and finds the turns between them.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::extract::{Extract, Way};
use super::lane_rules;
use super::limits::Limit;
use super::tags::Direction;
use crate::roads::graph::{
    Drawn, Edge, Graph, Kind, MAX_LANES, MAX_TURNS, SHARPEST_BEND, Stream, Turn,
};
use crate::roads::notes::Notes;
use crate::roads::{OSM_CREDIT, RAMP_END, select};
use lanerisk_base::{Error, Result};
use lanerisk_network::plan::LANE_WIDTH;
use lanerisk_network::{Origin, line};

/// Stands in for `maxspeed=none`, in km/h: Germany's advisory speed.
const UNLIMITED: f64 = 130.0;
/// A sharper turn at a junction, in radians, is made at grade and not by a slip road.
const SHARPEST_SLIP: f64 = 1.05;

/// No loop turns so sharply from one way to the next, in radians.
const CORNER: f64 = std::f64::consts::FRAC_PI_2;

/// `rank` tells motorways from trunk roads.
const MOTORWAY: i32 = 1;

/// The edges that end at a node, and those that start there.
type Meeting = (Vec<usize>, Vec<usize>);

/// An edge's `lanes` and `limit` are 0 where its tags give none, until [`fill_in_tags`].
pub(super) fn graph(extract: &Extract, references: &[String], notes: &mut Notes) -> Result<Graph> {
    let origin = origin(extract, references);
    let mut graph = Graph { origin, credit: OSM_CREDIT.to_owned(), ..Graph::default() };
    let Some(origin) = origin else { return Ok(graph) };
    let mut uses: HashMap<i64, u32> = HashMap::new();
    for &node in extract.ways.values().flat_map(|way| &way.nodes) {
        *uses.entry(node).or_default() += 1;
    }
    let mut meetings: BTreeMap<i64, Meeting> = BTreeMap::new();
    for (&id, way) in &extract.ways {
        for piece in pieces(extract, id, way, &uses, notes) {
            for &direction in way.tags.directions() {
                let mut nodes = piece.to_vec();
                if direction == Direction::Backward {
                    nodes.reverse();
                }
                let edge = graph.add_edge(edge(extract, id, &nodes, direction, origin, notes));
                meetings.entry(nodes[nodes.len() - 1]).or_default().0.push(edge);
                meetings.entry(nodes[0]).or_default().1.push(edge);
            }
        }
    }
    for (node, meeting) in meetings {
        add_turns(&mut graph, extract, node, &meeting, notes)?;
    }
    Ok(graph)
}

/// The middle of the ways that are wanted.
fn origin(extract: &Extract, references: &[String]) -> Option<Origin> {
    let middle = |is_wanted: &dyn Fn(&&Way) -> bool| {
        let nodes = extract.ways.values().filter(is_wanted).flat_map(|way| &way.nodes);
        select::middle(nodes.filter_map(|node| extract.nodes[node].place))
    };
    let is_named =
        |way: &&Way| references.iter().any(|r| select::has_reference(way.tags.get("ref"), r));
    middle(&is_named).or_else(|| middle(&|_| true))
}

/// The runs of a way's nodes from one junction or gap to the next.
fn pieces<'a>(
    extract: &Extract,
    id: i64,
    way: &'a Way,
    uses: &HashMap<i64, u32>,
    notes: &mut Notes,
) -> Vec<&'a [i64]> {
    let (label, nodes) = (format!("way {id}"), || way.nodes.iter().map(|id| &extract.nodes[id]));
    if nodes().any(|node| node.is_outside) {
        notes.left_out.count("Ways, or parts of ways, outside the box.", &label);
    }
    if way.nodes.len() < 2 || nodes().any(|node| node.place.is_none() && !node.is_outside) {
        notes.left_out.count("Parts of ways whose nodes are not in the file.", &label);
    }
    if nodes().all(|node| node.place.is_none()) {
        return Vec::new();
    }
    if let Some(objection) = way.tags.objection() {
        notes.left_out.count(objection, &label);
        return Vec::new();
    }
    if nodes().any(|node| node.has_signals && node.place.is_some()) {
        notes.left_out.count("Traffic signals.", &label);
    }
    let mut pieces = Vec::new();
    for run in way.nodes.split(|node| extract.nodes[node].place.is_none()) {
        let mut start = 0;
        for end in (1..run.len()).filter(|&end| uses[&run[end]] > 1 || end + 1 == run.len()) {
            let piece = &run[std::mem::replace(&mut start, end)..=end];
            // A node that is listed twice in a row makes no piece.
            pieces.extend((piece.len() > 2 || piece[0] != piece[1]).then_some(piece));
        }
    }
    pieces
}

fn edge(
    extract: &Extract,
    id: i64,
    nodes: &[i64],
    direction: Direction,
    origin: Origin,
    notes: &mut Notes,
) -> Edge {
    let (tags, id) = (&extract.ways[&id].tags, format!("{id}"));
    let places = nodes.iter().filter_map(|node| extract.nodes[node].place);
    let shape: Vec<_> = places.map(|(lat, lon)| origin.to_plan(lat, lon)).collect();
    let lanes = tags.lanes(direction).unwrap_or(0);
    if lanes > MAX_LANES {
        notes.left_out.count(&format!("Lanes beyond the first {MAX_LANES} of a way."), &id);
    }
    let rank = if tags.get("highway").starts_with("motorway") { MOTORWAY } else { 0 };
    let kind = tags.kind().unwrap_or_default();
    let limit = match tags.limit(direction) {
        Limit::Kmh(limit) => limit,
        // Nobody takes a ramp at the general limit that holds on it.
        Limit::General(_) | Limit::Unlisted | Limit::Unlimited
            if kind == Kind::Link
                && tags
                    .first(&["maxspeed", "maxspeed:forward", "maxspeed:backward"])
                    .is_empty() =>
        {
            0.0
        }
        Limit::General(limit) => {
            let text =
                format!("Ways tagged with a country's general limit are given {limit:.0} km/h.");
            notes.assumed.count(&text, &id);
            limit
        }
        Limit::Unlisted => {
            let limit = usual_limit(kind, rank);
            let text = format!(
                "Ways tagged with a general limit that is not known are given {limit} km/h."
            );
            notes.assumed.count(&text, &id);
            limit
        }
        Limit::Unlimited => {
            notes
                .assumed
                .count(&format!("Ways tagged `maxspeed=none` are given {UNLIMITED} km/h."), &id);
            UNLIMITED
        }
        Limit::Unknown => 0.0,
    };
    Edge {
        id,
        kind,
        rank,
        lanes: lanes.min(MAX_LANES),
        lane_width: LANE_WIDTH,
        length: line::length(&shape),
        limit,
        shape,
        drawn_along: if tags.directions().len() == 1 { Drawn::Middle } else { Drawn::InnerEdge },
        rules: lane_rules::read(tags, direction),
        reference: tags.get("ref").to_owned(),
        name: tags.get("name").to_owned(),
        junction: extract.nodes[&nodes[0]].junction.clone(),
        sign: tags.first(&["destination", "destination:ref"]).to_owned(),
        is_left_out: false,
    }
}

fn add_turns(
    graph: &mut Graph,
    extract: &Extract,
    node: i64,
    (ending, starting): &Meeting,
    notes: &mut Notes,
) -> Result<()> {
    if ending.len().max(starting.len()) > MAX_TURNS {
        return Err(Error::input(format!("over {MAX_TURNS} ways meet at node {node}"))
            .remedy("mend that junction, or leave it out with --box"));
    }
    let pairs = ending.iter().flat_map(|&from| starting.iter().map(move |&to| (from, to)));
    let bends =
        pairs.map(|(from, to)| (from, to, graph.edges[from].bend_to(&graph.edges[to]).abs()));
    let mut bends: Vec<_> = bends.filter(|(.., bend)| *bend < SHARPEST_BEND).collect();
    let edges = &graph.edges;
    let is_link = |edge: usize| edges[edge].kind == Kind::Link;
    let is_stem = |edge: usize| is_link(edge) && edges[edge].drawn_along == Drawn::InnerEdge;
    let has_stem = ending.iter().any(|&edge| is_stem(edge));
    let is_alone = ending.len() == 1 && starting.len() == 1;
    bends.retain(|&(from, to, bend)| {
        // An exit and an entry may share a two-way stem to the minor road. And a map of motorways
        // alone shows where that road was by a corner, which no slip road has.
        let is_ramp_end = is_link(from)
            && is_link(to)
            && (extract.nodes[&node].meets_minor_road
                || (has_stem && !is_stem(from) && !is_stem(to))
                || (is_alone && edges[from].id != edges[to].id && bend > CORNER));
        if is_ramp_end {
            notes.assumed.count(RAMP_END, &format!("node {node}"));
        }
        !is_ramp_end
    });
    for &(from, to, bend) in &bends {
        let is_only_way =
            bends.iter().filter(|other| other.0 == from || other.1 == to).count() == 1;
        if bend < SHARPEST_SLIP || is_only_way {
            graph.add_turn(Turn { from, to, ..Turn::default() });
        } else {
            let text = "Turns at junctions at grade. Roads cross there without meeting, or end.";
            notes.left_out.count(text, &format!("node {node}"));
        }
    }
    Ok(())
}

/// Names what the imported ways have that could change their traffic, and that nothing has used.
pub(super) fn name_unused(graph: &Graph, extract: &Extract, notes: &mut Notes) {
    let kept = graph.edges.iter().filter(|edge| !edge.is_left_out);
    let ids: BTreeSet<i64> = kept.filter_map(|edge| edge.id.parse().ok()).collect();
    for way in ids.iter().map(|id| &extract.ways[id]) {
        for tag in way.tags.unused() {
            let text = "Tags that lanerisk has no use for.";
            notes.left_out.name(text, &tag);
        }
        for obstacle in way.nodes.iter().filter_map(|node| extract.nodes[node].obstacle.as_ref()) {
            notes.left_out.name("Barriers, signs and the like along the roads.", obstacle);
        }
        way.relations.iter().for_each(|kind| notes.left_out.name("Relations of ways.", kind));
    }
}

/// In km/h, where nothing says.
fn usual_limit(kind: Kind, rank: i32) -> f64 {
    match (kind, rank) {
        (Kind::Main, MOTORWAY) => 120.0,
        (Kind::Main, _) => 90.0,
        _ => 60.0,
    }
}

/// Gives untagged edges the lanes and limit of the same road next to them, or else a default.
pub(super) fn fill_in_tags(graph: &mut Graph, notes: &mut Notes) {
    let is_two_way = |edge: &Edge| edge.drawn_along == Drawn::InnerEdge;
    for edge in graph.edges.iter().filter(|edge| !edge.is_left_out) {
        if edge.lanes == 0 {
            let text = "Ways with no `lanes` take those of the way before or after, or else 2 on \
                a one-way carriageway and 1 elsewhere.";
            notes.assumed.count(text, &edge.id);
        }
        if edge.limit == 0.0 {
            let text = "Ways with no number for `maxspeed` take that of the way before or after, or \
                else 120 km/h on motorways, 90 on trunk roads and 60 on links.";
            notes.assumed.count(text, &edge.id);
        }
    }
    spread(
        graph,
        |edge| &mut edge.lanes,
        |edge| {
            if edge.kind == Kind::Main && !is_two_way(edge) { 2 } else { 1 }
        },
    );
    spread(graph, |edge| &mut edge.limit, |edge| usual_limit(edge.kind, edge.rank));
}

/// Copies a value to the edges of the same kind nearby where it is 0.
fn spread<T: Copy + Default + PartialEq>(
    graph: &mut Graph,
    value: impl Fn(&mut Edge) -> &mut T,
    default: impl Fn(&Edge) -> T,
) {
    let class = |edge: &Edge| (edge.kind, edge.rank, edge.drawn_along);
    for stream in [Stream::Down, Stream::Up] {
        let mut queue: VecDeque<usize> = (0..graph.edges.len()).collect();
        while let Some(edge) = queue.pop_front() {
            let (known, own) = (*value(&mut graph.edges[edge]), class(&graph.edges[edge]));
            for next in graph.neighbours(edge, stream).collect::<Vec<_>>() {
                let other = &mut graph.edges[next];
                if known != T::default() && class(other) == own && *value(other) == T::default() {
                    *value(other) = known;
                    queue.push_back(next);
                }
            }
        }
    }
    for edge in &mut graph.edges {
        if *value(edge) == T::default() {
            *value(edge) = default(edge);
        }
    }
}
