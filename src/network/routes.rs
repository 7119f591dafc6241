//! The quickest way from anywhere to a destination, at the speed limits.

use petgraph::Direction::Outgoing;
use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, Reversed};

use super::Road;
use crate::numeric::KMH;

/// Seconds charged for moving to another road, so that through traffic does not dodge down a
/// parallel road to gain a moment.
const TURN_PENALTY: f64 = 10.0;

/// A piece of road with no junction inside it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leg {
    pub road: usize,
    pub from: f64,
    pub to: f64,
}

/// Legs, joined by edges that cost the time to drive the leg that they lead to.
#[derive(Debug, Clone)]
pub(crate) struct RouteGraph {
    graph: DiGraph<Leg, f64>,
    /// The first leg of each road, then the number of legs.
    first: Vec<usize>,
}

/// The ways to one destination, indexed by leg.
#[derive(Debug, Clone)]
pub(crate) struct RouteTree {
    /// Seconds from the end of the leg; infinite where there is no way.
    pub time: Vec<f64>,
    pub next: Vec<Option<usize>>,
}

impl RouteGraph {
    pub(super) fn new(roads: &[Road]) -> Self {
        let mut routes = Self { graph: DiGraph::new(), first: Vec::new() };
        for (index, road) in roads.iter().enumerate() {
            let mut cuts: Vec<f64> = road.junctions.iter().map(|junction| junction.at).collect();
            cuts.extend([0.0, road.length()]);
            cuts.sort_by(f64::total_cmp);
            cuts.dedup();
            routes.first.push(routes.graph.node_count());
            for ends in cuts.windows(2) {
                routes.graph.add_node(Leg { road: index, from: ends[0], to: ends[1] });
            }
        }
        routes.first.push(routes.graph.node_count());
        for (index, road) in roads.iter().enumerate() {
            for leg in routes.first[index] + 1..routes.first[index + 1] {
                routes.connect(roads, leg - 1, leg, 0.0);
            }
            for junction in &road.junctions {
                let (from, to) = if junction.is_entry {
                    (routes.last_leg(junction.road), routes.leg_at(index, junction.at))
                } else {
                    (routes.leg_at(index, junction.at.next_down()), routes.first[junction.road])
                };
                routes.connect(roads, from, to, TURN_PENALTY);
            }
        }
        routes
    }

    fn connect(&mut self, roads: &[Road], from: usize, to: usize, penalty: f64) {
        let leg = self.leg(to);
        let limit = roads[leg.road].geometry((leg.from + leg.to) / 2.0).limit * KMH;
        let time = (leg.to - leg.from) / limit;
        self.graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), time + penalty);
    }

    pub fn leg(&self, index: usize) -> Leg {
        self.graph[NodeIndex::new(index)]
    }

    /// Each leg with each that it leads into.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> {
        self.graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()))
    }

    /// The leg that holds a chainage; at a junction, the one downstream.
    pub fn leg_at(&self, road: usize, chainage: f64) -> usize {
        let legs = &self.graph.raw_nodes()[self.first[road]..self.first[road + 1]];
        self.first[road] + legs.partition_point(|leg| leg.weight.from <= chainage).max(1) - 1
    }

    pub fn last_leg(&self, road: usize) -> usize {
        self.first[road + 1] - 1
    }

    /// The ways to the end of the road `destination`.
    pub fn towards(&self, destination: usize) -> RouteTree {
        let goal = NodeIndex::new(self.last_leg(destination));
        self.tree(&self.graph, goal)
    }

    /// The ways to the end of whichever of some roads is nearest.
    pub fn towards_any(&self, destinations: impl Iterator<Item = usize>) -> RouteTree {
        let mut graph = self.graph.clone();
        let goal = graph.add_node(self.leg(0));
        for destination in destinations {
            graph.add_edge(NodeIndex::new(self.last_leg(destination)), goal, 0.0);
        }
        self.tree(&graph, goal)
    }

    fn tree(&self, graph: &DiGraph<Leg, f64>, goal: NodeIndex) -> RouteTree {
        let found = dijkstra(Reversed(graph), goal, None, |edge| *edge.weight());
        let time_from = |leg| found.get(&leg).copied().unwrap_or(f64::INFINITY);
        let next = |leg: NodeIndex| {
            let ways = self.graph.edges_directed(leg, Outgoing);
            let ways = ways.map(|edge| (edge.weight() + time_from(edge.target()), edge.target()));
            let (time, best) = ways.min_by(|a, b| a.0.total_cmp(&b.0))?;
            (time_from(leg) > 0.0 && time.is_finite()).then(|| best.index())
        };
        RouteTree {
            time: self.graph.node_indices().map(time_from).collect(),
            next: self.graph.node_indices().map(next).collect(),
        }
    }

    /// The legs driven from the start of the road `origin`, if there is a way.
    pub fn route(&self, origin: usize, tree: &RouteTree) -> Option<Vec<Leg>> {
        Some(self.route_indices(origin, tree)?.into_iter().map(|leg| self.leg(leg)).collect())
    }

    /// The same, with each leg as its index.
    pub fn route_indices(&self, origin: usize, tree: &RouteTree) -> Option<Vec<usize>> {
        let first = self.first[origin];
        let legs = std::iter::successors(Some(first), |&leg| tree.next[leg]);
        tree.time[first].is_finite().then(|| legs.collect())
    }
}
