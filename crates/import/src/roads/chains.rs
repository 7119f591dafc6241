//! Strings edges into chains, and gives every other turn to the start or the end of one.

use super::graph::{Edge, Graph, Kind, Turn};
use super::notes::Notes;
use super::sides::Through;
use lanerisk_network::{MAX_ROAD_LENGTH, MIN_LENGTH, line};

/// The most lane numbers that one road runs through, as lanes come on one side and go on the other.
const MOST_LANE_NUMBERS: i32 = 14;
/// The limit on a connector, in km/h, unless its neighbours' is lower.
const CONNECTOR_LIMIT: f64 = 50.0;

#[derive(Debug, Default)]
pub(super) struct Chain {
    pub links: Vec<Link>,
    /// The turn by which it leaves another chain.
    pub leaves: Option<usize>,
    /// The turn by which it joins another chain.
    pub joins: Option<usize>,
    /// The through turn that was cut at its start: it is a ring, or the rest of an outsize chain.
    pub cut: Option<usize>,
}

/// One edge of a chain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub edge: usize,
    /// The through turn that leads into it.
    pub turn: Option<usize>,
    /// The place of its outermost lane across the chain, counted from that of the first edge.
    pub low: i32,
}

impl Chain {
    fn starting_with(edge: usize, cut: Option<usize>) -> Self {
        Self { links: vec![Link { edge, turn: None, low: 0 }], cut, ..Self::default() }
    }

    pub fn first(&self) -> usize {
        self.links[0].edge
    }

    pub fn last(&self) -> usize {
        self.links[self.links.len() - 1].edge
    }

    pub fn edges<'a>(&self, graph: &'a Graph) -> impl Iterator<Item = &'a Edge> {
        self.links.iter().map(|link| &graph.edges[link.edge])
    }
}

/// Every edge that is not left out lands in one chain. Connectors are added to `graph`.
pub(super) fn string(graph: &mut Graph, through: &Through, notes: &mut Notes) -> Vec<Chain> {
    let mut starts: Vec<usize> = (0..graph.edges.len()).collect();
    // Open chains come first. A ring is best cut at an entry, so that its taper has room.
    starts.sort_by_key(|&edge| (through.into[edge].is_some(), graph.turns_in[edge].len() < 2));
    let mut is_strung = vec![false; graph.edges.len()];
    let mut chains = Vec::new();
    for start in starts {
        if graph.edges[start].is_left_out || is_strung[start] {
            continue;
        }
        let onward = |edge: usize| through.out_of[edge].filter(|&t| graph.turns[t].to != start);
        let turns = std::iter::successors(onward(start), |&turn| onward(graph.turns[turn].to));
        let turns: Vec<usize> = turns.collect();
        turns.iter().for_each(|&turn| is_strung[graph.turns[turn].to] = true);
        chains.extend(cut_to_size(graph, through, start, &turns));
    }
    for turn in attach(graph, through, &mut chains) {
        let (from, to) = graph.ends(turn);
        let text = "A turn at a crossing or a many-way junction becomes a short road of its own.";
        notes.assumed.count(text, &format!("{} to {}", from.id, to.id));
        chains.push(connector(graph, turn));
    }
    chains
}

fn cut_to_size(graph: &Graph, through: &Through, start: usize, turns: &[usize]) -> Vec<Chain> {
    let mut chains = Vec::new();
    let mut chain = Chain::starting_with(start, through.into[start]);
    let size = |edge: &Edge| (edge.length, 0, edge.lanes);
    let (mut length, mut outermost, mut innermost) = size(&graph.edges[start]);
    for (&turn, shift) in turns.iter().zip(through.shifts(graph, turns)) {
        let Turn { to: edge, length: gap, .. } = graph.turns[turn];
        let low = chain.links[chain.links.len() - 1].low - shift;
        length += gap + graph.edges[edge].length.max(MIN_LENGTH);
        (outermost, innermost) = (outermost.min(low), innermost.max(low + graph.edges[edge].lanes));
        if length > 0.99 * MAX_ROAD_LENGTH || innermost - outermost > MOST_LANE_NUMBERS {
            chains.push(std::mem::replace(&mut chain, Chain::starting_with(edge, Some(turn))));
            (length, outermost, innermost) = size(&graph.edges[edge]);
        } else {
            chain.links.push(Link { edge, turn: Some(turn), low });
        }
    }
    chains.push(chain);
    chains
}

/// Sets `leaves` and `joins`, and returns the turns that neither can stand for.
fn attach(graph: &Graph, through: &Through, chains: &mut [Chain]) -> Vec<usize> {
    let mut starting = vec![None; graph.edges.len()];
    let mut ending = starting.clone();
    for (index, chain) in chains.iter().enumerate() {
        (starting[chain.first()], ending[chain.last()]) = (Some(index), Some(index));
    }
    let is_through = |turn: &usize| through.out_of[graph.turns[*turn].from] == Some(*turn);
    let (cuts, mut others): (Vec<usize>, Vec<usize>) = (0..graph.turns.len()).partition(is_through);
    for turn in cuts {
        if let Some(chain) = ending[graph.turns[turn].from] {
            chains[chain].joins = Some(turn);
        }
    }
    // The straightest turns get the roads' own ends.
    let bend = |turn: usize| graph.ends(turn).0.bend_to(graph.ends(turn).1).abs();
    others.sort_by_cached_key(|&turn| bend(turn).to_bits());
    others.retain(|&turn| {
        let Turn { from, to, .. } = graph.turns[turn];
        let exit = starting[to].filter(|&c| chains[c].leaves.is_none() && chains[c].cut.is_none());
        let entry = ending[from].filter(|&chain| chains[chain].joins.is_none());
        let is_merge = graph.turns_out[from].len() == 1 && graph.turns_in[to].len() > 1;
        match (exit, entry) {
            (_, Some(chain)) if is_merge => chains[chain].joins = Some(turn),
            (Some(chain), _) => chains[chain].leaves = Some(turn),
            (None, Some(chain)) => chains[chain].joins = Some(turn),
            (None, None) => return true,
        }
        false
    });
    others
}

fn connector(graph: &mut Graph, turn: usize) -> Chain {
    let Turn { from, to, length, lanes, .. } = graph.turns[turn].clone();
    let pair = lanes.first().copied();
    let (before, after) = graph.ends(turn);
    let (from_lane, to_lane) = pair.unwrap_or_default();
    let start = before.lane_line(from_lane, graph.drive_on).pop().unwrap_or_default();
    let end = after.lane_line(to_lane, graph.drive_on)[0];
    let edge = graph.add_edge(Edge {
        id: format!("{} to {}", before.id, after.id),
        kind: Kind::Connector,
        lanes: 1,
        length,
        limit: CONNECTOR_LIMIT.min(before.limit).min(after.limit),
        shape: vec![start, line::ahead(end, after.start_heading(), 1.0)],
        ..Edge::default()
    });
    let mut add = |from, to, lanes: Option<(i32, i32)>| {
        Some(graph.add_turn(Turn { from, to, lanes: Vec::from_iter(lanes), ..Turn::default() }))
    };
    Chain {
        leaves: add(from, edge, pair.map(|_| (from_lane, 0))),
        joins: add(edge, to, pair.map(|_| (0, to_lane))),
        ..Chain::starting_with(edge, None)
    }
}
