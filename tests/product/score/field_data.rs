//! Recorded traffic and SUMO's own files, which are not in the repository.

use std::collections::HashMap;

use serde_json::Value;

use crate::support::Folder;

fn data(path: &str) -> String {
    format!(
        "{}/{path}",
        std::env::var("LANERISK_DATA").expect("LANERISK_DATA names the data folder")
    )
}

fn sample(ending: &str) -> String {
    data(&format!("../reference/sumo-sample/sample.{ending}"))
}

fn summary(folder: &Folder, flags: &str, paths: &[&str]) -> Value {
    folder.succeeds(&format!("score {flags}"), paths);
    folder.json("results/summary.json")
}

/// The commands are those of `docs/trajectories.md`, and the counts those of the data's notes.
#[test]
#[ignore = "needs LANERISK_DATA"]
fn the_documented_commands_score_the_field_data() {
    let folder = Folder::new();
    let mapping = "--column time=frame --column position=local_y_ft --feet";
    let i75 = format!("{mapping} --frame-rate 30 --reference centre");
    let lane1 = format!("{mapping} --frame-rate 10 --column vehicle=track --set lane=1");
    let cases = [
        ("highsim-i75/trajectories.csv.gz", &i75[..], 223_332, 88, 77, 40.0..80.0),
        ("ngsim-i80-first-minute/trajectories.csv", "", 4_259, 77, 15, 15.0..18.0),
        ("ngsim-i80-lane1/ngsim.csv.gz", &lane1, 68_922, 373, 0, 50.0..65.0),
        ("ngsim-i80-lane1/reextracted.csv.gz", &lane1, 68_922, 373, 0, 50.0..65.0),
    ];
    for (file, flags, rows, vehicles, changes, speeds) in cases {
        let summary = summary(&folder, flags, &[&data(file)]);
        let count = |value: &Value| value.as_i64().unwrap();
        assert_eq!(count(&summary["data"]["rows"]), rows);
        // A vehicle or a change in the last fraction of a second is never observed.
        assert!(
            (vehicles - 2..=vehicles).contains(&count(&summary["vehicles"]["entered"])),
            "{file}"
        );
        assert!((changes - 2..=changes).contains(&count(&summary["lane_changes"])), "{file}");
        assert!(speeds.contains(&summary["mean_speed_kmh"].as_f64().unwrap()), "{file}");
    }
}

fn attribute<'a>(tag: &'a str, key: &str) -> &'a str {
    tag.split(&format!(" {key}=\"")).nth(1).and_then(|rest| rest.split('"').next()).unwrap()
}

/// The carriageway runs along x, so a lane change is a step of 3.5 m from one lane's y to another's.
#[test]
#[ignore = "needs LANERISK_DATA"]
fn only_sideways_moves_in_sumos_sample_are_lane_changes() {
    let text = std::fs::read_to_string(sample("fcd.xml")).unwrap();
    let (mut last, mut moves) = (HashMap::new(), 0);
    for tag in text.lines().filter(|line| line.contains("<vehicle ")) {
        let y = attribute(tag, "y");
        let is_lane = |y: &str| ["-3.250", "-6.750", "-10.250"].contains(&y);
        let before = last.insert(attribute(tag, "id"), y);
        moves +=
            u32::from(before.is_some_and(|before| before != y && is_lane(before) && is_lane(y)));
    }
    assert!(moves > 10);
    let (folder, network) = (Folder::new(), sample("net.xml"));
    for file in [sample("fcd.xml"), sample("trj")] {
        for paths in [&[&file[..]][..], &[&file, "--network", &network]] {
            let summary = summary(&folder, "", paths);
            assert_eq!(summary["lane_changes"], moves, "{paths:?}");
            assert_eq!(summary["vehicle_seconds"], 1514, "{paths:?}");
        }
    }
}
