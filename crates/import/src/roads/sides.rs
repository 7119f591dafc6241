//! Which turns carry a road on, which side the others lie on, and how lanes line up across them.

use std::cmp::Reverse;

use super::graph::{Graph, Kind, towards_median};
use lanerisk_network::{Side, line};

/// No road carries on through a junction by a sharper turn than this, in radians.
const SHARPEST: f64 = 1.2;

/// By edge, the through turn at its end and the one at its start.
pub(super) struct Through {
    pub out_of: Vec<Option<usize>>,
    pub into: Vec<Option<usize>>,
}

impl Through {
    pub fn choose(graph: &Graph) -> Self {
        let mut turns: Vec<(f64, usize)> =
            (0..graph.turns.len()).filter_map(|t| Some((continuity(graph, t)?, t))).collect();
        turns.sort_by(|a, b| b.0.total_cmp(&a.0));
        let none = vec![None; graph.edges.len()];
        let mut through = Self { out_of: none.clone(), into: none };
        for (_, index) in turns {
            let turn = &graph.turns[index];
            if through.out_of[turn.from].is_none() && through.into[turn.to].is_none() {
                (through.out_of[turn.from], through.into[turn.to]) = (Some(index), Some(index));
            }
        }
        through
    }

    /// The side of its first edge that a turn leaves by.
    pub fn exit_side(&self, graph: &Graph, turn: usize) -> Side {
        let edge = graph.turns[turn].from;
        let place = |turn: usize| {
            let (from, to) = graph.ends(turn);
            let inwards = from.bend_to(to) * towards_median(graph.drive_on);
            (mean(graph.turns[turn].lanes.iter().map(|pair| pair.0)), inwards)
        };
        side(turn, self.out_of.get(edge).copied().flatten(), &graph.turns_out[edge], place)
    }

    /// The side of its second edge that a turn enters by.
    pub fn entry_side(&self, graph: &Graph, turn: usize) -> Side {
        let edge = graph.turns[turn].to;
        let place = |turn: usize| {
            let (from, to) = graph.ends(turn);
            let inwards = from.bend_to(to) * towards_median(graph.drive_on);
            (mean(graph.turns[turn].lanes.iter().map(|pair| pair.1)), inwards)
        };
        side(turn, self.into.get(edge).copied().flatten(), &graph.turns_in[edge], place)
    }

    /// The [`shift`] across each of a chain's through turns.
    ///
    /// Where the file leaves it open, lanes come and go on the outside, unless they serve a ramp
    /// on the inside.
    pub fn shifts(&self, graph: &Graph, turns: &[usize]) -> Vec<i32> {
        let gain = |turn: usize| graph.ends(turn).1.lanes - graph.ends(turn).0.lanes;
        let ramp_side = |turn: usize| {
            let (from, to) = (graph.turns[turn].from, graph.turns[turn].to);
            let other = |turns: &[usize]| turns.iter().copied().find(|&other| other != turn);
            if gain(turn) > 0 {
                other(&graph.turns_in[to]).map(|entry| self.entry_side(graph, entry))
            } else {
                other(&graph.turns_out[from]).map(|exit| self.exit_side(graph, exit))
            }
        };
        let changes = |turn: &&usize| gain(**turn) != 0;
        let shift_at = |(index, &turn): (usize, &usize)| {
            let other_end = match gain(turn) {
                0 => None,
                1.. => turns[index + 1..].iter().find(changes),
                _ => turns[..index].iter().rfind(changes),
            };
            let other_end = other_end.filter(|&&other| gain(other) * gain(turn) < 0);
            match ramp_side(turn).or_else(|| ramp_side(*other_end?)) {
                Some(Side::Inner) => shift(graph, turn, Side::Outer),
                _ => shift(graph, turn, Side::Inner),
            }
        };
        turns.iter().enumerate().map(shift_at).collect()
    }
}

/// How much a turn looks like one road carrying on, or `None` if it cannot be.
fn continuity(graph: &Graph, index: usize) -> Option<f64> {
    let (turn, (from, to)) = (&graph.turns[index], graph.ends(index));
    let bend = from.bend_to(to).abs();
    let alike = from.kind == to.kind && (bend < SHARPEST || from.kind == Kind::Roundabout);
    let same =
        |a: &str, b: &str| !a.is_empty() && a.split(';').any(|n| b.split(';').any(|m| m == n));
    let carried = match turn.lanes.len() as i32 {
        0 => from.lanes.min(to.lanes),
        pairs => from.lanes.min(to.lanes).min(pairs),
    };
    let signs = [
        (same(&from.reference, &to.reference), 3.0),
        (same(&from.name, &to.name), 0.5),
        (from.rank == to.rank, 1.5),
        (!turn.gives_way, 0.5),
    ];
    let evidence: f64 = signs.iter().filter(|sign| sign.0).map(|sign| sign.1).sum();
    (alike || graph.is_plain(index)).then(|| evidence + f64::from(carried) - 3.0 * bend)
}

/// Sets a turn against the through turn beside it or, with none, against the rest of its `group`.
/// `place` gives the mean lane that a turn uses, and how far it bends towards the median.
fn side(
    turn: usize,
    through: Option<usize>,
    group: &[usize],
    place: impl Fn(usize) -> (Option<f64>, f64),
) -> Side {
    let (lane, bend) = place(turn);
    let is_inside_of = |other: usize| match (lane, place(other)) {
        (Some(lane), (Some(other), _)) if lane != other => lane > other,
        (_, (_, other)) => line::turn(other, bend) > 0.0,
    };
    let inner = match through.filter(|&through| through != turn) {
        Some(through) => is_inside_of(through),
        None => group.len() > 1 && group.iter().all(|&other| other == turn || is_inside_of(other)),
    };
    if inner { Side::Inner } else { Side::Outer }
}

fn mean(lanes: impl ExactSizeIterator<Item = i32>) -> Option<f64> {
    let count = lanes.len();
    (count > 0).then(|| f64::from(lanes.sum::<i32>()) / count as f64)
}

/// What a turn adds to a lane's index: whatever most of its lanes agree on. Where they do not
/// settle it, the lanes on the side `flush` stay in line.
pub(super) fn shift(graph: &Graph, turn: usize, flush: Side) -> i32 {
    let (from, to) = graph.ends(turn);
    let in_line = if flush == Side::Outer { 0 } else { to.lanes - from.lanes };
    let shifts = || graph.turns[turn].lanes.iter().map(|(from, to)| to - from);
    let support = |shift: &i32| {
        (shifts().filter(|other| other == shift).count(), Reverse((shift - in_line).abs()))
    };
    shifts().max_by_key(support).unwrap_or(in_line)
}
