//! Which side of the road traffic keeps to. A map does not say, but its geometry shows it.

use rstar::RTree;
use rstar::primitives::Line;

use crate::roads::graph::{Edge, Graph, Kind};
use crate::roads::notes::Notes;
use lanerisk_network::{Hand, line};

/// Carriageways farther apart than this, in m, may belong to different roads.
const WIDEST_MEDIAN: f64 = 50.0;
/// How many of the nearest pieces are searched for the opposite carriageway.
const CANDIDATES: usize = 16;
/// The metres of carriageway whose evidence one ramp is worth.
const RAMP_WEIGHT: f64 = 100.0;

pub(super) fn infer(graph: &Graph, notes: &mut Notes) -> Hand {
    let evidence = opposite_on_the_left(graph) + RAMP_WEIGHT * ramps_on_the_right(graph);
    let (hand, side) = if evidence < 0.0 { (Hand::Left, "left") } else { (Hand::Right, "right") };
    let why = if evidence == 0.0 { "though nothing shows it" } else { "judging by the layout" };
    notes.assumed.say(&format!("Traffic keeps {side}, {why}. If not, give --drive-on."));
    hand
}

/// The metres of carriageway with the opposite one on their left, less those with it on the right.
fn opposite_on_the_left(graph: &Graph) -> f64 {
    let mains = graph.edges.iter().filter(|edge| edge.kind == Kind::Main);
    let pieces = mains.flat_map(|edge| edge.shape.windows(2));
    let pieces = RTree::bulk_load(
        pieces.map(|ends| Line::<[f64; 2]>::new(ends[0].into(), ends[1].into())).collect(),
    );
    let heading = |piece: &Line<[f64; 2]>| line::heading(piece.from.into(), piece.to.into());
    let vote = |piece: &Line<[f64; 2]>| {
        let middle = line::between(piece.from.into(), piece.to.into(), 0.5);
        let mut near = pieces.nearest_neighbor_iter(middle.into()).take(CANDIDATES);
        let opposite = near.find(|other| line::turn(heading(piece), heading(other)).abs() > 2.8)?;
        let across = opposite.nearest_point(&middle.into()).into();
        let left = line::turn(heading(piece), line::heading(middle, across)).sin();
        let is_beside = (1.0..WIDEST_MEDIAN).contains(&line::distance(middle, across));
        is_beside.then(|| left * line::distance(piece.from.into(), piece.to.into()))
    };
    pieces.iter().filter_map(vote).sum()
}

/// The ramps that meet a carriageway on its right, less those on its left.
fn ramps_on_the_right(graph: &Graph) -> f64 {
    let vote = |turns: &Vec<usize>| {
        let bend = |(from, to): (&Edge, &Edge)| from.bend_to(to);
        let mut ends = turns.iter().map(|&turn| graph.ends(turn));
        let through =
            ends.clone().find(|(from, to)| from.kind == Kind::Main && to.kind == Kind::Main)?;
        let ramp = ends.find(|(from, to)| from.kind != to.kind)?;
        Some((bend(through) - bend(ramp)).signum())
    };
    graph.turns_out.iter().chain(&graph.turns_in).filter_map(vote).sum()
}
