//! Made-up data sets from a known model, whose formula is written out here on its own.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::support::Folder;

pub const TRUTH: [(&str, f64); 11] = [
    ("re_constant", -4.5),
    ("re_need_pos", 2.0),
    ("re_need_neg", -1.0),
    ("re_limit", 1.5),
    ("lc_constant", -5.0),
    ("lc_lag_neg", -1.0),
    ("lc_lead_neg", -1.2),
    ("ror_constant", -4.0),
    ("ror_lateral_pos", 1.5),
    ("ror_lateral_neg", 1.0),
    ("nest_scale", 2.0),
];

/// The share of crash-free events that are sampled.
const SAMPLED: f64 = 0.1;
const OBSERVATIONS: usize = 2;

/// The five features; NaN where unavailable.
type Features = [f64; 5];

fn observation(random: &mut Pcg64Mcg, unrest: f64) -> Features {
    let [re, lc, ror] = [0.8, 0.6, 0.6].map(|p| if random.random_bool(p) { 1.0 } else { f64::NAN });
    let mut near = |centre: f64, width: f64| {
        ((centre + random.random_range(-width..width)) * 1000.0).round() / 1000.0
    };
    [
        re * near(0.0, 1.0),
        re * near(unrest - 0.5, 0.5),
        lc * near(-10.0 * unrest, 12.0),
        lc * near(-10.0 * unrest, 12.0),
        ror * near(10.0 * unrest, 10.0),
    ]
}

fn probabilities([need, limit, lead, lag, lateral]: Features) -> [f64; 3] {
    let b = TRUTH.map(|(_, value)| value);
    let scores = [
        (need, b[0] + b[1] * need.max(0.0) + b[2] * need.min(0.0) + b[3] * limit),
        (lead, b[4] + (b[5] * lag.min(0.0) + b[6] * lead.min(0.0)) / 10.0),
        (lateral, b[7] + (b[8] * lateral.max(0.0) + b[9] * lateral.min(0.0)) / 10.0),
    ];
    let weights = scores.map(|(x, score)| if x.is_nan() { 0.0 } else { (b[10] * score).exp() });
    let sum: f64 = weights.iter().sum();
    let odds = sum.powf(1.0 / b[10]);
    weights.map(|weight| if sum > 0.0 { odds / (1.0 + odds) * weight / sum } else { 0.0 })
}

/// Writes the data set `data`: every crash among `population` events, and a sample of the rest.
///
/// Each event's outcome is drawn from the mean over all its replications. Its `flow_veh_h` rises
/// with its risk, and its `speed_kmh` is noise. Its `ttc` is short where `ra_lim` is high.
pub fn write(folder: &Folder, seed: u64, population: usize, replications: usize) {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut events = "event,outcome,weight,flow_veh_h,speed_kmh\n".to_owned();
    let mut table =
        "event,replication,ra_need,ra_lim,rg_lead,rg_lag,lateral_excess,ttc\n".to_owned();
    for event in 0..population {
        let unrest = random.random_range(-0.5..0.5);
        let rows: Vec<_> =
            (0..OBSERVATIONS * replications).map(|_| observation(&mut random, unrest)).collect();
        let mut draw = random.random::<f64>();
        let mut crashes = ["RE", "LC", "ROR"].into_iter();
        let crash =
            probabilities(rows[random.random_range(0..rows.len())]).into_iter().find_map(|p| {
                draw -= p;
                crashes.next().filter(|_| draw < 0.0)
            });
        if crash.is_none() && !random.random_bool(SAMPLED) {
            continue;
        }
        let (outcome, weight) = crash.map_or(("NA", 1.0 / SAMPLED), |crash| (crash, 1.0));
        let flow = 2000.0 + 1000.0 * (unrest + random.random_range(-0.5..0.5));
        let speed = random.random_range(60..120);
        writeln!(events, "e{event},{outcome},{weight},{flow:.0},{speed}").unwrap();
        for (at, [a, b, c, d, e]) in rows.into_iter().enumerate() {
            let (replication, ttc) = (at / OBSERVATIONS, 1.25 - 2.0 * b);
            writeln!(table, "e{event},{replication},{a},{b},{c},{d},{e},{ttc:.3}").unwrap();
        }
    }
    folder.write("data/events.csv", events);
    folder.write("data/observations.csv", table);
    folder.write("data/dataset.json", r#"{"synthetic": true}"#);
}
