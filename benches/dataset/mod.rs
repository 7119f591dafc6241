//! A synthetic data set with the paper's crashes, drawn from the published slopes.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use rand::distr::weighted::WeightedIndex;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The paper's sample of each kind of crash, and the number that it stands for.
const CRASHES: [(&str, usize, f64); 3] = [("RE", 61, 76.0), ("LC", 37, 41.0), ("ROR", 46, 56.0)];
const CALM_POPULATION: f64 = 182_600_467.0;
const REPLICATIONS: usize = 3;

#[derive(Clone, Copy)]
pub struct Size {
    pub calm_events: u64,
    /// In each replication of an event.
    pub observations: usize,
}

/// `ra_need`, `ra_lim`, `rg_lead`, `rg_lag` and `lateral_excess`; NaN where unavailable.
type Features = [f32; 5];

/// One event's traffic. Gaps go down to half a metre, so the features have heavy tails.
fn traffic(seed: u64, size: Size) -> Vec<Features> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut unit = || random.random::<f32>();
    let (unrest, weaving, curved) = (0.5 + unit(), 0.4 * unit(), unit() < 0.4);
    let (bend, grip) = (6.0 * unit().powi(3), if unit() < 0.2 { 3.5 } else { 7.8 });
    let observation = |_| {
        let available = |is: bool| if is { 1.0 } else { f32::NAN };
        let changing = unit() < 0.1 * weaving;
        let (re, lc) = (available(unit() < 0.7), available(changing || unit() < weaving));
        let gap = 2.0 + 40.0 * unit();
        let closing = (unrest * (unit() + unit() - 1.0) * gap.sqrt()).max(0.0);
        let (per_ttc, needed) = (closing / gap, closing * closing / (2.0 * gap));
        let need = (needed + 6.0 * unrest * (unit() - unit())) * per_ttc;
        let [lead, lag] =
            [(); 2].map(|()| 8.0 * unrest * (unit() - unit()) / (20.0 * unit()).max(0.5));
        let turning = if curved { bend * (0.5 + unit()) } else { 0.0 };
        let lateral = turning + if changing { 4.9 } else { 0.0 } - 1.1 * grip;
        let ror = available(curved || changing);
        [re * need, re * (needed - grip) * per_ttc, lc * lead, lc * lag, ror * lateral]
    };
    (0..REPLICATIONS * size.observations).map(observation).collect()
}

/// Probabilities, small enough to equal their odds, with the published slopes.
fn odds([need, limit, lead, lag, lateral]: Features) -> [f64; 3] {
    const MU: f64 = 1.622;
    let scores = [
        (need, -13.09 + 2.917 * need.max(0.0) - 1.92 * need.min(0.0) + 2.03 * limit),
        (lead, -13.09 - 0.0568 * lag.min(0.0) - 0.0628 * lead.min(0.0)),
        (lateral, -12.45 + 0.0023 * lateral.max(0.0) + 0.1775 * lateral.min(0.0)),
    ];
    let weights = scores.map(|(x, v)| if x.is_nan() { 0.0 } else { (MU * f64::from(v)).exp() });
    let sum: f64 = weights.iter().sum();
    weights.map(|weight| if weight > 0.0 { weight * sum.powf(1.0 / MU - 1.0) } else { 0.0 })
}

/// Each event's outcome, weight and seed. Crashes are drawn in proportion to their risk.
fn events(size: Size) -> Result<Vec<(&'static str, f64, u64)>> {
    let calm =
        (0..size.calm_events).map(|seed| ("NA", CALM_POPULATION / size.calm_events as f64, seed));
    let mut events: Vec<_> = calm.collect();
    let risk = |seed| {
        let all = traffic(seed, size).into_iter().map(odds);
        all.fold([0.0; 3], |sum, odds| std::array::from_fn(|k| sum[k] + odds[k]))
    };
    let risks: Vec<[f64; 3]> = (size.calm_events..2 * size.calm_events).map(risk).collect();
    let mut random = Pcg64Mcg::seed_from_u64(0);
    for (k, (outcome, count, recorded)) in CRASHES.into_iter().enumerate() {
        let by_risk = WeightedIndex::new(risks.iter().map(|risk| risk[k]))?;
        let seeds = (0..count).map(|_| size.calm_events + random.sample(&by_risk) as u64);
        events.extend(seeds.map(|seed| (outcome, recorded / count as f64, seed)));
    }
    Ok(events)
}

pub fn write(folder: &Path, size: Size) -> Result<()> {
    let mut list = "event,outcome,weight\n".to_owned();
    let mut table = BufWriter::new(File::create(folder.join("observations.csv"))?);
    writeln!(table, "event,replication,ra_need,ra_lim,rg_lead,rg_lag,lateral_excess")?;
    for (event, (outcome, weight, seed)) in events(size)?.into_iter().enumerate() {
        list += &format!("{event},{outcome},{weight}\n");
        for (row, features) in traffic(seed, size).into_iter().enumerate() {
            write!(table, "{event},{}", row / size.observations)?;
            for value in features {
                if value.is_nan() { write!(table, ",") } else { write!(table, ",{value}") }?;
            }
            writeln!(table)?;
        }
    }
    table.flush()?;
    fs::write(folder.join("dataset.json"), r#"{"synthetic": true}"#)?;
    Ok(fs::write(folder.join("events.csv"), list)?)
}
