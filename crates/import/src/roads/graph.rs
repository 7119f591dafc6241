//! The edges and turns that a reader finds in its file.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::edge_rules::EdgeRules;
use lanerisk_network::line::{self, Point};
use lanerisk_network::{Hand, Origin};

/// The most lanes that an edge keeps. Only toll plazas have more.
pub(crate) const MAX_LANES: i32 = 10;
/// The most turns at either end of an edge.
pub(crate) const MAX_TURNS: usize = 32;
/// The most points in all the shapes of a file.
pub(crate) const MAX_POINTS: usize = 10_000_000;
/// A sharper turn is a U-turn, in radians.
pub(crate) const SHARPEST_BEND: f64 = 2.4;
/// How much of an edge shows which way it points, in m.
const SIGHT: f64 = 25.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A carriageway of a motorway or trunk road.
    Main,
    /// A ramp or slip road.
    Link,
    Roundabout,
    /// Made up, to stand for a turn that no road's own start or end can make.
    Connector,
    #[default]
    Untyped,
}

impl Kind {
    /// The kind of an OpenStreetMap `highway`, or `None` for a minor road.
    pub fn of_highway(class: &str) -> Option<Self> {
        match class {
            "motorway" | "trunk" => Some(Self::Main),
            "motorway_link" | "trunk_link" => Some(Self::Link),
            _ => None,
        }
    }
}

/// The line that an edge's shape follows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Drawn {
    /// The centre of the outermost lane.
    #[default]
    OuterLane,
    Middle,
    /// The centre line of a two-way road.
    InnerEdge,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Edge {
    /// As the file has it.
    pub id: String,
    pub kind: Kind,
    /// Edges of one rank are likelier to be one road.
    pub rank: i32,
    pub lanes: i32,
    pub lane_width: f64,
    /// In m. It may differ from the length of `shape`.
    pub length: f64,
    /// In km/h.
    pub limit: f64,
    /// Not empty.
    pub shape: Vec<Point>,
    pub drawn_along: Drawn,
    pub rules: EdgeRules,
    /// Road numbers, separated by `;`.
    pub reference: String,
    pub name: String,
    /// The name of the junction at its start.
    pub junction: String,
    /// Where it is signed to.
    pub sign: String,
    /// Such an edge becomes no road, but trips can still be routed over it.
    pub is_left_out: bool,
}

impl Edge {
    pub fn start(&self) -> Point {
        self.shape[0]
    }

    pub fn end(&self) -> Point {
        self.shape[self.shape.len() - 1]
    }

    pub fn start_heading(&self) -> f64 {
        line::heading(self.start(), line::along(self.shape.iter().copied(), SIGHT))
    }

    pub fn end_heading(&self) -> f64 {
        line::heading(line::along(self.shape.iter().rev().copied(), SIGHT), self.end())
    }

    /// The turn from this edge into the next, in radians, positive to the left.
    pub fn bend_to(&self, next: &Self) -> f64 {
        line::turn(self.end_heading(), next.start_heading())
    }

    /// The centre of the lane with this index, which need not exist.
    pub fn lane_line(&self, index: i32, drive_on: Hand) -> Vec<Point> {
        let drawn = match self.drawn_along {
            Drawn::OuterLane => 0.0,
            Drawn::Middle => f64::from(self.lanes - 1) / 2.0,
            Drawn::InnerEdge => f64::from(self.lanes) - 0.5,
        };
        let inwards = (f64::from(index) - drawn) * self.lane_width;
        line::offset(&self.shape, inwards * towards_median(drive_on))
    }
}

/// 1 if the median is on the left, and −1 if it is on the right.
pub(crate) fn towards_median(drive_on: Hand) -> f64 {
    if drive_on == Hand::Right { 1.0 } else { -1.0 }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Turn {
    pub from: usize,
    pub to: usize,
    /// The distance across the junction, in m. It counts as part of the road that it leads into.
    pub length: f64,
    /// Which lane index leads to which. Empty if the file does not say.
    pub lanes: Vec<(i32, i32)>,
    pub gives_way: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Graph {
    pub drive_on: Hand,
    pub origin: Option<Origin>,
    pub credit: String,
    pub edges: Vec<Edge>,
    pub turns: Vec<Turn>,
    /// By edge, the turns at its end.
    pub turns_out: Vec<Vec<usize>>,
    /// By edge, the turns at its start.
    pub turns_in: Vec<Vec<usize>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Down,
    Up,
}

impl Graph {
    pub fn add_edge(&mut self, edge: Edge) -> usize {
        self.edges.push(edge);
        self.turns_out.push(Vec::new());
        self.turns_in.push(Vec::new());
        self.edges.len() - 1
    }

    pub fn add_turn(&mut self, turn: Turn) -> usize {
        self.turns_out[turn.from].push(self.turns.len());
        self.turns_in[turn.to].push(self.turns.len());
        self.turns.push(turn);
        self.turns.len() - 1
    }

    /// Renumbers the turns.
    pub fn retain_turns(&mut self, mut keep: impl FnMut(&Turn, &[Edge]) -> bool) {
        self.turns_out.iter_mut().chain(&mut self.turns_in).for_each(Vec::clear);
        for turn in std::mem::take(&mut self.turns) {
            if keep(&turn, &self.edges) {
                self.add_turn(turn);
            }
        }
    }

    pub fn turn_between(&self, from: usize, to: usize) -> Option<usize> {
        self.turns_out[from].iter().copied().find(|&turn| self.turns[turn].to == to)
    }

    /// The edges that a turn leads from and to.
    pub fn ends(&self, turn: usize) -> (&Edge, &Edge) {
        (&self.edges[self.turns[turn].from], &self.edges[self.turns[turn].to])
    }

    /// Whether a turn is the only way out of one edge and the only way into the other.
    pub fn is_plain(&self, turn: usize) -> bool {
        let Turn { from, to, .. } = self.turns[turn];
        self.turns_out[from].len() == 1 && self.turns_in[to].len() == 1
    }

    pub fn neighbours(&self, edge: usize, stream: Stream) -> impl Iterator<Item = usize> {
        let down = stream == Stream::Down;
        let turns = if down { &self.turns_out[edge] } else { &self.turns_in[edge] };
        turns
            .iter()
            .map(move |&turn| if down { self.turns[turn].to } else { self.turns[turn].from })
    }

    /// The quickest ways from any of `starts` over the edges that are `open`. For each edge that
    /// is reached it gives the edge before it; a start is its own.
    pub fn search(
        &self,
        starts: impl IntoIterator<Item = usize>,
        stream: Stream,
        open: impl Fn(&Edge) -> bool,
    ) -> Vec<Option<usize>> {
        let mut before = vec![None; self.edges.len()];
        let mut queue: BinaryHeap<_> = starts.into_iter().map(|e| Reverse((0, e, e))).collect();
        while let Some(Reverse((milliseconds, edge, reached_from))) = queue.pop() {
            if before[edge].is_some() {
                continue;
            }
            before[edge] = Some(reached_from);
            for next in self.neighbours(edge, stream).filter(|&next| open(&self.edges[next])) {
                let Edge { length, limit, .. } = self.edges[next];
                let time = milliseconds + 1 + (3600.0 * length / limit.max(1.0)) as u64;
                queue.push(Reverse((time, next, edge)));
            }
        }
        before
    }
}

/// The edges from `edge` back to the start of a [search](Graph::search). Empty if not reached.
pub(crate) fn trace(before: &[Option<usize>], edge: usize) -> impl Iterator<Item = usize> {
    let first = before[edge].map(|_| edge);
    std::iter::successors(first, |&edge| before[edge].filter(|&earlier| earlier != edge))
}

/// Where an edge lies on its road. Chainages are not rounded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EdgeOnRoad {
    pub road: usize,
    /// Where the junction before the edge starts.
    pub from: f64,
    pub start: f64,
    pub end: f64,
    /// The number of its outermost lane.
    pub low: i32,
}
