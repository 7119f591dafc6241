//! `lanerisk estimate` and `lanerisk validate`.

mod faults;
mod oracles;
mod synthetic;
mod validate;

use serde_json::Value;

use crate::support::{Folder, shipped};

/// A table as lines of cells, the header first.
type Lines = Vec<Vec<String>>;

const CELLS: &str = "tests/reference/estimation-cells";

/// Writes the data set `data`: the reference set of cells, after `change` has had its events and
/// its observations.
fn changed_reference(change: impl FnOnce(&mut Lines, &mut Lines)) -> Folder {
    let folder = Folder::new();
    let [mut events, mut observations] = ["events", "observations"].map(|name| -> Lines {
        let text = folder.read(&shipped(&format!("{CELLS}/{name}.csv")));
        text.lines().map(|line| line.split(',').map(String::from).collect()).collect()
    });
    change(&mut events, &mut observations);
    for (name, lines) in [("events", events), ("observations", observations)] {
        let text: String = lines.iter().map(|line| line.join(",") + "\n").collect();
        folder.write(&format!("data/{name}.csv"), text);
    }
    folder
}

fn add_column(lines: &mut Lines, name: &str, mut value: impl FnMut(&[String]) -> String) {
    lines[0].push(name.to_owned());
    for line in &mut lines[1..] {
        line.push(value(line));
    }
}

/// Writes `model.ron`: the published model with one more term for rear-end crashes.
fn add_term(folder: &Folder, coefficient: &str, feature: &str) {
    let last = r#"feature: "ra_lim"),"#;
    let text = folder
        .read(&shipped("crates/safety/src/models/published.ron"))
        .replace(last, &format!("{last} (coefficient: {coefficient:?}, feature: {feature:?}),"))
        .replace("coefficients: {", &format!("coefficients: {{ {coefficient:?}: 0,"));
    folder.write("model.ron", text);
}

/// Writes the data set `data`, and as `model.ron` one outcome with the score a + b × `feature`.
fn with_one_term(events: &str, observations: &str, feature: &str, b: f64) -> Folder {
    let folder = Folder::new();
    folder.write("data/events.csv", events);
    folder.write("data/observations.csv", observations);
    let terms = format!(r#"[(coefficient: "a"), (coefficient: "b", feature: "{feature}")]"#);
    let model = format!(
        r#"(outcomes: [(name: "RE", terms: {terms})], coefficients: {{"a": 500, "b": {b}}})"#
    );
    folder.write("model.ron", model);
    folder
}

/// Runs `estimate` on `data`, and returns `estimates.json`.
fn estimated(folder: &Folder, flags: &str) -> Value {
    folder.succeeds(&format!("estimate data {flags}"), &[]);
    folder.json("results/estimates.json")
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// Checks each of the `expected` values to 2e-3, and its error to 1%.
fn assert_parameters(found: &Value, expected: &Value) {
    for (name, expected) in expected["parameters"].as_object().unwrap() {
        let pair = |key| (number(&found["parameters"][name][key]), number(&expected[key]));
        let ((value, wanted), (error, wanted_error)) = (pair("value"), pair("robust_std_err"));
        assert!((value - wanted).abs() < 2e-3, "{name} is {value}, not {wanted}");
        assert!((error / wanted_error - 1.0).abs() < 0.01, "{name}: {error}, not {wanted_error}");
    }
}

fn expected() -> Value {
    Folder::new().json(&shipped(&format!("{CELLS}/expected.json")))
}

#[test]
fn the_fitted_model_says_where_it_came_from_and_can_be_run() {
    let folder = changed_reference(|_, _| {});
    folder.write("data/dataset.json", r#"{"synthetic": true, "cell": {"length": 100}, "x": 1}"#);
    let shown = folder.succeeds("estimate data -o fitted", &[]);
    assert!(shown.contains("SYNTHETIC") && shown.contains("-614.649"), "{shown}");
    let text = folder.read("fitted/model.ron");
    assert!(text.contains("synthetic: true") && text.contains("length: 100"), "{text}");
    assert_eq!(folder.json("fitted/estimates.json")["synthetic"], true);

    let run = "run --model fitted/model.ron --replications 1 --set warmup=0 --set duration=60";
    folder.succeeds(run, &[&shipped("scenarios/a44-peak.ron")]);
    assert!(folder.read("results/summary.json").contains("fitted to synthetic data"));

    // Held at the values in the file, the model has the likelihood that was reported for it.
    let names = expected()["parameters"].as_object().unwrap().clone();
    let all: String = names.keys().map(|name| format!(" --fix {name}")).collect();
    let again = estimated(&folder, &format!("--model fitted/model.ron {all}"));
    assert_eq!(again["log_likelihood"], folder.json("fitted/estimates.json")["log_likelihood"]);
    assert_eq!(again["free_parameters"], 0);
}

#[test]
fn statistics_follow_from_the_estimates() {
    let found = estimated(&changed_reference(|_, _| {}), "");
    let [last, first] = ["log_likelihood", "initial_log_likelihood"].map(|key| number(&found[key]));
    assert!((first..last).contains(&number(&found["constants_log_likelihood"])));
    assert!((number(&found["rho_squared"]) - (1.0 - last / first)).abs() < 1e-12);
    assert!((number(&found["adjusted_rho_squared"]) - (1.0 - (last - 11.0) / first)).abs() < 1e-12);
    // 0.93383 / 0.31529 = 2.962, which a normal table puts at 0.00306.
    let parameter = &found["parameters"]["ror_lateral_pos"];
    assert!((number(&parameter["t"]) - 2.962).abs() < 0.01);
    assert!((number(&parameter["p"]) - 0.00306).abs() < 1e-4);
    assert!((number(&found["parameters"]["nest_scale"]["t_against_one"]) - 1.409).abs() < 0.01);
}

#[test]
fn results_depend_on_neither_threads_nor_the_order_of_events_in_observations() {
    let folder = changed_reference(|_, _| {});
    let shuffled = changed_reference(|_, rows| rows[1..].sort_by(|a, b| b[0].cmp(&a[0])));
    for (command, files) in [
        ("estimate", ["estimates.json", "model.ron"]),
        ("validate", ["validation.json", "roc.csv"]),
    ] {
        folder.succeeds(&format!("{command} data --threads 1"), &[]);
        shuffled.succeeds(&format!("{command} data --threads 3"), &[]);
        for file in files.map(|file| format!("results/{file}")) {
            assert_eq!(folder.read(&file), shuffled.read(&file));
        }
    }
}

#[test]
fn event_numbers_match_with_or_without_a_decimal_point() {
    let folder = changed_reference(|events, _| events[1..].iter_mut().for_each(|e| e[0] += ".0"));
    assert_parameters(&estimated(&folder, ""), &expected());
}

#[test]
fn the_higher_of_two_peaks_is_kept_and_the_other_reported() {
    // Calm events have x = 0. Each crash has x = 0 and one outlier, which suits a slope of either
    // sign: 8 of the outliers are 1, and 12 are −1. One calm event of each sort bounds the slope.
    let (mut events, mut rows) = ("event,outcome,weight\n".to_owned(), "event,x\n".to_owned());
    let groups =
        [("NA,1e6", 0, 50), ("NA,1e6", 1, 1), ("NA,1e6", -1, 1), ("RE,1", 1, 8), ("RE,1", -1, 12)];
    let all = groups.into_iter().flat_map(|(outcome, x, count)| vec![(outcome, x); count]);
    for (event, (outcome, x)) in all.enumerate() {
        events += &format!("{event},{outcome}\n");
        rows += &format!("{event},0\n{event},{x}\n");
    }
    let folder = with_one_term(&events, &rows, "x", 4.0);
    let found = estimated(&folder, "--model model.ron");
    assert!(number(&found["parameters"]["b"]["value"]) < -3.0, "{found}");
    assert!(found["warnings"].to_string().contains("another peak"), "{found}");
}

#[test]
fn the_scale_of_the_weights_changes_no_estimate() {
    for factor in [1e-9, 1e9] {
        let folder = changed_reference(|events, _| {
            events[1..]
                .iter_mut()
                .for_each(|e| e[2] = format!("{:e}", e[2].parse::<f64>().unwrap() * factor));
        });
        assert_parameters(&estimated(&folder, ""), &expected());
    }
}

#[test]
fn copies_of_a_replication_add_no_precision() {
    let folder = changed_reference(|_, rows| {
        add_column(rows, "replication", |_| "0".into());
        for number in ["1", "5"] {
            let first = rows.iter().filter(|row| row[6] == "0");
            rows.extend(first.map(|row| [&row[..6], &[number.into()]].concat()).collect::<Lines>());
        }
    });
    for (flags, times) in [("", 3.0), ("--pool-replications", 1.0)] {
        let found = estimated(&folder, flags);
        assert_parameters(&found, &expected());
        let once = number(&found["log_likelihood"]) / times;
        assert!((once - number(&expected()["log_likelihood"])).abs() < 1e-3);
    }
}

#[test]
fn pooling_averages_over_all_of_an_events_observations() {
    let mut row = 0;
    let folder = changed_reference(|_, rows| {
        add_column(rows, "replication", |_| {
            row += 1;
            (row % 3).to_string()
        });
    });
    assert_parameters(&estimated(&folder, "--pool-replications"), &expected());
}

#[test]
fn a_fixed_coefficient_stays_and_a_dropped_one_counts_as_zero() {
    let folder = changed_reference(|_, _| {});
    let fixed = estimated(&folder, "--fix re_need_neg=0 --fix nest_scale=1 --fix re_limit");
    assert_eq!(fixed["parameters"]["re_limit"]["value"], 2.03);
    assert_eq!(fixed["parameters"]["re_limit"]["status"], "fixed");
    assert!(number(&fixed["log_likelihood"]) < number(&expected()["log_likelihood"]) - 1.0);
    let from_file = estimated(&folder, "--model results/model.ron");
    assert_eq!(from_file["parameters"], fixed["parameters"]);

    let dropped = estimated(&folder, "--drop re_need_neg --drop nest_scale --fix re_limit");
    assert!((number(&dropped["log_likelihood"]) - number(&fixed["log_likelihood"])).abs() < 1e-7);
    assert!(!folder.read("results/model.ron").contains("nest"));
}

#[test]
fn a_term_reads_the_same_from_either_table() {
    let wet = |line: &[String]| (line[0].parse::<u32>().unwrap() % 2).to_string();
    let folders = [
        changed_reference(|events, _| add_column(events, "wet", wet)),
        changed_reference(|_, rows| add_column(rows, "Wet", wet)),
    ];
    let [from_events, from_rows] = folders.map(|folder| {
        add_term(&folder, "re_wet", "wet");
        estimated(&folder, "--model model.ron")
    });
    assert_eq!(from_events, from_rows);
    assert!(number(&from_events["parameters"]["re_wet"]["t"]).abs() < 3.0);
}
