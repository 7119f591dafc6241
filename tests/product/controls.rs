//! Each change that an alternative can make has the effect on trajectories that it should.

use std::ops::Range;

use lanerisk::{Scenario, Simulator, State, Tally};

use crate::support::Folder;

const NETWORK: &str = r#"Network(roads: [
    (name: "main", length: 5000, lanes: 3, limit: 110, extra_lanes: [(from: 4300, to: 4500)],
        stations: [(name: "s", at: 300)]),
    (name: "off", length: 200, leaves: (road: "main", at: 4500)),
])"#;
/// Where controls hold, less the room that drivers need to slow down.
const ZONE: Range<f64> = 2300.0..3000.0;
const UPSTREAM: Range<f64> = 500.0..1200.0;
const ALWAYS: Range<i64> = 0..900;

/// Every state of a replication, with its time.
struct Traffic(Vec<(i64, State)>, Tally);

/// 1,800 veh/h for 900 s, a sixth of it bound for the exit.
fn simulate(change: &str, settings: &[(&str, &str)]) -> Traffic {
    let folder = Folder::new();
    folder.write("net.ron", NETWORK);
    let text = format!(
        r#"Scenario(network: "net.ron", duration: 900, changes: [{change}], demand: (flows: [
            (from: "main", to: "main", flow: 1500), (from: "main", to: "off", flow: 300)]))"#
    );
    let scenario =
        Scenario::load_with(folder.write("s.ron", text), settings.iter().copied()).unwrap();
    let mut states = Vec::new();
    let tally = Simulator::new(&scenario).unwrap().replicate(0, |frame| {
        states.extend(frame.states().map(|state| (frame.time(), state)));
    });
    assert_eq!(tally.overlaps, 0);
    Traffic(states, tally)
}

impl Traffic {
    fn within(&self, place: Range<f64>, time: Range<i64>) -> impl Iterator<Item = &State> {
        let is_in = move |(now, state): &&(i64, State)| {
            state.road == 0 && place.contains(&state.position) && time.contains(now)
        };
        self.0.iter().filter(is_in).map(|(_, state)| state)
    }

    fn mean(&self, place: Range<f64>, time: Range<i64>, of: impl Fn(&State) -> f32) -> f32 {
        let values: Vec<f32> = self.within(place, time).map(of).collect();
        assert!(values.len() > 50);
        values.iter().sum::<f32>() / values.len() as f32
    }

    fn kmh(&self, place: Range<f64>, time: Range<i64>) -> f32 {
        self.mean(place, time, |state| 3.6 * state.speed)
    }
}

fn variable_limit(rule: &str, settings: &[(&str, &str)]) -> Traffic {
    simulate(&format!(r#"VariableLimit(road: "main", from: 2000, to: 3000, {rule})"#), settings)
}

#[track_caller]
fn assert_slower(speed: f32, than: f32) {
    assert!(speed < than - 10.0, "{speed} km/h against {than}");
}

#[track_caller]
fn assert_alike(speed: f32, other: f32) {
    assert!((speed - other).abs() < 3.0, "{speed} km/h against {other}");
}

#[test]
fn a_lower_limit_slows_traffic_there_alone() {
    let base = simulate("", &[]);
    let limited = simulate(r#"SetLimit(road: "main", from: 2000, to: 3000, limit: 60)"#, &[]);
    assert_slower(limited.kmh(ZONE, ALWAYS), base.kmh(ZONE, ALWAYS));
    assert_alike(limited.kmh(UPSTREAM, ALWAYS), base.kmh(UPSTREAM, ALWAYS));
}

#[test]
fn a_scheduled_limit_holds_between_its_times() {
    let base = simulate("", &[]);
    let limited = variable_limit("schedule: [(start: 300, end: 600, limit: 60)]", &[]);
    assert_alike(limited.kmh(ZONE, 0..300), base.kmh(ZONE, 0..300));
    assert_slower(limited.kmh(ZONE, 330..600), base.kmh(ZONE, 330..600));
    assert_alike(limited.kmh(ZONE, 700..900), base.kmh(ZONE, 700..900));
}

#[test]
fn a_weather_limit_holds_only_in_the_wet() {
    let speeds = |surface| {
        let settings = [("surface", surface)];
        [variable_limit("when_wet: 60", &settings), simulate("", &settings)]
            .map(|t| t.kmh(ZONE, ALWAYS))
    };
    let ([dry_signed, dry], [wet_signed, wet]) = (speeds("dry"), speeds("wet"));
    assert_alike(dry_signed, dry);
    assert_slower(wet_signed, wet);
    assert!(wet < dry - 1.0, "drivers slow in the wet: {wet} km/h against {dry}");
}

#[test]
fn a_detector_limit_follows_the_flow_and_the_speed() {
    let rule = |step: &str| format!(r#"by_detector: (station: "s", steps: [({step}, limit: 60)])"#);
    let rush = [("demand.profile", "(slice: 300, factors: [0.3, 1.5, 0.3])")];
    let (base, limited) = (simulate("", &rush), variable_limit(&rule("flow_above: 1700"), &rush));
    assert_alike(limited.kmh(ZONE, 100..300), base.kmh(ZONE, 100..300));
    assert_slower(limited.kmh(ZONE, 450..600), base.kmh(ZONE, 450..600));
    assert_alike(limited.kmh(ZONE, 800..900), base.kmh(ZONE, 800..900));

    let speed = |step| variable_limit(&rule(step), &[]).kmh(ZONE, ALWAYS);
    assert_slower(speed("speed_below: 200"), speed("speed_below: 30"));
}

#[test]
fn enforcement_cuts_speeding_in_step_with_compliance() {
    let speeding = |compliance: f32| {
        let changes = format!(
            r#"SetLimit(road: "main", limit: 70),
            Enforcement(road: "main", from: 2000, to: 3000, compliance: {compliance})"#
        );
        let traffic = simulate(&changes, &[]);
        [ZONE, UPSTREAM].map(|at| traffic.mean(at, ALWAYS, |s| f32::from(3.6 * s.speed > 75.0)))
    };
    let [[none, outside], [half, _], [full, still_outside]] = [0.0, 0.5, 1.0].map(speeding);
    // Those who comply hold up the rest, so half of them do more than half of the good.
    assert!(none > 0.1 && half < 0.75 * none && half > full, "{none}, then {half}, then {full}");
    assert!(full < 0.1 * none, "{none}, then {full}");
    assert!((still_outside - outside).abs() < 0.05, "{outside}, then {still_outside}");
}

#[test]
fn an_earlier_sign_moves_leavers_over_sooner() {
    let leavers_in_lane_1 = |change: &str| {
        let traffic = simulate(change, &[]);
        let on_exit = traffic.0.iter().filter(|(_, state)| state.road == 1);
        let leavers: std::collections::HashSet<_> =
            on_exit.map(|(_, state)| state.vehicle).collect();
        let early = traffic.within(2000.0..2500.0, ALWAYS).filter(|s| leavers.contains(&s.vehicle));
        let lanes: Vec<_> = early.map(|state| state.lane).collect();
        lanes.iter().filter(|&&lane| lane == 1).count() as f32 / lanes.len() as f32
    };
    let (base, signed) =
        (leavers_in_lane_1(""), leavers_in_lane_1(r#"ExitSign(exit: "off", distance: 4000)"#));
    assert!(1.0 - signed < 0.6 * (1.0 - base), "{signed} against {base}");
}

#[test]
fn a_closed_lane_is_empty_for_its_time_and_traffic_gets_by() {
    for lane in 1..=3 {
        let closure = format!(
            r#"LaneClosure(road: "main", lane: {lane}, from: 2000, to: 2300, start: 200, end: 600)"#
        );
        let traffic = simulate(&closure, &[]);
        let in_it = |time| traffic.within(2001.0..2300.0, time).filter(|s| s.lane == lane).count();
        // Those who are already in it, or too near to stop, drive through.
        assert_eq!(in_it(230..600), 0, "lane {lane}");
        assert!(in_it(0..200) > 0 && in_it(600..900) > 0, "lane {lane}");
        let flow = |at| traffic.within(at, 300..600).map(|state| state.speed).sum::<f32>();
        assert!(flow(2400.0..2900.0) > 0.85 * flow(500.0..1000.0), "lane {lane}");
        assert!(
            traffic.1.longest_stop_s() < 120.0,
            "lane {lane}: {} s",
            traffic.1.longest_stop_s()
        );
    }
}

#[test]
fn an_added_lane_is_driven_in() {
    let in_lane_4 = |change| {
        simulate(change, &[("demand.scale", "2")]).within(ZONE, ALWAYS).any(|s| s.lane == 4)
    };
    assert!(!in_lane_4("") && in_lane_4(r#"AddLane(road: "main", lane: 4, from: 1000)"#));
    let longer = simulate(r#"AddLane(road: "main", from: 3700, to: 4300)"#, &[]);
    assert!(longer.within(3700.0..4300.0, ALWAYS).any(|state| state.lane == 0));
}

#[test]
fn a_tight_curve_slows_traffic_and_reaches_the_crash_model() {
    let base = simulate("", &[]);
    let curved = simulate(r#"SetCurve(road: "main", from: 2000, to: 3000, radius: 120)"#, &[]);
    assert_slower(curved.kmh(ZONE, ALWAYS), base.kmh(ZONE, ALWAYS));
    assert!(curved.within(ZONE, ALWAYS).all(|state| state.radius() == Some(120.0)));
    assert!(curved.within(UPSTREAM, ALWAYS).all(|state| state.radius().is_none()));
}

#[test]
fn a_climb_slows_heavy_vehicles() {
    let lorries =
        |change| simulate(change, &[("demand.heavy_share", "1"), ("demand.scale", "0.2")]);
    let climbing = lorries(r#"SetGrade(road: "main", from: 1000, to: 3000, grade: 0.07)"#);
    assert_slower(climbing.kmh(ZONE, ALWAYS), lorries("").kmh(ZONE, ALWAYS));
}

#[test]
fn a_new_limit_is_still_a_new_one_in_the_network_that_a_calibration_writes() {
    let folder = Folder::new();
    folder.write("net.ron", NETWORK);
    let changes =
        r#"SetLimit(road: "main", limit: 100), SetLimit(road: "main", to: 4000, limit: 80)"#;
    let demand = r#"(flows: [(from: "main", to: "main", flow: 1500)])"#;
    let fields = format!("duration: 600, replications: 2, demand: {demand}, changes: [{changes}]");
    folder.write("s.ron", format!(r#"(network: "net.ron", {fields})"#));
    folder.succeeds("calibrate crashes s.ron --totals re=9,lc=9,ror=9 --years 1 -o fit", &[]);
    let speed = |scenario: &str| {
        folder.succeeds("run", &[scenario]);
        folder.json("results/summary.json")["mean_speed_kmh"].as_f64().unwrap()
    };
    let signed = speed("s.ron");
    assert_eq!(speed("fit/scenario.ron"), signed);
    // A road that is built for 80 km/h is driven at about that speed.
    folder.write(
        "rebuilt.ron",
        r#"(extends: "s.ron", changes: [SetLimit(road: "main", limit: 80, built_for: 80)])"#,
    );
    assert!(signed > 92.0 && speed("rebuilt.ron") < 84.0, "{signed}");
}
