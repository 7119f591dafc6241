//! `lanerisk calibrate trajectories`, on synthetic recordings.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::starting_vehicles::NETWORK;
use crate::support::Folder;

const CALIBRATE: &str = "calibrate trajectories --observed seen.csv --replications 4";
const QUICK: &str = "--samples 4 --generations 2";

/// With `seen.csv` from drivers who are slower than the default ones, and `given.ron` without them.
fn recorded() -> Folder {
    let folder = Folder::new();
    folder.write("road.ron", NETWORK);
    folder.write(
        "given.ron",
        r#"(network: "road.ron", warmup: 60, duration: 120, demand: (synthetic: true, flows: [
            (from: "main", to: "main", flow: 2000), (from: "main", to: "exit", flow: 400)]))"#,
    );
    let truth = "--set drivers.speed_factor=0.85 --seed 9 --replications 1";
    folder.succeeds(&format!("run given.ron {truth} --trajectories seen.csv"), &[]);
    folder
}

fn theil_u(summary: &Value, measure: &str, when: &str) -> f64 {
    let mut fits = summary["measures"].as_array().unwrap().iter();
    fits.find(|fit| fit["measure"] == measure).unwrap()[when]["theil_u"].as_f64().unwrap()
}

#[test]
fn the_parameter_behind_a_recording_is_singled_out_and_recovered() {
    let folder = recorded();
    folder.succeeds(&format!("{CALIBRATE} given.ron --samples 8 --generations 0 -o ranked"), &[]);
    let of_speed = |step: &str| {
        let mut rows = folder.rows("ranked/sensitivity.csv");
        rows.retain(|row| row.text("step") == step && row.text("measure") == "speed");
        rows.sort_by(|a, b| b.number("total").total_cmp(&a.number("total")));
        rows
    };
    let groups = of_speed("groups");
    assert_eq!(groups[0].text("factor"), "desired_speed");
    assert_eq!(of_speed("parameters")[0].text("factor"), "speed_factor");
    // On common random numbers, what cannot matter on a dry road changes nothing at all.
    let wet = groups.iter().find(|row| row.text("factor") == "wet_road").unwrap();
    assert_eq!(wet.number("total"), 0.0);

    let flags = "--parameters speed_factor --generations 6";
    folder.succeeds(&format!("{CALIBRATE} given.ron {flags}"), &[]);
    let summary = folder.json("calibrated/calibration.json");
    let found = summary["search"]["parameters"][0]["after"].as_f64().unwrap();
    assert!((found - 0.85).abs() < 0.06, "{found}");
    assert!(theil_u(&summary, "speed", "after") < theil_u(&summary, "speed", "before") / 2.0);
    assert_eq!(summary["traffic"], "scenario");
}

#[test]
fn a_run_measured_as_a_recording_matches_its_own_simulation() {
    let folder = recorded();
    let truth = "--set drivers.speed_factor=0.85 --seed 9 --replications 1 --no-hold";
    let command = "calibrate trajectories given.ron --observed seen.csv --parameters none";
    folder.succeeds(&format!("{command} {truth}"), &[]);
    let summary = folder.json("calibrated/calibration.json");
    for measure in ["speed", "acceleration", "deceleration", "headway", "ttc", "lane_changes"] {
        assert!(theil_u(&summary, measure, "after") < 0.005, "{measure}: {summary}");
    }
}

#[test]
fn a_bare_network_gets_the_recording_s_traffic_and_the_result_runs() {
    let folder = recorded();
    folder.succeeds(&format!("{CALIBRATE} road.ron --parameters time_gap --generations 1"), &[]);
    folder.succeeds("run calibrated/scenario.ron --trajectories again.csv", &[]);
    let at_start = |name| folder.rows(name).iter().filter(|row| row.number("time") == 0.0).count();
    assert!(at_start("seen.csv") > 20);
    assert_eq!(at_start("again.csv"), at_start("seen.csv"));
    let seen = folder.json("calibrated/calibration.json")["vehicles"].as_f64().unwrap();
    let demanded = folder.json("results/summary.json")["vehicles"]["demanded"].as_f64().unwrap();
    assert!((demanded / 4.0 / seen - 1.0).abs() < 0.15, "{demanded} in 4 runs for {seen}");
}

#[test]
fn one_slow_lane_is_held_and_has_no_lane_changes_to_measure() {
    let folder = Folder::new();
    folder.write("lane.ron", r#"Network(roads: [(name: "main", length: 700)])"#);
    let row =
        |(vehicle, time): (i32, i32)| format!("{time},{vehicle},{}\n", 25 * vehicle + 10 * time);
    let cohort = (0..20).flat_map(|vehicle| (0..60).map(move |time| (vehicle, time)));
    let rows: String =
        cohort.filter(|(vehicle, time)| 25 * vehicle + 10 * time < 600).map(row).collect();
    folder.write("seen.csv", format!("time,vehicle,position\n{rows}"));
    let said =
        folder.succeeds(&format!("{CALIBRATE} lane.ron --set lane=1 --parameters none"), &[]);
    assert!(said.contains("nobody enters later") && said.contains("only one lane"), "{said}");
    assert!(folder.read("calibrated/scenario.ron").contains("speed: 36"));
    let summary = folder.json("calibrated/calibration.json");
    assert_eq!(summary["measures"].as_array().unwrap().len(), 2, "speed and headway alone");
}

#[test]
fn a_killed_calibration_resumes_to_the_bytes_of_an_unbroken_one() {
    let folder = recorded();
    let words = format!("{CALIBRATE} given.ron {QUICK}");
    folder.succeeds(&format!("{words} -o whole --threads 2"), &[]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_lanerisk"));
    command.current_dir(folder.path("")).args(words.split(' ')).args(["--threads", "1"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let checkpoint = folder.path("calibrated/calibrate-checkpoint");
    while folder.saved_in("calibrated/calibrate-checkpoint").len() < 10 {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it could be killed");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!folder.path("calibrated/scenario.ron").exists());
    folder.succeeds(&words, &[]);
    for name in
        ["scenario.ron", "calibration.json", "calibration.html", "fit.csv", "sensitivity.csv"]
    {
        assert!(
            folder.read(&format!("whole/{name}")) == folder.read(&format!("calibrated/{name}"))
        );
    }
    assert!(!checkpoint.exists());
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let folder = recorded();
    folder.write("empty.ron", r#"(network: "road.ron", demand: (flows: []))"#);
    for (words, cause) in [
        ("given.ron --parameters time_gaps", "time_gap`"),
        ("given.ron --samples 0", "--samples"),
        ("given.ron --reach NaN", "--reach"),
        ("given.ron --lane 2=7", "no lane 7"),
        ("given.ron --only time=3", "fewer than 11 speeds"),
        ("empty.ron --traffic scenario", "no simulated traffic"),
    ] {
        let said = folder.refuses(&format!("{CALIBRATE} {words}"), &[]);
        assert!(said.contains(cause), "{words}: {said}");
    }
}
