//! Capacity, speed, lane use, rain, grades and curves, away from any junction.

use lanerisk::State;

use crate::figure::{Figure, change};
use crate::lab::{Lab, Mean, entry, mean, readings, run, watch};
use crate::plot;

/// The first kilometre, where traffic is still as the entry made it, is left out.
const SETTLED: f64 = 1000.0;

/// The highest 15-minute flow in veh/h/lane, as demand climbs from 1,800 to 2,800 in 50 minutes.
pub fn capacity(lab: &Lab, heavy_share: f64) -> f64 {
    let factors: Vec<f64> = (0..=10).map(|step| 1.8 + 0.1 * f64::from(step)).collect();
    let profile = format!("profile: (slice: 300, factors: {factors:?})");
    let run = run(&lab.with("duration", 3300).plain(1000.0, heavy_share, &profile));
    let highest = |periods: &Vec<(f64, f64)>| {
        periods.windows(3).map(|w| 2.0 * (w[0].0 + w[1].0 + w[2].0)).fold(0.0, f64::max)
    };
    mean(readings(&run, "s").iter().map(highest))
}

/// The mean speed in km/h at the station, with 10% heavy vehicles.
fn speed(lab: &Lab, per_lane: f64) -> f64 {
    let periods = readings(&run(&lab.plain(per_lane, 0.1, "")), "s");
    Mean::pooled(
        periods.into_iter().flatten().map(|(count, speed)| Mean { sum: count * speed, count }),
    )
}

pub fn capacities(lab: &Lab) -> Vec<Figure> {
    let cars = capacity(lab, 0.0);
    let entering = |gap| change(capacity(&lab.with("drivers.entry_time_gap", gap), 0.0), cars);
    vec![
        Figure::within("Capacity, cars", cars, 2100.0..=2400.0, "veh/h/lane"),
        Figure::within("Capacity, 10% heavy", capacity(lab, 0.1), 1950.0..=2250.0, "veh/h/lane"),
        Figure::within("Cars, change with `entry_time_gap: 0.7`", entering(0.7), -3.0..=3.0, "%"),
        Figure::within("Cars, change with `entry_time_gap: 0.9`", entering(0.9), -3.0..=3.0, "%"),
    ]
}

pub fn speed_and_flow(lab: &Lab) -> Vec<Figure> {
    let (light, busy) = (speed(lab, 300.0), speed(lab, 1400.0));
    vec![
        Figure::reported("Speed at 300 veh/h/lane", light, "km/h"),
        Figure::within(
            "Speed at 1,400 over that at 300",
            100.0 * busy / light,
            85.0..=f64::INFINITY,
            "%",
        ),
    ]
}

#[derive(Default)]
pub struct Changes {
    /// By vehicle, the time of its last change and the side that it went to.
    last: Vec<Option<(i64, i32)>>,
    pub reversed: Mean,
    pub km: f64,
}

impl Changes {
    pub fn see(&mut self, time: i64, state: &State) {
        self.km += f64::from(state.speed) / 1000.0;
        if let Some(target) = state.target_lane().filter(|_| state.changing) {
            let side = target - state.lane;
            let last = entry(&mut self.last, state.vehicle).replace((time, side));
            self.reversed.add(last.is_some_and(|(when, way)| way != side && time - when <= 5));
        }
    }
}

/// Lane changes per veh-km, and the per cent that were reversed within 5 s.
pub fn lane_change_rate(lab: &Lab, per_lane: f64) -> (f64, f64) {
    let seeds = watch(&lab.plain(per_lane, 0.1, ""), |changes: &mut Changes, frame| {
        frame
            .states()
            .filter(|state| state.position > SETTLED)
            .for_each(|state| changes.see(frame.time(), &state));
    });
    let rate = Mean::pooled(
        seeds.iter().map(|(seen, _)| Mean { sum: seen.reversed.count, count: seen.km }),
    );
    (rate, 100.0 * Mean::pooled(seeds.iter().map(|(seen, _)| seen.reversed)))
}

pub fn lane_changes(lab: &Lab) -> Vec<Figure> {
    let rates = [500.0, 1000.0, 1400.0, 1800.0].map(|flow| (flow, lane_change_rate(lab, flow)));
    let figure = |&(flow, (rate, _)): &(f64, (f64, f64))| {
        Figure::within(format!("Lane changes at {flow} veh/h/lane"), rate, 0.2..=0.7, "per veh-km")
    };
    let reversed = rates.iter().map(|(_, (_, reversed))| *reversed).fold(0.0, f64::max);
    let reversed = Figure::within(
        "Reversed within 5 s, at the worst of those flows",
        reversed,
        f64::NEG_INFINITY..=5.0,
        "%",
    );
    rates.iter().map(figure).chain([reversed]).collect()
}

/// The per cent of cars' and of heavy vehicles' time that is spent in the outer lane.
fn outer_lane_shares(lab: &Lab, per_lane: f64) -> [f64; 2] {
    let seeds = watch(&lab.plain(per_lane, 0.1, ""), |shares: &mut [Mean; 2], frame| {
        for state in frame.states().filter(|state| state.position > SETTLED) {
            shares[usize::from(state.heavy)].add(state.lane == 1);
        }
    });
    [0, 1].map(|class| 100.0 * Mean::pooled(seeds.iter().map(|(shares, _)| shares[class])))
}

pub fn lane_use(lab: &Lab) -> Vec<Figure> {
    let [cars, heavy] = outer_lane_shares(lab, 400.0);
    let [without_rule, _] = outer_lane_shares(&lab.with("drivers.keep_side", false), 400.0);
    let [busy_cars, busy_heavy] = outer_lane_shares(lab, 1700.0);
    vec![
        Figure::within("Cars in the outer lane at 400 veh/h/lane", cars, 50.0..=f64::INFINITY, "%"),
        Figure::within("Heavy vehicles in it", heavy, 80.0..=f64::INFINITY, "%"),
        Figure::within("Cars in it with `keep_side: false`", without_rule, 35.0..=55.0, "%"),
        Figure::reported("Cars in it at 1,700 veh/h/lane", busy_cars, "%"),
        Figure::reported("Heavy vehicles in it then", busy_heavy, "%"),
    ]
}

pub fn wet_road(lab: &Lab) -> Vec<Figure> {
    let wet = lab.with("surface", "wet");
    vec![
        Figure::within(
            "Speed at 1,000 veh/h/lane, wet against dry",
            change(speed(&wet, 1000.0), speed(lab, 1000.0)),
            -8.0..=-3.0,
            "%",
        ),
        Figure::within(
            "Capacity, wet against dry",
            change(capacity(&wet, 0.1), capacity(lab, 0.1)),
            -17.0..=-4.0,
            "%",
        ),
    ]
}

pub fn grades_and_curves(lab: &Lab) -> Vec<Figure> {
    let roads = r#"
        (name: "main", length: 6000, lanes: 2, grades: [(from: 3000, to: 6000, grade: 0.05)],
            extra_lanes: [(from: 1800, to: 2000)]),
        (name: "loop", length: 250, leaves: (road: "main", at: 2000), curves: [(from: 50, to: 200, radius: 40)])"#;
    let flows = r#"[(from: "main", to: "main", flow: 600), (from: "main", to: "loop", flow: 200)]"#;
    const BIN: f64 = 25.0;
    // Mean speeds by distance from the start: heavy vehicles that stay, and cars that take the loop.
    let seeds = watch(
        &lab.scenario(roads, &format!("demand: (flows: {flows})")),
        |speeds: &mut [Vec<Mean>; 2], frame| {
            for state in frame.states() {
                let along = state.position + if state.road == 1 { 2000.0 } else { 0.0 };
                let is_leaving = state.road == 1 || state.lane == 0;
                if state.heavy != is_leaving {
                    entry(&mut speeds[usize::from(!state.heavy)], (along / BIN) as u32)
                        .add(state.speed * 3.6);
                }
            }
        },
    );
    let at = |kind: usize, along: f64| {
        Mean::pooled(
            seeds
                .iter()
                .filter_map(|(speeds, _)| speeds[kind].get((along / BIN) as usize).copied()),
        )
    };
    let profile = |kind, from: f64, to: f64| {
        ((from / BIN) as u32..(to / BIN) as u32)
            .map(|bin| (f64::from(bin) * BIN, at(kind, f64::from(bin) * BIN)))
            .collect()
    };
    let lines = [
        ("heavy vehicles, 5% climb from 3,000 m", profile(0, 1000.0, 6000.0)),
        ("cars, 40 m loop from 2,050 m", profile(1, 1850.0, 2250.0)),
    ];
    plot::lines(lab, "grades-and-curves", ("Distance (m)", "Mean speed (km/h)"), &lines);
    let lateral = (at(1, 2050.0) / 3.6).powi(2) / 40.0;
    vec![
        Figure::reported("Heavy vehicles on the level", at(0, 2900.0), "km/h"),
        Figure::within(
            "Their change after 3 km at 5%",
            change(at(0, 5950.0), at(0, 2900.0)),
            f64::NEG_INFINITY..=-15.0,
            "%",
        ),
        Figure::reported(
            "Cars entering a 40 m loop that is signed at 100 km/h",
            at(1, 2050.0),
            "km/h",
        ),
        Figure::within("Their lateral acceleration there", lateral, 1.5..=3.5, "m/s²"),
    ]
}
