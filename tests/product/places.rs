//! Located crash records: single places, severity, and the fit of the model itself. The records are synthetic.

use rand::{RngExt, SeedableRng};

use crate::support::{Folder, Row, assert_holds};

const CALIBRATE: &str = "calibrate crashes base.ron --observed crashes.csv --years 10 -o local";

/// A plain road of 10 km with a ramp, 600 crashes spread evenly, and `extra` run-off-road ones at 7,020 m.
fn road(extra: usize, severity: impl Fn(usize) -> &'static str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "net.ron",
        r#"Network(origin: (lat: 41, lon: -8), roads: [(name: "main", length: 10000, lanes: 2),
        (name: "off", length: 300, leaves: (road: "main", at: 9900))])"#,
    );
    folder.write("base.ron", r#"Scenario(network: "net.ron", model: "field", warmup: 500, duration: 900, replications: 6,
        demand: (flows: [(from: "main", to: "main", flow: 1500), (from: "main", to: "off", flow: 100)]))"#);
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let even = (0..600).map(|n| (["re", "lc", "ror"][n % 3], random.random_range(0..10_000)));
    let rows = even.chain(vec![("ror", 7020); extra]).enumerate();
    let rows = rows.map(|(n, (kind, at))| format!("main,{at},{kind},{}\n", severity(n)));
    folder.write(
        "crashes.csv",
        format!("road,chainage_m,type,severity\n{}", String::from_iter(rows)),
    );
    folder
}

fn sum(rows: &[Row], column: &str) -> f64 {
    rows.iter().map(|row| row.number(column)).sum()
}

#[test]
fn a_black_spot_is_found_kept_and_weighs_in_a_comparison() {
    let folder = road(40, |_| "slight");
    assert_holds(
        &folder.succeeds(CALIBRATE, &[]),
        &["site visit", "main 7000–7200 m", "traffic volume"],
    );
    assert_eq!(folder.json("local/calibration.json")["unexplained"].as_array().unwrap().len(), 1);
    let rows = folder.rows("local/places.csv");
    assert_eq!(rows.len(), 200 + 6);
    for column in ["recorded", "model", "best_estimate"] {
        assert!((sum(&rows, column) - 64.0).abs() < 0.01, "{column}");
    }
    let [recorded, model, best] =
        ["recorded", "model", "best_estimate"].map(|column| rows[140].number(column));
    assert!(2.0 * model < best && best < recorded, "{model} {best} {recorded}");

    // The same effect is worth more where the crashes are.
    for (name, from) in [("there", 7000), ("elsewhere", 3000)] {
        let effect = format!(
            r#"KnownEffect(road: "main", from: {from}, to: {}, factor: 0.5, source: "made up")"#,
            from + 50
        );
        folder.write(
            &format!("{name}.ron"),
            format!(r#"Scenario(extends: "local/scenario.ron", changes: [{effect}])"#),
        );
    }
    folder.succeeds("compare local/scenario.ron there.ron elsewhere.ron", &[]);
    let summary = folder.json("results/summary.json");
    for (side, cell) in [(0, 140), (1, 60)] {
        let saved = 64.0
            * (1.0 - summary["alternatives"][side]["ratios"]["total"]["ratio"].as_f64().unwrap());
        assert!((saved / (0.5 * rows[cell].number("best_estimate")) - 1.0).abs() < 1e-3);
    }
    let map = folder.json("results/base/cells.geojson");
    let counts = map["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["properties"]["recorded"].as_u64().unwrap());
    assert_eq!(counts.sum::<u64>(), 640);
}

#[test]
fn chance_alone_makes_no_black_spot() {
    let folder = road(0, |_| "slight");
    folder.succeeds(&format!("{CALIBRATE} --no-ramps"), &[]);
    assert_eq!(folder.json("local/calibration.json")["unexplained"], serde_json::json!([]));
    let rows = folder.rows("local/places.csv");
    let moved = |other: &str| {
        rows.iter().map(|row| (row.number(other) - row.number("model")).abs()).sum::<f64>()
    };
    assert!(moved("best_estimate") < 0.3 * moved("recorded"));
    // The ramp has no records, and keeps the risk that a run gives it.
    folder.succeeds("run local/scenario.ron", &[]);
    let total = &folder.json("results/summary.json")["crashes_a_year"]["total"]["mean"];
    let on_ramp = sum(&rows[200..], "best_estimate");
    assert!(on_ramp > 0.01 && (60.0 + on_ramp - total.as_f64().unwrap()).abs() < 0.005, "{total}");
}

#[test]
fn severity_is_read_from_the_records() {
    let folder = road(0, |n| match n / 3 % 20 {
        0 => "Fatal",
        1..5 => "Minor injury",
        _ => "Property damage only",
    });
    folder.succeeds(CALIBRATE, &[]);
    assert_holds(
        &folder.succeeds("run local/scenario.ron", &[]),
        &["with injury or with damage only"],
    );
    let summary = folder.json("results/summary.json");
    let total = summary["expected_crashes"]["total"]["mean"].as_f64().unwrap();
    let share = |level: &str| summary["severity"][level]["mean"].as_f64().unwrap() / total;
    assert!((share("damage_only") - 0.75).abs() < 1e-3);
    // The records' 5% of deaths draws the model's 0.3% up, but not all the way.
    assert!((0.006..0.05).contains(&share("fatal")) && share("serious") < 0.03, "{summary}");

    let folder = road(0, |n| ["1", "4"][n % 2]);
    folder.succeeds(CALIBRATE, &[]);
    assert_holds(
        &folder.json("local/calibration.json")["warnings"].to_string(),
        &["--severity", "--injury-share"],
    );
    assert_holds(
        &folder.refuses(&format!("{CALIBRATE} --severity 1=slight"), &[]),
        &["not known", "`4`"],
    );
    assert_holds(&folder.refuses(&format!("{CALIBRATE} --injury-share 25"), &[]), &["0.25"]);
    folder.succeeds(&format!("{CALIBRATE} --severity 1=slight --severity 4=damage_only"), &[]);
    assert_holds(&folder.read("local/scenario.ron"), &["injury_share: 0.5"]);
}

#[test]
fn a_refitted_model_runs_and_gives_the_recorded_injury_crashes() {
    let folder = road(0, |n| ["slight", "damage only"][n / 3 % 2]);
    let words = "calibrate model base.ron --observed crashes.csv --years 10";
    for threads in [1, 3] {
        assert_holds(
            &folder.succeeds(&format!("{words} --threads {threads} -o {threads}"), &[]),
            &["re_constant", "600 crashes"],
        );
    }
    assert_eq!(folder.read("1/model.ron"), folder.read("3/model.ron"));
    folder.succeeds("run 1/scenario.ron --set hours_a_year=8766", &[]);
    let yearly =
        folder.json("results/summary.json")["crashes_a_year"]["total"]["mean"].as_f64().unwrap();
    assert!((yearly / 30.0 - 1.0).abs() < 0.05, "{yearly}");
    assert_holds(
        &folder.refuses(&format!("{words} --model published"), &[]),
        &["`published` cannot be fitted", "estimate"],
    );
    folder.write("crashes.csv", "type,count\nre,5\nlc,5\n");
    assert_holds(&folder.refuses(words, &[]), &["no places"]);
}

#[test]
fn factors_remember_their_hours_and_their_step() {
    let folder = road(0, |_| "slight");
    folder.succeeds(&format!("{CALIBRATE} --replications 2"), &[]);
    let warnings = |flags: &str| {
        folder.succeeds(&format!("run local/scenario.ron --set duration=60 {flags}"), &[]);
        folder.json("results/summary.json")["warnings"].to_string()
    };
    assert!(!warnings("--seed 2").contains("were fitted with"));
    assert_holds(&warnings("--set step=0.25"), &["`step` at 1, and it is now 0.25"]);
    assert_holds(&warnings("--set hours_a_year=1000"), &["`hours_a_year` at 87", "now 1000"]);
}

#[test]
fn damage_only_crashes_have_the_interval_of_their_count() {
    let folder = road(0, |n| if n % 4 == 0 { "slight" } else { "damage only" });
    folder.succeeds(CALIBRATE, &[]);
    let scenario = lanerisk::Scenario::load(folder.path("local/scenario.ron")).unwrap();
    let (_, damage) = lanerisk::run(&scenario, &Default::default()).unwrap().risk().severities()[3];
    // A Poisson count of 450 is known to within 9.7%.
    let margin = damage.high.unwrap() / damage.mean - 1.0;
    assert!((0.09..0.13).contains(&margin), "{margin}");
}
