//! `lanerisk validate`.

use serde_json::Value;

use super::{add_column, add_term, changed_reference, number, synthetic, with_one_term};
use crate::support::Folder;

fn validated(folder: &Folder, flags: &str) -> Value {
    folder.succeeds(&format!("validate data {flags}"), &[]);
    folder.json("results/validation.json")
}

fn performance<'a>(check: &'a Value, outcome: &str, predictor: &str) -> &'a Value {
    let mut all = check["performance"].as_array().unwrap().iter();
    all.find(|each| each["outcome"] == outcome && each["predictor"] == predictor).unwrap()
}

#[test]
fn the_true_model_beats_both_baselines_at_the_chosen_false_alarm_rate() {
    let folder = Folder::new();
    synthetic::write(&folder, 1, 20_000, 2);
    let found = validated(&folder, "--pool-replications --false-alarm-rate 0.1");
    assert_eq!(found["not_done"], Value::Array(Vec::new()));
    let check = &found["cross_validation"];
    let auc = |predictor| number(&performance(check, "total", predictor)["auc"]);
    for baseline in ["conflicts", "flow_and_speed"] {
        assert!((0.53..auc("model")).contains(&auc(baseline)), "{check}");
    }
    for outcome in ["RE", "LC", "ROR", "total"] {
        let model = performance(check, outcome, "model");
        assert!((number(&model["false_alarms"]) - 0.1).abs() < 0.01, "{model}");
        assert!(number(&model["accuracy"]) > 0.15, "{model}");
    }

    let curves = folder.rows("results/roc.csv");
    let key = |row: &crate::support::Row| {
        ["check", "outcome", "predictor"].map(|c| row.text(c).to_owned())
    };
    let curves: Vec<_> = curves.chunk_by(|a, b| key(a) == key(b)).collect();
    assert_eq!(curves.len(), 2 * 4 * 3);
    let page = folder.read("results/validation.html");
    assert!(page.contains("synthetic") && page.matches("<figure").count() == 2 * 4);
    for curve in curves {
        let strips = curve.windows(2).map(|pair| {
            let width = pair[1].number("false_alarms") - pair[0].number("false_alarms");
            width * (pair[0].number("accuracy") + pair[1].number("accuracy")) / 2.0
        });
        let [check, outcome, predictor] = key(&curve[0]);
        let auc = number(&performance(&found[check], &outcome, &predictor)["auc"]);
        assert!((strips.sum::<f64>() - auc).abs() < 1e-6);
    }
}

#[test]
fn fresh_replications_take_no_part_in_the_fit() {
    // In the first replication `wet` marks 3 of 4 crashes and 2 of 10 calm events. In the second
    // it marks 1 of 4 and 5 of 10.
    let mut events = "event,outcome,weight\n".to_owned();
    let mut rows = "event,replication,wet,speed\n".to_owned();
    for (outcome, count, marked) in [("RE", 4, [3, 1]), ("NA", 10, [2, 5])] {
        for at in 0..count {
            events += &format!("{outcome}{at},{outcome},1\n");
            for (replication, marked) in marked.into_iter().enumerate() {
                rows += &format!(
                    "{outcome}{at},{replication},{},{}\n",
                    u8::from(at < marked),
                    20 + at % 2
                );
            }
        }
    }
    let folder = with_one_term(&events, &rows, "wet", 0.0);
    let found = validated(&folder, "--model model.ron --false-alarm-rate 0.2");
    let model = performance(&found["fresh_replications"], "RE", "model");
    let (dry, wet) = (1.0 / 9.0, 3.0 / 5.0);
    let fresh_ratio = (wet + 3.0 * dry) / 4.0 / ((wet + dry) / 2.0);
    for (found, expected) in [
        (&model["thresholds"][0], dry),
        (&model["accuracy"], 0.25),
        (&model["false_alarms"], 0.5),
        (&model["auc"], (1.0 + 0.25 - 0.5) / 2.0),
        (
            &found["probability_ratios"][0]["ratio"],
            (3.0 * wet + dry) / 4.0 / (0.2 * wet + 0.8 * dry),
        ),
        (&found["probability_ratios"][1]["ratio"], fresh_ratio),
        (&performance(&found["fresh_replications"], "RE", "flow_and_speed")["auc"], 0.5),
    ] {
        assert!((number(found) - expected).abs() < 1e-4, "{found}, not {expected}");
    }
}

#[test]
fn a_bare_data_set_gets_what_is_possible_and_the_reasons_for_the_rest() {
    let folder = changed_reference(|_, _| {});
    let shown = folder.succeeds("validate data", &[]);
    for missing in ["`ttc`", "`flow_veh_h`", "`replication`"] {
        assert!(shown.contains(missing), "{shown}");
    }
    let found = folder.json("results/validation.json");
    assert!(found["fresh_replications"].is_null());
    assert!(number(&performance(&found["cross_validation"], "total", "model")["auc"]) > 0.6);
    let ratios = found["probability_ratios"].as_array().unwrap();
    let own = ratios.iter().filter(|ratio| ratio["events"] == ratio["probability"]);
    assert_eq!(own.filter(|ratio| number(&ratio["ratio"]) > 1.0).count(), 3);
    assert_ne!(validated(&folder, "--seed 2")["cross_validation"], found["cross_validation"]);
}

#[test]
fn a_coefficient_that_runs_off_in_one_fold_is_dropped_there_and_named() {
    // One crash keeps the coefficient finite, except in the fold that holds it out.
    let folder = changed_reference(|events, _| {
        let crash = events.iter().find(|event| event[1] == "RE").unwrap()[0].clone();
        let marks =
            |event: &[String]| event[0] == crash || (event[1] == "NA" && event[0].ends_with('7'));
        add_column(events, "mark", |event| u8::from(marks(event)).to_string());
    });
    add_term(&folder, "marked", "mark");
    let found = validated(&folder, "--model model.ron");
    let warnings = found["warnings"].to_string();
    assert_eq!(warnings.matches("fold").count(), 1, "{warnings}");
    assert!(warnings.contains("fitted without `marked`") && found["cross_validation"].is_object());
}

#[test]
fn a_model_that_does_not_converge_is_not_validated() {
    let folder = changed_reference(|_, _| {});
    folder.lanerisk("validate data --max-iterations 1", &[]).code(1);
    assert!(!folder.path("results").exists());
}
