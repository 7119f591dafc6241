//! Any graph, however tangled, must become a network that keeps its routes and runs.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::graph::{Edge, Graph, Kind, Stream, Turn};
use super::layout::Layout;
use super::notes::Notes;
use crate::Import;
use lanerisk_network::line::{self, Point};
use lanerisk_network::{Hand, Side};
use lanerisk_scenario::{Scenario, ScenarioSpec};
use lanerisk_sim::Simulator;

fn edge(id: &str, kind: Kind, lanes: i32, shape: &[Point]) -> Edge {
    let (id, length, shape) = (id.to_owned(), line::length(shape), shape.to_vec());
    Edge { id, kind, lanes, lane_width: 3.5, length, limit: 100.0, shape, ..Edge::default() }
}

/// A graph with a turn wherever one edge ends at the start of another.
fn graph(edges: impl IntoIterator<Item = Edge>) -> Graph {
    let mut graph = Graph::default();
    for edge in edges {
        graph.add_edge(edge);
    }
    for from in 0..graph.edges.len() {
        for to in 0..graph.edges.len() {
            if graph.edges[from].end() == graph.edges[to].start() {
                graph.add_turn(Turn { from, to, ..Turn::default() });
            }
        }
    }
    graph
}

/// Loops, crossings, parallel and tiny edges, and lanes that connect at random.
fn tangle(seed: u64) -> Graph {
    let random = &mut Pcg64Mcg::seed_from_u64(seed);
    let point =
        |random: &mut Pcg64Mcg| (random.random_range(0.0..600.0), random.random_range(0.0..200.0));
    let nodes: Vec<Point> = (0..random.random_range(2..16)).map(|_| point(random)).collect();
    let mut at = 0;
    let mut graph = graph((0..random.random_range(1..24)).map(|index| {
        let from = if random.random_bool(0.7) { at } else { random.random_range(0..nodes.len()) };
        let step = if random.random_bool(0.7) { 1 } else { random.random_range(0..nodes.len()) };
        at = (from + step) % nodes.len();
        let kinds =
            [Kind::Main, Kind::Main, Kind::Main, Kind::Link, Kind::Roundabout, Kind::Untyped];
        let kind =
            if seed.is_multiple_of(2) { Kind::Untyped } else { *kinds.choose(random).unwrap() };
        let mut edge =
            edge(&index.to_string(), kind, random.random_range(1..=5), &[nodes[from], nodes[at]]);
        edge.length = *[0.1, 3.0, 9.0, 40.0, edge.length, edge.length].choose(random).unwrap();
        edge.limit = random.random_range(30.0..140.0);
        edge
    }));
    graph.drive_on = if random.random() { Hand::Left } else { Hand::Right };
    graph.retain_turns(|_, _| random.random_bool(0.85));
    for turn in &mut graph.turns {
        let (from, to) = (graph.edges[turn.from].lanes, graph.edges[turn.to].lanes);
        turn.length = *[0.0, 0.3, 8.0].choose(random).unwrap();
        for _ in 0..random.random_range(0..3) {
            turn.lanes.push((random.random_range(0..from), random.random_range(0..to)));
        }
    }
    graph
}

fn lay_out(graph: Graph) -> Layout {
    Layout::new(graph, &mut Notes::default()).unwrap()
}

#[test]
#[ignore = "long"]
fn any_graph_becomes_a_network_with_all_its_edges_and_routes() {
    for seed in 0..3000 {
        let layout = Layout::new(tangle(seed), &mut Notes::default());
        let layout = layout.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let (edges, network) = (0..layout.places.len(), &layout.network);
        let road = |edge: usize| layout.places[edge].unwrap().road;
        let mut is_reached = vec![false; edges.len()];
        for origin in edges.clone().filter(|&edge| layout.is_origin(edge)) {
            assert!(network.roads()[road(origin)].is_origin(), "seed {seed}");
            let before = layout.graph.search([origin], Stream::Down, |_| true);
            for edge in edges.clone().filter(|&edge| before[edge].is_some()) {
                is_reached[edge] = true;
                if layout.is_destination(edge) {
                    let route =
                        network.routes.route(road(origin), &network.routes.towards(road(edge)));
                    assert!(
                        route.is_some() && network.roads()[road(edge)].is_destination(),
                        "seed {seed}"
                    );
                }
            }
        }
        let is_connector = |edge: usize| layout.graph.edges[edge].kind == Kind::Connector;
        assert!(
            edges.into_iter().all(|edge| is_reached[edge] || is_connector(edge)),
            "seed {seed}"
        );
    }
}

#[test]
fn any_graph_is_written_as_a_scenario_that_runs() {
    let folder = tempfile::tempdir().unwrap();
    let (mut demanded, mut exited) = (0, 0);
    for seed in 0..150 {
        let import = Import::assemble(
            "tangle",
            lay_out(tangle(seed)),
            ScenarioSpec::default(),
            Notes::default(),
        );
        let import = import.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let path = import.overwrite(folder.path()).unwrap();
        let scenario = Scenario::load_with(path, [("warmup", "0"), ("duration", "300")]).unwrap();
        assert_eq!(scenario.network().spec, import.network().spec, "seed {seed}");
        let tally = Simulator::new(&scenario).unwrap().replicate(0, |_| {});
        assert_eq!(tally.overlaps, 0, "seed {seed}");
        demanded += tally.vehicles.demanded;
        exited += tally.vehicles.exited;
    }
    // Not seed by seed: some tangles ask for lane changes on roads too short to make them.
    assert!(10 * exited > 8 * demanded, "{exited} of {demanded}");
}

#[test]
fn a_lane_that_serves_an_exit_is_added_on_the_exits_side() {
    let cases = [
        (Hand::Right, -40.0, Side::Outer, 0),
        (Hand::Right, 40.0, Side::Inner, 3),
        (Hand::Left, 40.0, Side::Outer, 0),
    ];
    for (drive_on, north, side, lane) in cases {
        let roads = graph([
            edge("a", Kind::Main, 2, &[(0.0, 0.0), (900.0, 0.0)]),
            edge("b", Kind::Main, 3, &[(900.0, 0.0), (1000.0, 0.0)]),
            edge("c", Kind::Main, 2, &[(1000.0, 0.0), (2000.0, 0.0)]),
            edge("exit", Kind::Link, 1, &[(1000.0, 0.0), (1200.0, north)]),
        ]);
        let spec = lay_out(Graph { drive_on, ..roads }).network.spec;
        let (extra, exit) = (&spec.roads[0].extra_lanes, spec.roads[1].leaves.as_ref().unwrap());
        assert_eq!((spec.roads[0].lanes, extra.len()), (2, 1));
        assert_eq!((extra[0].lane, extra[0].from, extra[0].to), (lane, 900.0, 1000.0));
        assert_eq!((exit.at, exit.side, exit.lane), (1000.0, side, None));
    }
}

#[test]
fn an_exit_whose_lane_is_too_short_to_change_into_is_not_missed() {
    let roads = graph([
        edge("a", Kind::Main, 2, &[(0.0, 0.0), (1980.0, 0.0)]),
        edge("b", Kind::Main, 3, &[(1980.0, 0.0), (2000.0, 0.0)]),
        edge("c", Kind::Main, 2, &[(2000.0, 0.0), (2500.0, 0.0)]),
        edge("exit", Kind::Link, 1, &[(2000.0, 0.0), (2200.0, -40.0)]),
    ]);
    let import =
        Import::assemble("taper", lay_out(roads), ScenarioSpec::default(), Notes::default());
    let folder = tempfile::tempdir().unwrap();
    let scenario = Scenario::load(import.unwrap().overwrite(folder.path()).unwrap()).unwrap();
    let vehicles = Simulator::new(&scenario).unwrap().replicate(0, |_| {}).vehicles;
    assert!(10 * vehicles.exited > 9 * vehicles.demanded, "{vehicles:?}");
    assert!(vehicles.missed_exit < 5, "{vehicles:?}");
}

#[test]
fn a_ring_with_ramps_joins_itself() {
    let corner =
        |step: i32| line::ahead((0.0, 0.0), f64::from(step % 24) * 15f64.to_radians(), 800.0);
    let quarter =
        |first: i32| edge("7", Kind::Main, 2, &Vec::from_iter((first..=first + 6).map(corner)));
    let ramps = [
        edge("on", Kind::Link, 1, &[(850.0, -200.0), corner(0)]),
        edge("off", Kind::Link, 1, &[corner(12), (-850.0, -200.0)]),
    ];
    let spec = lay_out(graph([0, 6, 12, 18].map(quarter).into_iter().chain(ramps))).network.spec;
    let ring = &spec.roads[0];
    assert_eq!((spec.roads.len(), ring.name.as_str()), (3, "Road ring"));
    assert_eq!(ring.joins.as_ref().map(|join| (&join.road, join.at)), Some((&ring.name, 0.0)));
    assert!(ring.curves.iter().map(|curve| curve.radius).eq([800.0]), "{:?}", ring.curves);
}

#[test]
fn a_road_that_outgrows_the_limits_is_cut_in_two() {
    let piece =
        |km: f64| edge("long", Kind::Main, 2, &[(1000.0 * km, 0.0), (1000.0 * (km + 90.0), 0.0)]);
    let network = lay_out(graph([0.0, 90.0, 180.0].map(piece))).network;
    assert!(network.roads().iter().map(|road| road.length()).eq([180_000.0, 90_000.0]));

    let piece =
        |x: i32| edge("drift", Kind::Main, 2, &[(f64::from(x), 0.0), (f64::from(x + 100), 0.0)]);
    let mut drifting = graph((0..20).map(|index| piece(100 * index)));
    drifting.turns.iter_mut().for_each(|turn| turn.lanes = vec![(0, 1)]);
    assert_eq!(lay_out(drifting).network.roads().len(), 2);
}
