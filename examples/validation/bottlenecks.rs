//! Merging, breakdown, queues and overload.

use lanerisk::Scenario;

use crate::figure::{Figure, change};
use crate::lab::{Lab, Mean, Readings, entry, mean, readings, run, watch};
use crate::plot;

const STATIONS: &str = r#"stations: [(name: "before", at: 2500), (name: "after", at: 4000)]"#;
/// Traffic has broken down once it stays below this, in km/h, for five minutes.
const CONGESTED: f64 = 60.0;

fn on_ramp_roads() -> String {
    format!(
        r#"(name: "main", length: 4500, lanes: 2, extra_lanes: [(from: 3000, to: 3150)], {STATIONS}),
        (name: "ramp", length: 250, limit: 60, joins: (road: "main", at: 3000))"#
    )
}

/// Demand climbs from 3,000 to 4,800 veh/h in an hour, and stays there for 30 minutes.
fn rising(lab: &Lab, roads: &str, flows: &str) -> Scenario {
    let factors: Vec<f64> = (0..90).map(|minute| 3.0 + 0.03 * f64::from(minute.min(60))).collect();
    let demand = format!("demand: (profile: (slice: 60, factors: {factors:?}), flows: [{flows}])");
    lab.scenario(roads, &format!("duration: 5400, detector_period: 60, {demand}"))
}

fn breakdown_minute(before: &Readings) -> Option<usize> {
    before.windows(5).position(|five| five.iter().all(|(_, speed)| *speed < CONGESTED))
}

fn breakdown(lab: &Lab, name: &str, scenario: &Scenario) -> Vec<Figure> {
    let run = run(scenario);
    let (before, after) = (readings(&run, "before"), readings(&run, "after"));
    let event = |(before, after): (&Readings, &Readings)| {
        let minute = breakdown_minute(before)?;
        let flow = |minutes: &[(f64, f64)]| 30.0 * mean(minutes.iter().map(|(count, _)| *count));
        Some((
            minute as f64,
            flow(after.get(minute.checked_sub(5)?..minute)?),
            flow(after.get(minute + 3..minute + 18)?),
        ))
    };
    let events: Vec<_> = before.iter().zip(&after).filter_map(event).collect();
    let average = |pick: fn(&(f64, f64, f64)) -> f64| mean(events.iter().map(pick));
    let (when, peak, discharge) = (average(|e| e.0), average(|e| e.1), average(|e| e.2));
    let spread = mean(events.iter().map(|event| (event.0 - when).powi(2))).sqrt();
    let points = |seeds: &[Readings], lanes: f64| -> Vec<(f64, f64)> {
        let fives = seeds.iter().flat_map(|minutes| minutes.chunks(5));
        fives
            .map(|five| {
                (60.0 / lanes * mean(five.iter().map(|m| m.0)), mean(five.iter().map(|m| m.1)))
            })
            .collect()
    };
    if name == "On-ramp" {
        let clouds = [
            ("500 m before the ramp", points(&before, 2.0)),
            ("1 km after it", points(&after, 2.0)),
        ];
        plot::points(lab, "speed-flow", ("Five-minute flow (veh/h/lane)", "Speed (km/h)"), &clouds);
        if let Some(start) = breakdown_minute(&before[0]).map(|minute| 60 * minute as i64) {
            plot::trajectories(lab, "merge", scenario, start - 120..start + 180, 2200.0..3600.0);
        }
    }
    vec![
        Figure::within(
            format!("{name}: seeds that break down"),
            100.0 * events.len() as f64 / before.len() as f64,
            90.0..=f64::INFINITY,
            "%",
        ),
        Figure::within(
            "Standard deviation of the time of breakdown",
            spread,
            2.0..=f64::INFINITY,
            "min",
        ),
        Figure::reported("Flow in the 5 minutes before it", peak, "veh/h/lane"),
        Figure::within("Discharge against that", change(discharge, peak), -20.0..=-3.0, "%"),
    ]
}

pub fn breakdowns(lab: &Lab) -> Vec<Figure> {
    let drop = format!(
        r#"(name: "main", length: 4500, lanes: 2, extra_lanes: [(lane: 3, from: 0, to: 3000)], {STATIONS})"#
    );
    let drop = rising(lab, &drop, r#"(from: "main", to: "main", flow: 1000)"#);
    let flows = r#"(from: "main", to: "main", flow: 820), (from: "ramp", to: "main", flow: 180)"#;
    let ramp = rising(lab, &on_ramp_roads(), flows);

    [("Lane drop", drop), ("On-ramp", ramp)]
        .iter()
        .flat_map(|(name, scenario)| breakdown(lab, name, scenario))
        .collect()
}

#[derive(Default)]
struct Jam {
    spacing: Mean,
    /// By vehicle: whether it has stood still, and then when and where it reached 5 m/s again.
    starts: Vec<(bool, Option<(f64, f64)>)>,
}

/// A road at 1,700 veh/h/lane is closed for three minutes. The jam then moves upstream.
pub fn queues(lab: &Lab) -> Vec<Figure> {
    let close = |lane| {
        format!(
            r#"LaneClosure(road: "main", lane: {lane}, from: 3500, to: 3520, start: 0, end: 180)"#
        )
    };
    let fields = format!(
        r#"duration: 600, demand: (flows: [(from: "main", to: "main", flow: 3400)]), changes: [{}, {}]"#,
        close(1),
        close(2)
    );
    let scenario = lab.scenario(r#"(name: "main", length: 4000, lanes: 2)"#, &fields);
    plot::trajectories(lab, "jam", &scenario, 100..400, 2200.0..3800.0);
    let seeds = watch(&scenario, |jam: &mut Jam, frame| {
        for state in frame.states() {
            let is_stopped = state.speed < 0.1;
            if let Some(leader) =
                frame.leader(&state).filter(|leader| is_stopped && leader.speed < 0.1)
            {
                jam.spacing.add(leader.position - state.position);
            }
            let (has_stopped, start) = entry(&mut jam.starts, state.vehicle);
            *has_stopped |= is_stopped;
            if *has_stopped && frame.time() > 180 && state.speed > 5.0 {
                start.get_or_insert((frame.time() as f64, state.position));
            }
        }
    });
    let wave = |(jam, _): &(Jam, _)| {
        let starts = || jam.starts.iter().filter_map(|(_, start)| *start);
        let (time, place) = (mean(starts().map(|s| s.0)), mean(starts().map(|s| s.1)));
        -3.6 * mean(starts().map(|s| (s.0 - time) * (s.1 - place)))
            / mean(starts().map(|s| (s.0 - time).powi(2)))
    };
    vec![
        Figure::within(
            "Speed of a jam's front, upstream",
            mean(seeds.iter().map(wave)),
            14.0..=22.0,
            "km/h",
        ),
        Figure::within(
            "Density when stopped",
            1000.0 / Mean::pooled(seeds.iter().map(|(jam, _)| jam.spacing)),
            100.0..=150.0,
            "veh/km/lane",
        ),
    ]
}

/// 500 veh/h enter by a 150 m acceleration lane, beside 1,500 veh/h/lane.
pub fn acceleration_lane(lab: &Lab) -> Vec<Figure> {
    let flows =
        r#"[(from: "main", to: "main", flow: 3000), (from: "ramp", to: "main", flow: 500)]"#;
    let scenario = lab.scenario(&on_ramp_roads(), &format!("demand: (flows: {flows})"));
    let seeds = watch(&scenario, |(slowest, merging): &mut (Vec<Option<f32>>, Mean), frame| {
        for state in frame.states().filter(|state| state.road == 1 || state.lane == 0) {
            let lowest = entry(slowest, state.vehicle).get_or_insert(state.speed);
            *lowest = lowest.min(state.speed);
            if state.changing {
                merging.add(state.speed * 3.6);
            }
        }
    });
    let slowest = seeds.iter().flat_map(|((slowest, _), _)| slowest.iter().flatten());
    vec![
        Figure::within(
            "Entering vehicles that stop (below 1 m/s)",
            100.0 * mean(slowest.map(|&speed| (speed < 1.0).into())),
            f64::NEG_INFINITY..=2.0,
            "%",
        ),
        Figure::reported(
            "Their mean speed as they merge",
            Mean::pooled(seeds.iter().map(|((_, merging), _)| *merging)),
            "km/h",
        ),
    ]
}

/// Twice the peak demand for the warm-up and 30 minutes, then none for two hours.
pub fn overload(lab: &Lab) -> Vec<Figure> {
    let lab = lab
        .with("duration", 9000)
        .with("demand.profile", "(slice: 1800, factors: [2, 0, 0, 0, 0])");
    let weave = r#"(name: "main", length: 1500, lanes: 2, limit: 90, extra_lanes: [(from: 1000, to: 1085)]),
        (name: "on", length: 229, limit: 40, joins: (road: "main", at: 1000)),
        (name: "off", length: 353, limit: 60, leaves: (road: "main", at: 1085))"#;
    let flows = r#"[(from: "main", to: "main", flow: 2400), (from: "main", to: "off", flow: 600), (from: "on", to: "main", flow: 600)]"#;
    let scenarios = [
        ("85 m weave", lab.scenario(weave, &format!("demand: (flows: {flows})"))),
        ("A44", lab.shipped("a44-peak")),
        ("Benchmark corridor", lab.shipped("benchmark-corridor")),
    ];
    let figures = |(name, scenario): &(&str, Scenario)| {
        let tallies: Vec<_> =
            watch(scenario, |(), _| {}).into_iter().map(|((), tally)| tally).collect();
        let total =
            |count: fn(&lanerisk::Tally) -> u64| tallies.iter().map(count).sum::<u64>() as f64;
        let longest = tallies.iter().map(|tally| tally.longest_stop_s()).fold(0.0, f64::max);
        [
            Figure::within(format!("{name}: overlaps"), total(|t| t.overlaps), 0.0..=0.0, ""),
            Figure::within(
                "Vehicles that have not driven out by the end",
                total(|t| t.vehicles.demanded - t.vehicles.exited),
                0.0..=0.0,
                "",
            ),
            Figure::reported("Longest stop", longest, "s"),
            Figure::reported(
                "Missed exits",
                100.0 * total(|t| t.vehicles.missed_exit) / total(|t| t.vehicles.entered),
                "%",
            ),
        ]
    };
    scenarios.iter().flat_map(figures).collect()
}
