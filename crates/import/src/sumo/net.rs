//! A SUMO network as a graph of edges, and the part of it that is imported.

use std::collections::{HashMap, HashSet};

use super::projection::Utm;
use crate::roads::RAMP_END;
use crate::roads::graph::{Graph, Kind, SHARPEST_BEND, Stream, Turn};
use crate::roads::layout::Layout;
use crate::roads::notes::Notes;
use crate::roads::select::{self, Bounds};
use crate::xml::Element;
use lanerisk_base::{Error, Result, excerpt};

/// A lane that is imported: its edge, and its index among that edge's imported lanes.
pub(super) type CarLane = (usize, i32);

#[derive(Debug, Clone, Copy)]
pub(super) enum Lane {
    Normal {
        lane: CarLane,
        length: f64,
    },
    /// Inside a junction. It starts `offset` m along a way across that is `across` m long.
    Internal {
        from: CarLane,
        to: CarLane,
        offset: f64,
        across: f64,
    },
    /// No car can use it.
    Other,
}

#[derive(Default)]
pub(crate) struct Net {
    /// Every edge, even if no car can use it.
    pub(super) graph: Graph,
    pub(super) edges: HashMap<String, usize>,
    pub(super) lanes: HashMap<String, Lane>,
    /// By junction, the first edge that starts there; then the first that ends there.
    pub(super) junctions: [HashMap<String, usize>; 2],
    pub(super) u_turns: HashSet<(usize, usize)>,
    pub(super) utm: Option<Utm>,
}

impl Net {
    /// Lays out the part with these road numbers and within these bounds, if any are given.
    pub fn lay_out(
        &self,
        references: &[String],
        bounds: Option<Bounds>,
        notes: &mut Notes,
    ) -> Result<Layout> {
        let mut graph = self.graph.clone();
        graph.retain_turns(|turn, _| self.keeps(turn, notes));
        select::by_reference(&mut graph, references, notes)?;
        match self.utm {
            Some(utm) => {
                select::georeference(&mut graph, |point| utm.to_earth(point), bounds, notes)
            }
            None if bounds.is_some() => {
                return Err(Error::input("the network has no UTM projection to place a box in")
                    .remedy("leave out --box, and cut the network with netconvert"));
            }
            None => {}
        }
        Layout::new(graph, notes)
    }

    fn keeps(&self, turn: &Turn, notes: &mut Notes) -> bool {
        let (from, to) = (&self.graph.edges[turn.from], &self.graph.edges[turn.to]);
        if from.is_left_out || to.is_left_out {
            return false;
        }
        let label = || format!("{} to {}", from.id, to.id);
        // A bad shape can make netconvert call the straight way on a U-turn.
        if self.u_turns.contains(&(turn.from, turn.to)) && from.bend_to(to).abs() > SHARPEST_BEND {
            notes.left_out.count("U-turns.", &label());
            return false;
        }
        let meets_minor_road = |edge, stream| {
            let mut next = self.graph.neighbours(edge, stream);
            next.any(|next| self.graph.edges[next].is_left_out)
        };
        // netconvert calls the two directions of a way `7#1` and `-7#1`.
        let way = |edge: usize| self.graph.edges[edge].id.split('#').next().unwrap_or_default();
        let are_opposite = |a, b| way(a).strip_prefix('-') == Some(way(b));
        let mut onward = self.graph.neighbours(turn.from, Stream::Down).filter(|&e| e != turn.to);
        let share_a_stem = onward.any(|out| {
            let mut back = self.graph.neighbours(turn.to, Stream::Up).filter(|&e| e != turn.from);
            back.any(|back| are_opposite(out, back) || are_opposite(back, out))
        });
        let is_ramp_end = (from.kind, to.kind) == (Kind::Link, Kind::Link)
            && (share_a_stem
                || meets_minor_road(turn.from, Stream::Down)
                    && meets_minor_road(turn.to, Stream::Up));
        if is_ramp_end {
            notes.assumed.count(RAMP_END, &label());
        }
        !is_ramp_end
    }

    /// The edge that `element` calls `id`.
    pub(super) fn edge(&self, element: &Element, id: &str) -> Result<usize> {
        self.edges.get(id).copied().ok_or_else(|| {
            element
                .error(format!("the network has no edge `{}`", excerpt(id, 60)))
                .remedy("check that this was written for the same network")
        })
    }
}
