use crate::{Origin, Snapper, *};

fn network(roads: &str) -> Network {
    Network::from_ron(&format!("(roads: [{roads}])")).unwrap_or_else(|error| panic!("{error}"))
}

fn span(network: &Network, road: &str, lane: i32, at: f64) -> LaneSpan {
    *network.roads()[network.road_index(road).unwrap()].span(lane, at).unwrap()
}

const WEAVE: &str = r#"
    (name: "main", length: 1000, lanes: 2, extra_lanes: [(from: 300, to: 500, name: "weave")]),
    (name: "on", length: 100, joins: (road: "main", at: 300)),
    (name: "off", length: 100, leaves: (road: "main", at: 500)),"#;

#[test]
fn ramps_and_their_weaving_lane_are_one_track() {
    let net = network(WEAVE);
    let (on, weave, off) =
        (span(&net, "on", 1, 0.0), span(&net, "main", 0, 400.0), span(&net, "off", 1, 0.0));
    assert_eq!((on.track, off.track), (weave.track, weave.track));
    assert_eq!((on.offset, weave.offset, off.offset), (200.0, 0.0, 500.0));
    assert_eq!((net.tracks, net.forks.len()), (3, 0));
}

#[test]
fn ramps_without_a_parallel_lane_get_a_taper_and_a_fork() {
    let net = network(
        r#"(name: "main", length: 1000, lanes: 2),
        (name: "on", length: 100, joins: (road: "main", at: 300, taper: 60)),
        (name: "off", length: 100, lanes: 2, leaves: (road: "main", at: 700))"#,
    );
    assert_eq!(span(&net, "main", 0, 310.0).ends(), (300.0, 360.0));
    let [fork] = net.forks[..] else { panic!("{:?}", net.forks) };
    assert_eq!((fork.lane, fork.at, fork.branch), (1, 700.0, (2, 2, 0.0)));
}

#[test]
fn motorways_merge_and_fork_lane_for_lane() {
    let net = network(
        r#"(name: "a", length: 500, lanes: 2, joins: (road: "trunk", at: 0)),
        (name: "b", length: 500, lanes: 2, joins: (road: "trunk", at: 0)),
        (name: "trunk", length: 900, lanes: 3),
        (name: "c", length: 500, lanes: 2, leaves: (road: "trunk", at: 900)),
        (name: "d", length: 500, lanes: 2, leaves: (road: "trunk", at: 900))"#,
    );
    let track = |road, lane| span(&net, road, lane, 0.0).track;
    assert_eq!([track("a", 1), track("a", 2)], [track("trunk", 0), track("trunk", 1)]);
    assert_eq!([track("b", 1), track("b", 2)], [track("trunk", 2), track("trunk", 3)]);
    assert_eq!([track("c", 2), track("d", 2)], [track("trunk", 2), track("trunk", 3)]);
    assert_eq!(net.forks.len(), 1, "the middle lane serves both branches");
    assert!(!net.roads()[2].is_origin() && !net.roads()[2].is_destination());
}

#[test]
fn a_ring_is_cut_by_forks() {
    let net = network(r#"(name: "ring", length: 900, lanes: 2, joins: (road: "ring", at: 0))"#);
    assert_eq!((net.tracks, net.forks.len()), (2, 2));
}

#[test]
fn routes_run_downstream_only() {
    let net = network(&format!(
        r#"{WEAVE} (name: "early", length: 50, leaves: (road: "main", at: 100))"#
    ));
    let legs = net.routes.route(1, &net.routes.towards(2)).unwrap();
    let legs: Vec<_> = legs.iter().map(|leg| (leg.road, leg.from, leg.to)).collect();
    assert_eq!(legs, [(1, 0.0, 100.0), (0, 300.0, 500.0), (2, 0.0, 100.0)]);
    assert!(net.routes.route(1, &net.routes.towards(3)).is_none());
}

#[test]
fn a_quarter_circle_ends_where_geometry_says() {
    let net = network(
        r#"(name: "r", length: 785.4, start: (bearing: 0),
            curves: [(from: 0, to: 785.4, radius: 500, turn: left)])"#,
    );
    let end = net.roads()[0].plan.pose(785.4, 1.0);
    assert!((end.x + 500.0).abs() < 6.0 && (end.y - 500.0).abs() < 6.0, "{end:?}");
}

#[test]
fn the_median_is_on_the_side_away_from_the_driving_hand() {
    for (hand, y) in [("right", 3.5), ("left", -3.5)] {
        let text = format!(r#"(drive_on: {hand}, roads: [(name: "r", length: 100, lanes: 2)])"#);
        let pose = Network::from_ron(&text).unwrap().roads()[0].plan.pose(50.0, 2.0);
        assert!((pose.y - y).abs() < 1e-9);
    }
}

#[test]
fn points_snap_back_to_the_lane_that_they_came_from() {
    let net = network(&format!(
        r#"{WEAVE} (name: "back", length: 1000, lanes: 2, opposite: (road: "main"))"#
    ));
    let snapper = Snapper::new(&net);
    for (road, chainage, lane) in [(0, 412.0, 0), (0, 80.0, 2), (1, 20.0, 1), (3, 333.0, 2)] {
        let pose = net.roads()[road].plan.pose(chainage, lane.into());
        let snap = snapper.snap(pose.x, pose.y + 0.5, None).unwrap();
        assert_eq!((snap.road, snap.lane), (road, lane));
        assert!((snap.chainage - chainage).abs() < 0.2);
    }
    assert_eq!(snapper.snap(500.0, 0.0, Some(3.0)).unwrap().road, 3);
}

#[test]
fn a_degree_of_latitude_at_the_equator_is_110_574_m() {
    let origin = Origin { lat: 0.0, lon: 10.0 };
    assert!((origin.to_plan(1.0, 10.0).1 - 110_574.0).abs() < 1.0);
    assert!((origin.to_earth(0.0, 110_574.4).0 - 1.0).abs() < 1e-5);
}

#[test]
fn places_are_named_by_lanes_then_junctions() {
    let net = network(WEAVE);
    let landmark = |from| net.roads()[0].landmark(from, from + 50.0);
    assert_eq!(landmark(300.0).unwrap(), "weave");
    assert_eq!(landmark(200.0).unwrap(), "before on");
    assert_eq!(landmark(900.0), None);
}

#[test]
fn faults_name_their_line_and_cause() {
    let cases = [
        (r#"(name: "x", length: 50, joins: (road: "main", at: 1200))"#, "beyond the end of `main`"),
        (r#"(name: "x", length: 50, joins: (road: "mian", at: 10))"#, "did you mean `main`"),
        (r#"(name: "x", length: 50, joins: (road: "main", at: 302))"#, "same chainage"),
        (r#"(name: "x", length: -5)"#, "negative"),
        (r#"(name: "x", length: NaN)"#, "not a finite number"),
        (r#"(name: "main", length: 50)"#, "used twice"),
        (r#"(name: "x", length: 50, extra_lanes: [(lane: 3, from: 0, to: 20)])"#, "missing lane 2"),
        (r#"(name: "x", length: 50, stations: [(name: "s", at: 5, lanes: [2])])"#, "no lane 2"),
    ];
    for (road, cause) in cases {
        let error = Network::from_ron(&format!("(roads: [{WEAVE}\n{road}])")).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.line(), Some(5), "{error}");
    }
}
