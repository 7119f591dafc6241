//! Local crash factors, and `lanerisk calibrate crashes`.

use crate::support::{Folder, data, shipped};

const ROAD: &str = r#"Network(origin: (lat: 41, lon: -8), roads: [
    (name: "main", length: 1500, lanes: 2, start: (x: 0, y: 0, bearing: 0),
        curves: [(from: 1000, to: 1400, radius: 600, turn: left)]),
])"#;

fn study(extra: &str) -> Folder {
    let folder = Folder::new();
    folder.write("road.ron", ROAD);
    let demand = r#"demand: (synthetic: true, flows: [(from: "main", to: "main", flow: 2400)])"#;
    let fields = format!(r#"network: "road.ron", duration: 600, replications: 4, {demand}"#);
    folder.write("s.ron", format!("Scenario({fields}, {extra})"));
    folder
}

fn mean(summary: &serde_json::Value, figure: &str, kind: &str) -> f64 {
    summary[figure][kind]["mean"].as_f64().unwrap()
}

#[test]
fn factors_scale_their_own_model_and_no_other() {
    let folder = study(
        r#"hours_a_year: 1000, crash_factors: [(model: "published", factors: {
            "re": (factor: 2), "lc": (factor: 0.5, low: 0.1, high: 1), "ror": (factor: 1)})]"#,
    );
    folder.succeeds("run s.ron -o raw --set crash_factors=[]", &[]);
    let said = folder.succeeds("run s.ron -o local", &[]);
    assert!(said.contains("crashes a year") && !said.contains("uncalibrated"), "{said}");
    let (raw, local) = (folder.json("raw/summary.json"), folder.json("local/summary.json"));
    assert_eq!((&raw["calibrated"], &local["calibrated"]), (&false.into(), &true.into()));
    for (kind, factor) in [("re", 2.0), ("lc", 0.5)] {
        let expected = factor * mean(&raw, "expected_crashes", kind);
        assert!((mean(&local, "expected_crashes", kind) / expected - 1.0).abs() < 1e-9);
        assert!((mean(&local, "crashes_a_year", kind) / expected - 6000.0).abs() < 1e-6);
        let cells = folder.rows("local/cells.csv");
        let summed: f64 = cells.iter().map(|row| row.number(&format!("p_{kind}"))).sum();
        assert!((summed / expected - 1.0).abs() < 1e-5);
    }
    let lc = &local["crashes_a_year"]["lc"];
    assert!(lc["high"].as_f64().unwrap() >= 2.0 * lc["mean"].as_f64().unwrap());

    folder.succeeds("run s.ron -o other --model bounded", &[]);
    let other = folder.json("other/summary.json");
    assert_eq!(other["calibrated"], false);
    assert!(other["warnings"].to_string().contains("another crash model"));
}

#[test]
fn a_run_of_the_written_scenario_gives_the_recorded_crashes_wherever_it_is_moved() {
    let folder = study(r#"changes: [SetLimit(road: "main", from: 500, limit: 80)]"#);
    folder.succeeds("init .", &[]);
    let flags = "--totals RE=10,lc=0,ror=100 --years 2 --model models/bounded.ron";
    folder.succeeds(&format!("calibrate crashes s.ron {flags}"), &[]);
    let kind = &folder.json("calibrated/calibration.json")["kinds"][0];
    let over_factor = |bound: &str| {
        kind["factor"][bound].as_f64().unwrap() / kind["factor"]["factor"].as_f64().unwrap()
    };
    assert!(
        (over_factor("low") - 0.4795).abs() < 1e-3 && (over_factor("high") - 1.839).abs() < 1e-3
    );
    assert_ne!(kind["check_a_year"]["mean"], kind["recorded_a_year"]["mean"]);

    let elsewhere = Folder::new();
    std::fs::rename(folder.path("calibrated"), elsewhere.path("moved")).unwrap();
    drop(folder);
    elsewhere.succeeds("run moved/scenario.ron", &[]);
    let summary = elsewhere.json("results/summary.json");
    for (kind, recorded) in [("re", 5.0), ("lc", 0.25), ("ror", 50.0)] {
        assert!((mean(&summary, "crashes_a_year", kind) / recorded - 1.0).abs() < 1e-3, "{kind}");
    }
    // 2,400 veh/h on 1.5 km all year are 31.6 million veh-km.
    assert!((mean(&summary, "risk_rate", "ror") * 31.6 / 50.0 - 1.0).abs() < 0.1);
}

#[test]
fn factors_go_into_the_scenario_itself_and_do_not_compound() {
    let folder = study("/* kept */ seed: 3");
    let calibrate = |flags: &str| {
        folder.succeeds(
            &format!(
                "calibrate crashes s.ron --totals re=3,lc=2,ror=1 --years 1 --in-place {flags}"
            ),
            &[],
        );
        folder.read("s.ron")
    };
    let first = calibrate("");
    assert!(first.contains("/* kept */") && first.contains("crash_factors"));
    assert_eq!(calibrate(""), first);
    assert_eq!(calibrate("--model bounded").matches("fingerprint").count(), 2);
}

/// The recorded crashes by kind, and by 500 m.
fn recorded(folder: &Folder) -> [Vec<u64>; 2] {
    let report = folder.json("calibrated/calibration.json");
    ["kinds", "stretches"].map(|key| {
        report[key]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["recorded"].as_u64().unwrap())
            .collect()
    })
}

#[test]
fn records_are_placed_by_chainage_or_by_coordinates() {
    let folder = study("");
    folder.write(
        "km.csv",
        "date;sentido;km;type\n13/01/2020;Oeste;11,9;Colisão - Traseira\n01/02/2020;Oeste;11,3;Run off road\n\
         01/03/2020;Leste;11,3;RE\n01/04/2020;Oeste;9;RE\n01/05/2020;Oeste;11,9;Animal\n01/05/2021;Oeste;11,9;RE\n",
    );
    let command = "calibrate crashes s.ron --observed km.csv --column road=sentido --road oeste=main@12:10.5 \
        --from 2020-01-01 --to 2020-12-31 --type *traseira=re";
    let said = folder.refuses(command, &[]);
    assert!(said.contains("km.csv:6") && said.contains("1 × `Animal`"), "{said}");
    folder.succeeds(&format!("{command} --type *=other"), &[]);
    assert_eq!(recorded(&folder), [[1, 0, 1], [1, 1, 0]]);
    assert_eq!(folder.json("calibrated/calibration.json")["years"], 366.0 / 365.25);

    // 0.0063° north is 700 m, and 0.001° east is 84 m.
    folder.write("earth.csv", "type,lat,lon\nsideswipe,41.0063,-8.0001\nLC,41.0063,-7.999\nLC,,\n");
    folder.succeeds("calibrate crashes s.ron --observed earth.csv --years 1", &[]);
    assert_eq!(recorded(&folder), [[0, 1, 0], [0, 1, 0]]);
    assert!(folder.read("calibrated/calibration.html").contains("1 crashes have no place"));

    folder.write("totals.csv", "type,count\nrear-end,76\nlane-change,41\nrun-off-road,56\n");
    assert!(
        folder.refuses("calibrate crashes s.ron --observed totals.csv", &[]).contains("--years")
    );
    folder.succeeds("calibrate crashes s.ron --observed totals.csv --years 3", &[]);
    assert_eq!(recorded(&folder)[0], [76, 41, 56]);
}

#[test]
fn bad_totals_are_refused() {
    let folder = study("");
    for (flags, cause) in [
        ("--totals re=1,lc=1 --years 1", "0 totals for `ror`"),
        ("--totals re=1,lc=1,ror=1,x=1 --years 1", "no outcome `x`"),
        ("--totals re=0,lc=0,ror=0 --years 1", "from 1 to"),
        ("--totals re=1,lc=1,ror=1 --years 0", "0 years"),
    ] {
        let said = folder.refuses(&format!("calibrate crashes s.ron {flags}"), &[]);
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn the_factors_of_the_a44_are_for_the_built_in_model() {
    let folder = Folder::new();
    folder
        .succeeds("run --set duration=300 --replications 1", &[&shipped("scenarios/a44-day.ron")]);
    let summary = folder.json("results/summary.json");
    assert!(summary["calibrated"] == true && summary["synthetic_demand"] == true);
    assert!(summary["warnings"].to_string().contains("part of the demand profile"));
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn a_real_file_of_crashes_is_read() {
    let folder = study("");
    std::fs::copy(data("antt-crashes/br290-freeway.csv.gz"), folder.path("antt.csv.gz")).unwrap();
    let flags = "--column date=data --column time=horario --column type=tipo_de_acidente --road *=main@0:100 \
        --type *traseira=re --type engavetamento=re --type *lateral*=lc --type saida*=ror --type *ribanceira=ror \
        --type *=other";
    folder.succeeds(&format!("calibrate crashes s.ron --observed antt.csv.gz {flags}"), &[]);
    assert_eq!(recorded(&folder)[0], [2046, 966, 1664]);
}
