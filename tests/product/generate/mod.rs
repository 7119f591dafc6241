//! `generate`, on a stored study whose made-up tables are small enough to check by hand.
//!
//! The readings run from 06:00 to 08:30 on three days. Station `b` is dead on the second day, and
//! on the third `c` is absent and one period is missing.

mod resume;

use std::path::Path;

use lanerisk::{RunOptions, Study};

use crate::support::{Folder, Row, files, shipped};

const STORED: &str = "tests/stored/study-format-1";

/// A copy of the stored study.
fn study() -> Folder {
    let folder = Folder::new();
    for (name, bytes) in files(Path::new(&shipped(STORED))) {
        folder.write(name.to_str().unwrap(), bytes);
    }
    folder
}

fn edit(folder: &Folder, file: &str, old: &str, new: &str) {
    let text = folder.read(file);
    assert!(text.contains(old), "{file} lacks {old}");
    folder.write(file, text.replace(old, new));
}

fn having<'a>(rows: &'a [Row], column: &str, value: &str) -> Vec<&'a Row> {
    rows.iter().filter(|row| row.text(column) == value).collect()
}

fn cells<'a>(rows: impl IntoIterator<Item = &'a Row>, columns: &[&str]) -> Vec<String> {
    let line = |row: &Row| Vec::from_iter(columns.iter().map(|name| row.text(name))).join("|");
    rows.into_iter().map(line).collect()
}

#[test]
fn a_study_gives_weighted_calibrated_events_and_lists_the_rest() {
    let folder = study();
    let printed = folder.succeeds("generate study.ron --set non_crashes=20", &[]);
    assert!(printed.contains("synthetic"), "{printed}");
    let (events, left_out) =
        (folder.rows("results/events.csv"), folder.rows("results/left_out.csv"));
    let is_crash = |row: &&Row| row.text("outcome") != "NA";
    // Five RE and three ROR crashes are in the study's roads, days and hours.
    let columns = ["outcome", "time", "from_m", "to_m", "wet", "weight"];
    assert_eq!(
        cells(events.iter().filter(is_crash), &columns),
        [
            "RE|2024-03-04 06:42:00|280|330|0|2.5",
            "RE|2024-03-04 07:30:00|0|50|0|2.5",
            "ROR|2024-03-06 07:20:00|340|390|1|3",
        ]
    );
    assert_eq!(
        cells(left_out.iter().filter(is_crash), &["outcome", "reason"]),
        [
            "ROR|no traffic",
            "RE|bad detectors on that day",
            "ROR|failed: the stations of its carriageway have no readings",
            "RE|the record has no place",
            "RE|a gap in the readings before it",
        ]
    );
    let dropped = cells(&folder.rows("results/dropped_days.csv"), &["day", "station", "reason"]);
    assert_eq!(dropped, ["2024-03-05|b|mostly_zero"]);

    // 670 m of road, 29 periods that end from 06:10 to 08:30, and 3 days; less 7 cells with a crash.
    let calm_cells = 670.0 / 50.0 * 29.0 * 3.0 - 7.0;
    let (calm, unkept) = (having(&events, "outcome", "NA"), having(&left_out, "outcome", "NA"));
    assert_eq!(calm.len() + unkept.len(), 20);
    assert!(calm.iter().all(|row| !row.text("time").starts_with("2024-03-05")));
    let length = |row: &&Row| row.number("to_m") - row.number("from_m");
    let empty = unkept.iter().copied().filter(|row| row.text("reason") == "no traffic");
    assert!(empty.clone().count() > 0 && empty.clone().count() < unkept.len());
    let metres: f64 = calm.iter().copied().chain(empty).map(|row| length(&row)).sum();
    for row in &calm {
        assert!((row.number("weight") / (calm_cells * length(row) / metres) - 1.0).abs() < 1e-9);
    }
    events_have_their_days_traffic(&folder, &events);
    statistics_are_those_of_the_observations(&folder, &events);
}

/// The scenario has 600 veh/h at about 100 km/h, which is neither day's traffic.
fn events_have_their_days_traffic(folder: &Folder, events: &[Row]) {
    for (day, flow, mph) in [("2024-03-04", 1500.0, 50.0), ("2024-03-06", 900.0, 62.0)] {
        let own: Vec<_> = events.iter().filter(|row| row.text("time").starts_with(day)).collect();
        let mean =
            |column| own.iter().map(|row| row.number(column)).sum::<f64>() / own.len() as f64;
        assert!((mean("flow_veh_h") / flow - 1.0).abs() < 0.15, "{day}: {}", mean("flow_veh_h"));
        assert!((mean("speed_kmh") / mph / 1.609 - 1.0).abs() < 0.1, "{}", mean("speed_kmh"));
    }
    let fit = &folder.json("results/dataset.json")["fit"];
    let figure = |key: &str| fit[key].as_f64().unwrap();
    assert!(figure("single_run_count_rmsn") < 0.5 * figure("start_count_rmsn"), "{fit}");
    assert!(figure("single_run_speed_rmsn") < figure("start_speed_rmsn"), "{fit}");
    assert!(figure("iterations") >= 1.0);
}

fn statistics_are_those_of_the_observations(folder: &Folder, events: &[Row]) {
    let observations = folder.rows("results/observations.csv");
    let of_crashes = observations.iter().filter(|row| row.text("event").starts_with("crash"));
    let all = of_crashes.map(|row| row.number("acceleration"));
    let mut values: Vec<_> = all.filter(|&acceleration| acceleration < 0.0).collect();
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let sd = (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
    let table = folder.rows("results/statistics.csv");
    let row = having(&table, "variable", "deceleration")[0];
    assert_eq!((row.text("events"), row.number("observations")), ("crash", count));
    assert!((row.number("mean") - mean).abs() < 1e-5 && (row.number("sd") - sd).abs() < 1e-5);
    assert!((row.number("median") - values[(values.len() - 1) / 2]).abs() < 0.0051);
    for event in events {
        let mut numbers =
            cells(having(&observations, "event", event.text("event")), &["replication"]);
        numbers.dedup();
        assert_eq!(numbers, ["0", "1"]);
    }
}

#[test]
fn a_synthetic_history_is_labelled_and_leads_to_estimates() {
    let folder = study();
    folder.succeeds("generate synthetic.ron --history-only -o history", &[]);
    let crashes = folder.rows("history/synthetic-crashes.csv");
    assert!(crashes.len() >= 5 && having(&crashes, "source", "synthetic").len() == crashes.len());
    let history = r#"synthetic_history: (model: "published", days: 4, crashes: {"RE": 3, "ROR": 2}, seed: 2)"#;
    let tables = r#"detectors: (files: ["history/synthetic-detectors.csv"]),
        crashes: (file: "history/synthetic-crashes.csv"), weather: (file: "history/synthetic-weather.csv")"#;
    folder.succeeds("generate synthetic.ron -o direct", &[]);
    edit(&folder, "synthetic.ron", history, tables);
    let study = Study::load(folder.path("synthetic.ron")).unwrap();
    let read = lanerisk::generate_to(&study, &RunOptions::default(), folder.path("read")).unwrap();
    assert!(read.is_synthetic() && (read.days, read.dropped_days) == (4, 1));
    assert_eq!([read.strata[0].kept, read.strata[1].kept, read.strata[2].kept], [3, 0, 2]);
    assert!(folder.read("direct/observations.csv") == folder.read("read/observations.csv"));
    assert!(
        folder.succeeds(&format!("estimate direct {CONSTANTS_ALONE}"), &[]).contains("SYNTHETIC")
    );
}

const CONSTANTS_ALONE: &str = "--fix re_need_pos --fix re_need_neg --fix re_limit --fix nest_scale \
    --fix lc_lag_neg --fix lc_lead_neg --fix ror_lateral_pos --fix ror_lateral_neg";

#[test]
fn a_stored_data_set_still_opens() {
    let (folder, dataset) = (Folder::new(), shipped(&format!("{STORED}/dataset")));
    assert!(
        folder.succeeds(&format!("estimate {CONSTANTS_ALONE}"), &[&dataset]).contains("SYNTHETIC")
    );
    assert_eq!(folder.json("results/estimates.json")["converged"], true);
    folder.succeeds(&format!("validate --folds 2 {CONSTANTS_ALONE}"), &[&dataset]);
    let about = std::fs::read_to_string(format!("{dataset}/dataset.json")).unwrap();
    assert_eq!(serde_json::from_str::<lanerisk::Generated>(&about).unwrap().days, 3);
}

#[test]
#[ignore = "slow"]
fn the_example_is_generated_estimated_and_validated() {
    let folder = Folder::new();
    folder.succeeds("init .", &[]);
    let less =
        "--set synthetic_history.days=2 --set non_crashes=40 --set calibration.simulations=10";
    let crashes = r#"--set synthetic_history.crashes={"RE":6,"LC":6,"ROR":6}"#;
    folder.succeeds(&format!("generate studies/a44-small.ron {less} {crashes} -o dataset"), &[]);
    assert_eq!(folder.json("dataset/dataset.json")["dropped_days"], 0);
    for command in ["estimate", "validate"] {
        let words = format!("{command} dataset --model studies/a44-model.ron {CONSTANTS_ALONE}");
        assert!(folder.succeeds(&words, &[]).contains("SYNTHETIC"));
    }
}

#[test]
fn faults_in_a_study_are_named_and_leave_nothing_behind() {
    let cases = [
        ("study.ron", "non_crashes", "non_crash", "study.ron:21: unknown field `non_crash`"),
        ("study.ron", "format: 1", "format: 2", "format 2 is unknown"),
        ("study.ron", "loops.csv", "absent.csv", "study.ron:5: there is no file"),
        ("study.ron", "non_crashes: 10", "non_crashes: 9999", "only 778 crash-free cells"),
        ("study.ron", "simulations: 10", "simulations: 2", "`simulations` is 2, which is too low"),
        ("study.ron", r#"["speed_factor"]"#, r#"["speed"]"#, "did you mean"),
        ("study.ron", r#""off", "back""#, r#""of", "back""#, "did you mean `off`"),
        ("study.ron", r#"to: "2024-03-06""#, r#"to: "2024-03-01""#, "`to` is before `from`"),
        ("study.ron", r#", "speed": "mph""#, "", "such flags are fields of `detectors`"),
        ("study.ron", r#", "*": "dry""#, "", "weather.csv:2"),
        (
            "study.ron",
            "synthetic: true",
            "synthetic_history: (days: 1, crashes: {})",
            "two histories",
        ),
        ("weather.csv", "2024", "2023", "the weather is unknown"),
        ("loops.csv", "2024", "2023", "they run from 2023-03-04 to 2023-03-06"),
        ("crashes.csv", "date;time", "date;hour", "no times of day"),
    ];
    for (file, old, new, cause) in cases {
        let folder = study();
        edit(&folder, file, old, new);
        for command in ["check", "generate"] {
            let message = folder.refuses(&format!("{command} study.ron"), &[]);
            assert!(message.contains(cause), "{command}, {new}: {message}");
        }
        assert!(!folder.path("results").exists());
    }
    let folder = study();
    let checked = folder.succeeds("check study.ron --set bad_stations=1", &[]);
    assert!(
        checked.contains("6 crashes and 10 crash-free cells in 3 days (0 dropped)"),
        "{checked}"
    );
    assert!(checked.contains("no station with readings is linked to `lane`"), "{checked}");
    let message = folder.refuses("generate synthetic.ron --set calibration.slise=1", &[]);
    assert!(message.contains("did you mean `slice`"), "{message}");
    folder.write("results/observations.parquet", "mine");
    assert!(folder.refuses("generate study.ron", &[]).contains("in the way"));
}
