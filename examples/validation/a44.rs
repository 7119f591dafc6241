//! `a44-peak` against the real trajectories of Lima Azevedo, Cardoso and Ben-Akiva, and by step.

use lanerisk::State;

use crate::figure::{Figure, change};
use crate::lab::{Lab, Mean, run, watch};
use crate::open_road::{Changes, capacity, lane_change_rate};

/// The paper gives no cut-offs. Headways are taken up to this, in m: 4.5 of its standard
/// deviations above its mean.
const HEADWAY_CUT_OFF: f32 = 200.0;
/// Its side gaps, with a mean of 12 m and a standard deviation of 9 m, fit a cut-off near this.
const SIDE_GAP_CUT_OFF: f32 = 30.0;

#[derive(Default)]
struct Statistics {
    /// Speed, acceleration, deceleration, headway, lead gap and lag gap.
    means: [Mean; 6],
    beyond_friction: u64,
    changes: Changes,
}

/// The paper's dry friction, worked out here afresh, in m/s².
fn grip(state: &State) -> f32 {
    let friction = 0.85 - 0.1 * (state.speed * 3.6 / 130.0).min(1.0);
    9.81 * friction * if state.heavy { 0.7 } else { 1.0 }
}

pub fn peak(lab: &Lab) -> Vec<Figure> {
    let seeds = watch(&lab.shipped("a44-peak"), |seen: &mut Statistics, frame| {
        for state in frame.states() {
            let side =
                |gap: Option<f32>| gap.filter(|gap| state.changing && *gap < SIDE_GAP_CUT_OFF);
            let values = [
                Some(state.speed),
                Some(state.acceleration).filter(|a| *a > 0.0),
                Some(-state.acceleration).filter(|a| *a > 0.0),
                state.gap().filter(|gap| *gap < HEADWAY_CUT_OFF),
                side(state.lead_gap()),
                side(state.lag_gap()),
            ];
            for (mean, value) in seen.means.iter_mut().zip(values) {
                value.into_iter().for_each(|value| mean.add(value));
            }
            seen.beyond_friction += u64::from(-state.acceleration > grip(&state) + 0.01);
            seen.changes.see(frame.time(), &state);
        }
    });
    let pooled = |index: usize| Mean::pooled(seeds.iter().map(|(seen, _)| seen.means[index]));
    let near = |name: &str, index, real: f64, unit| {
        Figure::within(
            format!("{name} (real: {real})"),
            pooled(index),
            0.8 * real..=1.2 * real,
            unit,
        )
    };
    let missed = seeds.iter().map(|(_, t)| Mean {
        sum: t.vehicles.missed_exit as f64,
        count: t.vehicles.entered as f64,
    });
    let guarded = seeds.iter().map(|(_, tally)| Mean { sum: tally.guard_share(), count: 1.0 });
    let below = |limit| f64::NEG_INFINITY..=limit;
    vec![
        Figure::within("Missed exits", 100.0 * Mean::pooled(missed), below(1.0), "%"),
        Figure::within(
            "Steps in which the guard binds",
            100.0 * Mean::pooled(guarded),
            below(5.0),
            "%",
        ),
        Figure::within(
            "Braking beyond friction",
            seeds.iter().map(|(seen, _)| seen.beyond_friction as f64).sum(),
            0.0..=0.0,
            "veh-s",
        ),
        Figure::within(
            "Lane changes reversed within 5 s",
            100.0 * Mean::pooled(seeds.iter().map(|(seen, _)| seen.changes.reversed)),
            below(5.0),
            "%",
        ),
        near("Mean speed", 0, 21.73, "m/s"),
        near("Mean acceleration", 1, 0.66, "m/s²"),
        near("Mean deceleration", 2, 0.85, "m/s²"),
        near("Mean headway, up to 200 m", 3, 45.84, "m"),
        Figure::reported("Mean lead gap at a change, up to 30 m (real: 11.9)", pooled(4), "m"),
        Figure::reported("Mean lag gap at a change, up to 30 m (real: 12.46)", pooled(5), "m"),
    ]
}

pub fn step(lab: &Lab) -> Vec<Figure> {
    let labs = [lab.with("step", 0.25), lab.clone()];
    let runs = labs.each_ref().map(|lab| run(&lab.shipped("a44-peak")));
    let [published, bounded] = ["published", "bounded"]
        .map(|model| labs.each_ref().map(|lab| run(&lab.with("model", model).shipped("a44-peak"))));
    let close = |name: &str, [fine, coarse]: [f64; 2]| {
        Figure::within(name, change(fine, coarse), -10.0..=10.0, "%")
    };
    let tallies = runs.each_ref().map(|run| run.tally());
    let mut figures = vec![
        close("Capacity, 10% heavy", labs.each_ref().map(|lab| capacity(lab, 0.1))),
        close(
            "Lane changes at 1,400 veh/h/lane",
            labs.each_ref().map(|lab| lane_change_rate(lab, 1400.0).0),
        ),
        close("`a44-peak`: mean speed", tallies.map(|tally| tally.mean_speed_kmh())),
        close(
            "`a44-peak`: lane changes per veh-km",
            tallies.map(|tally| tally.lane_changes as f64 / tally.vehicle_km()),
        ),
    ];
    for pair in [&runs, &published, &bounded] {
        for outcome in ["re", "lc", "ror"] {
            let [fine, coarse] =
                pair.each_ref().map(|run| run.risk().expected_crashes(outcome).unwrap().mean);
            let name = format!(
                "`a44-peak`: {} risk, `{}` model",
                outcome.to_uppercase(),
                pair[0].scenario().model().name()
            );
            figures.push(Figure::reported(name, change(fine, coarse), "%"));
        }
    }
    figures
}
