//! Results in a folder that already holds something.

use crate::support::{Folder, files};

/// With a short road and a minute of traffic.
fn project() -> Folder {
    let folder = Folder::new();
    folder.write("road.ron", r#"Network(roads: [(name: "a", length: 800, lanes: 2)])"#);
    folder.write("flows.csv", "from,to,flow\na,a,2500\n");
    folder.write(
        "s.ron",
        r#"Scenario(network: "road.ron", warmup: 30, duration: 60, replications: 2,
            demand: (table: "flows.csv"))"#,
    );
    folder
}

/// The names in the command's warning of files that it did not write.
fn left_over(folder: &Folder, words: &str) -> Option<String> {
    let done = folder.lanerisk(words, &[]).success();
    let messages = String::from_utf8_lossy(&done.get_output().stderr).into_owned();
    Some(messages.split_once(" also holds ")?.1.split_once(", which")?.0.to_owned())
}

#[test]
fn results_of_another_command_are_named_and_kept() {
    let folder = project();
    folder.write("results/notes.txt", "mine");
    let compare = "compare s.ron --quiet --sweep demand.scale=0.5";
    assert_eq!(left_over(&folder, &format!("{compare},0.8")), None);
    assert_eq!(left_over(&folder, compare).unwrap(), "alternative-2");
    let before = files(&folder.path("results"));
    assert_eq!(
        left_over(&folder, "run s.ron --trajectories t.csv").unwrap(),
        "alternative-1, alternative-2, base, comparison.csv, stretches.csv"
    );
    assert!(left_over(&folder, "score t.csv").unwrap().contains("detectors.csv"));
    let after = files(&folder.path("results"));
    let changed = before.iter().filter(|(name, bytes)| after[*name] != **bytes);
    assert!(changed.map(|(name, _)| name.to_str().unwrap()).eq(["report.html", "summary.json"]));
}

#[test]
fn the_warning_stays_out_of_the_results() {
    let folder = project();
    folder.write("used/comparison.csv", "");
    assert_eq!(left_over(&folder, "run s.ron -o used").unwrap(), "comparison.csv");
    for _ in 0..2 {
        assert_eq!(left_over(&folder, "run s.ron -o new"), None);
    }
    let used = files(&folder.path("used"));
    assert!(files(&folder.path("new")).iter().all(|(name, bytes)| used[name] == *bytes));
}

#[test]
fn a_calibration_names_the_tables_of_another_and_spares_a_file_called_checkpoint() {
    let folder = project();
    folder.write("calibrated/fit.csv", "");
    folder.write("calibrated/checkpoint.txt", "mine");
    let calibrate = "calibrate crashes s.ron --totals re=3,lc=2,ror=0 --years 1";
    assert_eq!(left_over(&folder, calibrate).unwrap(), "fit.csv");
    assert_eq!(folder.read("calibrated/checkpoint.txt"), "mine");
}

#[test]
fn an_export_never_replaces_an_input() {
    let folder = project();
    let flows = folder.read("flows.csv");
    for flag in ["--trajectories", "--observations", "--shard 0/2 --trajectories"] {
        let message = folder.refuses(&format!("run s.ron {flag} ./flows.csv"), &[]);
        assert!(message.contains("which is an input"), "{message}");
    }
    assert_eq!(folder.read("flows.csv"), flows);
}
