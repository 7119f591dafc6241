//! Diamond junctions in a map of motorways alone, where an exit seems to run straight on as an entry.

use std::iter::successors;

use crate::roads::RAMP_END;
use crate::roads::graph::{Graph, Kind, Stream, Turn};
use crate::roads::notes::Notes;

/// The most edges that are followed along a ramp or past a junction.
const REACH: usize = 30;

/// Ends such an exit where its signs stop naming the place, and start naming the road ahead.
pub(super) fn part(graph: &mut Graph, notes: &mut Notes) {
    let cuts = graph.turns.iter().filter(|turn| is_crossing(graph, turn).unwrap_or(false));
    let cuts: Vec<(usize, usize)> = cuts.map(|turn| (turn.from, turn.to)).collect();
    for &(_, entry) in &cuts {
        notes.assumed.count(RAMP_END, &format!("way {}", graph.edges[entry].id));
    }
    graph.retain_turns(|turn, _| !cuts.contains(&(turn.from, turn.to)));
}

fn is_crossing(graph: &Graph, turn: &Turn) -> Option<bool> {
    let sign =
        |edge: &usize| graph.edges[*edge].sign.split(';').next().filter(|sign| !sign.is_empty());
    let ahead = sign(&turn.to)?;
    let is_plain = graph.turns_out[turn.from].len() == 1 && graph.turns_in[turn.to].len() == 1;
    // Nothing may join before it or leave after it, so that no trip needs it.
    let (exit, left) = ramp(graph, turn.from, Stream::Up).filter(|_| is_plain)?;
    let (entry, joined) = ramp(graph, turn.to, Stream::Down)?;
    let onward = |edge: &usize| {
        graph.neighbours(*edge, Stream::Down).find(|&next| graph.edges[next].kind == Kind::Main)
    };
    Some(
        exit.iter().find_map(sign)? != ahead
            && entry.iter().filter_map(sign).all(|later| later == ahead)
            && successors(Some(left), onward).take(REACH).any(|edge| edge == joined),
    )
}

/// The links from `edge` to a carriageway, and that carriageway's edge, if there is only one way.
fn ramp(graph: &Graph, mut edge: usize, stream: Stream) -> Option<(Vec<usize>, usize)> {
    let mut links = Vec::new();
    while graph.edges[edge].kind == Kind::Link && links.len() < REACH {
        links.push(edge);
        let mut next = graph.neighbours(edge, stream);
        edge = next.next().filter(|_| next.next().is_none())?;
    }
    (!links.is_empty() && graph.edges[edge].kind == Kind::Main).then_some((links, edge))
}
