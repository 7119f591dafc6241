//! Prints the measured tables of docs/comparing.md: `cargo run --release --example comparing`.

use lanerisk::{Comparison, ComparisonPlan, Interval, Ratio, Result, RunOptions, Scenario};

/// The first [`UNPAIRED`] are also run on other drivers.
const ALTERNATIVES: [&str; 9] = [
    "weaving-lane",
    "limit-80",
    "curve",
    "longer-merges",
    "variable-limits",
    "enforcement",
    "signing",
    "wet",
    "lane-closure",
];
const UNPAIRED: usize = 3;
const KINDS: [&str; 4] = ["re", "lc", "ror", "total"];
const TRIALS: u64 = 100;

fn main() -> Result<()> {
    let paired = against_peak(&ALTERNATIVES, 1)?;
    factors(&paired);
    pairing(&paired, &against_peak(&ALTERNATIVES[..UNPAIRED], 2)?);
    coverage()
}

fn load(name: &str, replications: u32, seed: u64) -> Result<Scenario> {
    let settings = [("replications", replications.to_string()), ("seed", seed.to_string())];
    Scenario::load_with(format!("scenarios/a44-{name}.ron"), settings)
}

fn compare(base: Scenario, alternatives: Vec<Scenario>) -> Result<Comparison> {
    lanerisk::compare(&ComparisonPlan::new(base, alternatives), &RunOptions::default())
}

/// The base has seed 1, and the alternatives `seed`.
fn against_peak(names: &[&str], seed: u64) -> Result<Comparison> {
    let alternatives = names.iter().map(|name| load(name, 100, seed)).collect::<Result<_>>()?;
    compare(load("peak", 100, 1)?, alternatives)
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n{}|", columns.join(" | "), "|---".repeat(columns.len()));
}

fn interval(ratios: &[Ratio], measure: &str) -> Option<(f64, f64, f64)> {
    let Interval { mean, low, high, .. } = ratios.iter().find(|r| r.measure == measure)?.ratio?;
    Some((mean, low?, high?))
}

fn cell(ratios: &[Ratio], measure: &str) -> String {
    let text = |(mean, low, high): (f64, f64, f64)| {
        let digits = if mean < 10.0 { 2 } else { 0 };
        format!("{mean:.digits$} ({low:.digits$}–{high:.digits$})")
    };
    interval(ratios, measure).map(text).unwrap_or_default()
}

fn factors(comparison: &Comparison) {
    let named = || ALTERNATIVES.iter().zip(comparison.alternatives());
    heading(&["All roads", "RE", "LC", "ROR", "Total", "Total by `bounded`", "Conflicts"]);
    for (name, alternative) in named() {
        let kinds = KINDS.map(|kind| cell(alternative.ratios(), kind)).join(" | ");
        let bounded = alternative.by_second_model().map(|(_, ratios)| cell(ratios, "total"));
        let conflicts = cell(alternative.ratios(), "conflicts");
        println!("| `{name}` | {kinds} | {} | {conflicts} |", bounded.unwrap_or_default());
    }
    heading(&["Changed stretches", "RE", "LC", "ROR", "Total", "Mean speed"]);
    for (name, alternative) in named().filter(|(_, one)| !one.where_changed().is_empty()) {
        let kinds = KINDS.map(|kind| cell(alternative.where_changed(), kind)).join(" | ");
        println!("| `{name}` | {kinds} | {} |", cell(alternative.where_changed(), "mean_speed"));
    }
    let risk = comparison.base().risk();
    let crashes = KINDS.map(|kind| risk.expected_crashes(kind).map_or(0.0, |all| all.mean));
    let [re, lc, ror, _] = crashes.map(|of_kind| 100.0 * of_kind / crashes[3]);
    println!("\nThe base's expected crashes are {re:.1}% RE, {lc:.1}% LC and {ror:.1}% ROR.");
}

fn pairing(paired: &Comparison, unpaired: &Comparison) {
    heading(&["Unpaired width ÷ paired", "RE", "LC", "ROR", "Total", "Conflicts", "Travel time"]);
    let pairs = paired.alternatives().iter().zip(unpaired.alternatives());
    for (name, (paired, unpaired)) in ALTERNATIVES.iter().zip(pairs) {
        let gain = |measure: &&str| {
            let width = |ratios| interval(ratios, measure).map(|(_, low, high)| (high / low).ln());
            let gain = width(unpaired.ratios()).zip(width(paired.ratios()));
            gain.map(|(wide, narrow)| format!("{:.1}", wide / narrow)).unwrap_or_default()
        };
        let gains: Vec<_> = KINDS.iter().chain(&["conflicts", "travel_time"]).map(gain).collect();
        println!("| `{name}` | {} |", gains.join(" | "));
    }
}

/// The peak against itself on other seeds, with few and short replications.
fn coverage() -> Result<()> {
    let measures = [&KINDS[..], &["risk_rate", "conflicts", "travel_time"]].concat();
    let mut covered = vec![0; measures.len()];
    for trial in 0..TRIALS {
        let side = |side: u64| load("peak", 10, 1000 + 2 * trial + side)?.with("duration", 900);
        let comparison = compare(side(0)?, vec![side(1)?])?;
        for (count, measure) in covered.iter_mut().zip(&measures) {
            let bounds = interval(comparison.alternatives()[0].ratios(), measure);
            *count += u32::from(bounds.is_some_and(|(_, low, high)| low <= 1.0 && 1.0 <= high));
        }
    }
    heading(&[&["Measure"], &measures[..]].concat());
    let counts: Vec<_> = covered.iter().map(u32::to_string).collect();
    println!("| Intervals that hold 1, of {TRIALS} | {} |", counts.join(" | "));
    Ok(())
}
