//! Local crash factors, and `lanerisk calibrate crashes`.

use crate::support::Folder;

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
