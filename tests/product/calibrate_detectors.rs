//! `lanerisk calibrate detectors`, on readings simulated from known flows and parameters.

use std::process::{Command, Stdio};

use crate::support::Folder;

const ROAD: &str = r#"Network(roads: [
    (name: "main", length: 2000, lanes: 2,
        stations: [(name: "1.0", at: 200), (name: "2.0", at: 900), (name: "3.0", at: 1700)]),
    (name: "off", length: 200, limit: 70, leaves: (road: "main", at: 700)),
    (name: "on", length: 200, limit: 70, joins: (road: "main", at: 1100)),
])"#;

/// In veh/h, by quarter of an hour.
const FLOWS: [(&str, &str, [f64; 4]); 3] = [
    ("main", "main", [1000.0, 1500.0, 1800.0, 1200.0]),
    ("main", "off", [500.0, 300.0, 400.0, 600.0]),
    ("on", "main", [300.0, 600.0, 500.0, 400.0]),
];

/// A scenario whose flows are off by `error`, up or down, and whose drivers are off too.
fn scenario(error: f64, extra: &str) -> String {
    let mut flows = String::new();
    for (pair, (from, to, slices)) in FLOWS.iter().enumerate() {
        for (slice, flow) in slices.iter().enumerate() {
            let flow = flow * if (pair + slice / 2) % 2 == 0 { 1.0 + error } else { 1.0 - error };
            let (start, end) = (900 * slice, 900 * slice + 900);
            flows += &format!(
                r#"(from: "{from}", to: "{to}", flow: {flow}, start: {start}, end: {end}),"#
            );
        }
    }
    let drivers =
        format!("(speed_factor: {}, time_gap: {})", 1.15 * (1.0 - error), 1.1 * (1.0 + error));
    format!(
        r#"(network: "road.ron", duration: 3600, replications: 4, demand: (flows: [{flows}]), drivers: {drivers}, {extra})"#
    )
}

/// With `observed/detectors.csv` from one replication of the truth, and `start.ron` 30% off.
fn study(extra: &str) -> Folder {
    let folder = Folder::new();
    folder.write("road.ron", ROAD);
    folder.write("truth.ron", scenario(0.0, extra));
    folder.write("start.ron", scenario(0.3, ""));
    folder.succeeds("run truth.ron --replications 1 --seed 77 -o observed", &[]);
    folder
}

fn calibrate(folder: &Folder, from: &str, flags: &str) -> serde_json::Value {
    folder.succeeds(
        &format!("calibrate detectors {from} --observed observed/detectors.csv {flags}"),
        &[],
    );
    folder.json("calibrated/calibration.json")
}

/// The RMSN of a column against the observed one, as a mean over 8 new replications of a scenario.
fn rmsn(folder: &Folder, scenario: &str, column: &str) -> f64 {
    // Balanced arrivals would flatter a calibrated scenario beside the truth.
    let flags = "--replications 8 --seed 5 --set demand.arrivals=poisson";
    folder.succeeds(&format!("run {scenario} {flags} -o check"), &[]);
    let values = |name| folder.rows(name).iter().map(|row| row.number(column)).collect::<Vec<_>>();
    let (observed, simulated) = (values("observed/detectors.csv"), values("check/detectors.csv"));
    let of_run = |run: &[f64]| {
        let squares: f64 = run.iter().zip(&observed).map(|(s, y)| (s - y).powi(2)).sum();
        (observed.len() as f64 * squares).sqrt() / observed.iter().sum::<f64>()
    };
    simulated.chunks(observed.len()).map(of_run).sum::<f64>() / 8.0
}

#[test]
fn known_traffic_is_recovered_in_few_simulations_from_a_poor_seed_or_none() {
    let folder = study("");
    let noise = rmsn(&folder, "truth.ron", "count");
    assert!(rmsn(&folder, "start.ron", "count") > 2.0 * noise);
    for from in ["start.ron", "road.ron"] {
        let report = calibrate(&folder, from, "--simulations 30 --replications 4");
        let found = rmsn(&folder, "calibrated/scenario.ron", "count");
        println!("from {from}: {found:.3}, against {noise:.3} between seeds");
        assert!(
            found < 1.5 * noise && rmsn(&folder, "calibrated/scenario.ron", "speed_kmh") < 0.05
        );
        assert!(report["search"]["simulations"].as_u64().unwrap() <= 30);
        assert!(
            (report["parameters"]["speed_factor"]["after"].as_f64().unwrap() - 1.15).abs() < 0.08
        );
    }
}

#[test]
fn the_search_alone_recovers_it_and_weights_beat_plain_spsa() {
    let folder = study("");
    let [weighted, plain] = ["", "--plain-spsa"].map(|method| {
        calibrate(&folder, "start.ron", &format!("--no-head-start --simulations 120 {method}"));
        rmsn(&folder, "calibrated/scenario.ron", "count")
    });
    let noise = rmsn(&folder, "truth.ron", "count");
    println!("W-SPSA {weighted:.3}, SPSA {plain:.3}, between seeds {noise:.3}");
    assert!(weighted < 1.5 * noise && weighted < plain);
}

#[test]
fn the_reported_fit_is_that_of_a_run_of_the_written_scenario() {
    let folder = study("");
    let report =
        calibrate(&folder, "start.ron", "--simulations 12 --from 900 --to 0:45 --replications 1");
    folder.succeeds("run calibrated/scenario.ron", &[]);
    let (fit, run) = (folder.rows("calibrated/fit.csv"), folder.rows("results/detectors.csv"));
    assert_eq!((fit.len(), run.len(), &report["start"]), (18, 18, &"900 s".into()));
    assert!(
        fit.iter().zip(&run).all(|(fit, run)| fit.number("simulated_count") == run.number("count"))
    );
    assert_eq!(
        fit[0].number("observed_count"),
        folder.rows("observed/detectors.csv")[3].number("count")
    );
    assert!(folder.read("results/summary.json").contains(r#""synthetic_demand": true"#));
}

#[test]
fn a_queue_from_outside_is_held_at_the_end_of_the_road() {
    let queue = r#"changes: [HoldSpeed(road: "main", from: 1650, schedule: [(start: 900, end: 2100, speed: 30)])]"#;
    let folder = study(queue);
    let last = folder.rows("observed/detectors.csv").remove(2 * 12 + 5);
    assert!((20.0..33.0).contains(&last.number("speed_kmh")));
    let [held, free] = ["", "--no-hold"].map(|flag| {
        let report = calibrate(&folder, "start.ron", &format!("--simulations 30 {flag}"));
        report["stations"][2]["speed"]["rmsn"].as_f64().unwrap()
    });
    assert!(held < 0.5 * free, "{held} against {free}");
}

#[test]
fn a_queue_that_the_counts_do_not_show_is_rebuilt_from_the_speeds() {
    let folder = Folder::new();
    folder.write("road.ron", r#"Network(roads: [(name: "main", length: 4500, lanes: 1, extra_lanes: [(from: 0, to: 4000)],
        stations: [(name: "a", at: 2500), (name: "b", at: 3000), (name: "c", at: 3500), (name: "d", at: 4400)])])"#);
    let scenario = |factors: &str, drivers: &str| {
        let demand = format!(
            r#"(flows: [(from: "main", to: "main", flow: 1000)], profile: (slice: 900, factors: {factors}))"#
        );
        format!(
            r#"(network: "road.ron", duration: 5400, replications: 4, demand: {demand}, drivers: {drivers})"#
        )
    };
    folder.write("truth.ron", scenario("[1.2, 2.6, 1.9, 1.5, 1.2, 1.0]", "(time_gap: 1.6)"));
    folder.write("start.ron", scenario("[1]", "()"));
    folder.succeeds("run truth.ron --replications 1 --seed 77 -o observed", &[]);
    let report = calibrate(&folder, "start.ron", "--simulations 200");
    let [found, before] =
        ["fit", "fit_before"].map(|fit| report[fit]["speed"]["rmsn"].as_f64().unwrap());
    // The limit is that for a real bottleneck.
    assert!(before > 0.4 && found < 0.22, "{before}, then {found}");
}

#[test]
fn a_drift_lowers_what_a_full_lane_carries_as_time_goes_on() {
    let folder = Folder::new();
    folder.write(
        "road.ron",
        r#"Network(roads: [(name: "main", length: 1500, stations: [(name: "a", at: 1400)])])"#,
    );
    folder.write(
        "s.ron",
        r#"(network: "road.ron", duration: 3000, detector_period: 600, replications: 1,
        demand: (flows: [(from: "main", to: "main", flow: 3000)]))"#,
    );
    let [steady, drifting] = [0.0, 0.5].map(|drift| {
        folder.succeeds(&format!("run s.ron --set drivers.time_gap_drift={drift}"), &[]);
        let rows = folder.rows("results/detectors.csv");
        rows[4].number("count") / rows[0].number("count")
    });
    assert!((steady - 1.0).abs() < 0.06 && drifting < 0.9, "{steady}, {drifting}");
}

#[test]
fn a_drift_is_fitted_only_to_a_long_queue() {
    let folder = Folder::new();
    folder.write("road.ron", r#"Network(roads: [(name: "main", length: 2500, lanes: 1, extra_lanes: [(from: 0, to: 2000)],
        stations: [(name: "a", at: 1000), (name: "b", at: 1700), (name: "c", at: 2400)])])"#);
    let flows = r#"[(from: "main", to: "main", flow: 2200)]"#;
    folder.write(
        "start.ron",
        format!(
            r#"(network: "road.ron", duration: 5400, replications: 2, demand: (flows: {flows}))"#
        ),
    );
    for (scale, is_fitted) in [(1.0, true), (0.4, false)] {
        folder.succeeds(
            &format!("run start.ron --set demand.scale={scale} --replications 1 -o observed"),
            &[],
        );
        let report = calibrate(&folder, "start.ron", "--simulations 4");
        assert_eq!(report["parameters"]["time_gap_drift"].is_object(), is_fitted);
    }
}

#[test]
fn a_top_speed_below_the_readings_is_lifted_with_a_warning() {
    let folder = study("");
    let flags = "--simulations 12 --set fleet.car.max_speed=80";
    let report = calibrate(&folder, "start.ron", flags);
    assert!(report["warnings"].to_string().contains("max_speed"));
    assert!(report["fit"]["speed"]["rmsn"].as_f64().unwrap() < 0.06);
}

#[test]
fn a_killed_calibration_resumes_to_the_same_bytes_on_any_threads() {
    let folder = study("");
    let command =
        "calibrate detectors start.ron --observed observed/detectors.csv --simulations 60";
    folder.succeeds(&format!("{command} -o whole --threads 3"), &[]);
    let mut child = Command::new(env!("CARGO_BIN_EXE_lanerisk"));
    child.current_dir(folder.path("")).args(command.split(' ')).args(["--threads", "1"]);
    let mut child = child.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let done = || folder.saved_in("calibrated/calibrate-checkpoint").len();
    while done() < 10 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(done() >= 10 && !folder.path("calibrated/scenario.ron").exists());
    folder.succeeds(command, &[]);
    for name in ["scenario.ron", "calibration.json", "calibration.html", "fit.csv"] {
        assert_eq!(
            folder.read(&format!("calibrated/{name}")),
            folder.read(&format!("whole/{name}"))
        );
    }
    assert!(!folder.path("calibrated/calibrate-checkpoint").exists());
}

#[test]
fn stations_and_days_are_matched_or_refused_in_words() {
    let folder = Folder::new();
    folder.write("network.ron", ROAD);
    let rows = ["04", "05"].map(|day| {
        (0..4).map(|i| format!("2,2024-03-{day} 07:{:02},150\n", 5 * i)).collect::<String>()
    });
    folder.write("d.csv", format!("station,time,count\n{}", rows.concat()));
    folder.write("other.csv", "station,time,count\nX,7:00,1\n");
    let command = "calibrate detectors network.ron --simulations 4 --replications 1 --observed";
    for (flags, words) in [
        ("d.csv", "--day"),
        ("d.csv --day 2024-03-06", "no good reading"),
        ("d.csv --day 2024-03-05 -o .", "is an input"),
        ("d.csv --day 2024-03-05 --parameters time_gapp", "did you mean `time_gap`"),
        ("d.csv --day 2024-03-05 --slice 60", "--slice"),
        ("other.csv", "--station LABEL=NAME"),
    ] {
        let said = folder.refuses(&format!("{command} {flags}"), &[]);
        assert!(said.contains(words), "{said}");
    }
    folder.succeeds(&format!("{command} d.csv --day 2024-03-05 --from 7:05"), &[]);
    let report = folder.json("calibrated/calibration.json");
    assert!(report["start"] == "2024-03-05 07:05:00" && report["stations"][0]["station"] == "2.0");
    assert!(report["warnings"].to_string().contains("no speeds"));
}
