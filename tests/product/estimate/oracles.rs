//! Estimates against results that were worked out elsewhere, and against a known truth.

use std::fmt::Write;

use lanerisk::{EstimateOptions, Model};
use rayon::prelude::*;
use serde_json::json;

use super::synthetic::{self, TRUTH};
use super::{assert_parameters, estimated, number, with_one_term};
use crate::support::{Folder, shipped};

#[test]
fn the_reference_sets_are_reproduced() {
    for set in ["one-row", "cells"] {
        let (folder, set) = (Folder::new(), shipped(&format!("tests/reference/estimation-{set}")));
        folder.succeeds("estimate", &[&set]);
        let found = folder.json("results/estimates.json");
        let expected = folder.json(&format!("{set}/expected.json"));
        assert_eq!(found["converged"], true);
        let gap = number(&found["log_likelihood"]) - number(&expected["log_likelihood"]);
        assert!(gap.abs() < 1e-3, "{gap}");
        assert_parameters(&found, &expected);
    }
}

#[test]
fn rare_crashes_reach_the_closed_form() {
    // One outcome and one 0/1 feature: the estimates are the weighted log odds of each group, and
    // each one's variance is 1/crashes + 1/others.
    let (mut events, mut rows) = ("event,outcome,weight\n".to_owned(), "event,wet\n".to_owned());
    let groups = [("NA,1e7", 0, 90), ("RE,1", 0, 6), ("NA,1e7", 1, 10), ("RE,1", 1, 4)];
    let all = groups.into_iter().flat_map(|(outcome, wet, count)| vec![(outcome, wet); count]);
    for (event, (outcome, wet)) in all.enumerate() {
        writeln!(events, "{event},{outcome}").unwrap();
        rows += &format!("{event},{wet}\n").repeat(1 + event % 3);
    }
    let folder = with_one_term(&events, &rows, "wet", -500.0);
    let (dry, wet) = (1.0 / 6.0 + 1.0 / 90.0_f64, 1.0 / 4.0 + 1.0 / 10.0);
    let expected = json!({"parameters": {
        "a": {"value": (6.0 / 90e7_f64).ln(), "robust_std_err": dry.sqrt()},
        "b": {"value": 6.0_f64.ln(), "robust_std_err": (dry + wet).sqrt()},
    }});
    let found = estimated(&folder, "--model model.ron");
    assert_parameters(&found, &expected);
    let coin_tosses = (100e7 + 10.0) * 0.5_f64.ln();
    assert!((number(&found["initial_log_likelihood"]) / coin_tosses - 1.0).abs() < 1e-12);
    let one_rate = 10.0 * (1e-8_f64.ln() - 1.0);
    assert!((number(&found["constants_log_likelihood"]) - one_rate).abs() < 1e-4);
}

/// By coefficient, the share of `samples` whose 95% interval holds the truth. A parameter that
/// ends without an error counts as a miss.
fn coverage(samples: u64) -> Vec<f64> {
    let model = Model::load("published").unwrap();
    let covers = |seed| {
        let folder = Folder::new();
        synthetic::write(&folder, seed, 12_000, 1);
        let found = lanerisk::estimate(folder.path("data"), &model, &EstimateOptions::default());
        let found = found.unwrap();
        assert!(found.converged, "seed {seed}: {}", found.stop_reason);
        TRUTH.map(|(name, truth)| {
            let estimate = found.parameter(name).unwrap();
            let miss = (estimate.value.unwrap() - truth).abs();
            estimate.robust_std_err.is_some_and(|error| miss < 1.96 * error)
        })
    };
    let all: Vec<_> = (0..samples).into_par_iter().map(covers).collect();
    let share = |p: usize| all.iter().filter(|covers| covers[p]).count() as f64 / samples as f64;
    (0..TRUTH.len()).map(share).collect()
}

fn assert_coverage(samples: u64, each_within: f64, mean_within: f64) {
    let shares = coverage(samples);
    let mean = shares.iter().sum::<f64>() / shares.len() as f64;
    println!("coverage over {samples} samples: {mean:.4} in all, {shares:?} by coefficient");
    assert!((mean - 0.95).abs() < mean_within);
    assert!(shares.iter().all(|share| (share - 0.95).abs() < each_within));
}

#[test]
fn intervals_cover_the_truth() {
    // One share of 100 has a standard error of 0.022.
    assert_coverage(100, 0.075, 0.025);
}

#[test]
#[ignore = "takes a minute"]
fn intervals_cover_the_truth_over_many_samples() {
    assert_coverage(2000, 0.02, 0.01);
}

/// Train and car against Swissmetro, which plays the part of no crash.
const SWISSMETRO: &str = r#"Model(
    outcomes: [
        (name: "train", available: ["train_time"], terms: [
            (coefficient: "asc_train"),
            (coefficient: "b_time", feature: "train_time", scale: 0.01),
            (coefficient: "b_cost", feature: "train_cost", scale: 0.01),
        ]),
        (name: "car", available: ["car_time"], terms: [
            (coefficient: "asc_car"),
            (coefficient: "b_time", feature: "car_time", scale: 0.01),
            (coefficient: "b_cost", feature: "car_cost", scale: 0.01),
        ]),
    ],
    nest: (scale: "mu", outcomes: ["train", "car"]),
    coefficients: {"asc_train": 0, "asc_car": 0, "b_time": 0, "b_cost": 0, "mu": 1},
)"#;

/// Biogeme's sample of the survey, with times and costs as differences from Swissmetro's.
fn swissmetro(weight_of_group: impl Fn(f64) -> f64) -> Folder {
    let data = std::env::var("LANERISK_DATA").expect("LANERISK_DATA names the data folder");
    let folder = Folder::new();
    folder.write(
        "survey.csv",
        folder.read(&format!("{data}/swissmetro/swissmetro.dat")).replace('\t', ","),
    );
    let mut events = "event,outcome,weight\n".to_owned();
    let mut rows = "event,train_time,train_cost,car_time,car_cost\n".to_owned();
    for (event, row) in folder.rows("survey.csv").iter().enumerate() {
        let x = |name| row.number(name);
        if ![1.0, 3.0].contains(&x("PURPOSE")) || x("CHOICE") == 0.0 {
            continue;
        }
        let fare = |name| if x("GA") == 1.0 { 0.0 } else { x(name) };
        let mode = |available, time, cost: f64| match x(available) * x("SP") {
            0.0 => ",".to_owned(),
            _ => format!("{},{}", x(time) - x("SM_TT"), cost - fare("SM_CO")),
        };
        let outcome = ["train", "NA", "car"][x("CHOICE") as usize - 1];
        writeln!(events, "{event},{outcome},{}", weight_of_group(x("GROUP"))).unwrap();
        let train = mode("TRAIN_AV", "TRAIN_TT", fare("TRAIN_CO"));
        writeln!(rows, "{event},{train},{}", mode("CAR_AV", "CAR_TT", x("CAR_CO"))).unwrap();
    }
    folder.write("data/events.csv", events);
    folder.write("data/observations.csv", rows);
    folder.write("model.ron", SWISSMETRO);
    folder
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn biogemes_swissmetro_models_are_reproduced() {
    let check = |folder: Folder, flags: &str, log_likelihood: f64, published: &[(f64, f64)]| {
        println!("{}", folder.succeeds(&format!("estimate data --model model.ron {flags}"), &[]));
        let found = folder.json("results/estimates.json");
        assert_eq!(found["events"], 6768);
        assert!((number(&found["log_likelihood"]) - log_likelihood).abs() < 1e-3);
        let names = ["asc_train", "asc_car", "b_time", "b_cost", "mu"];
        for (name, &(value, error)) in names.into_iter().zip(published) {
            for (key, published) in [("value", value), ("robust_std_err", error)] {
                let found = number(&found["parameters"][name][key]);
                assert_eq!(format!("{found:.2e}"), format!("{published:.2e}"), "{name}");
            }
        }
    };
    let nested =
        [(-0.512, 0.0791), (-0.167, 0.0545), (-0.899, 0.107), (-0.857, 0.06), (2.05, 0.164)];
    check(swissmetro(|_| 1.0), "", -5236.900, &nested);
    let plain = [(-0.701, 0.0826), (-0.155, 0.0582), (-1.28, 0.104), (-1.08, 0.0682)];
    check(swissmetro(|_| 1.0), "--drop mu", -5331.252, &plain);
    // These errors are Manski and Lerman's. Biogeme's own do not square the weights.
    let weighted = [(-0.795, 0.0826), (-0.0913, 0.059), (-1.35, 0.103), (-1.14, 0.0659)];
    let weight = |group| if group == 2.0 { 0.889_099_1 } else { 1.2 };
    check(swissmetro(weight), "--drop mu", -5669.069, &weighted);
}
