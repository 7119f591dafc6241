//! SUMO's floating-car data, made up for the synthetic weaving section.

use super::assert_same_observations;
use crate::support::{Folder, shipped};

/// Each edge of the carriageway, where it starts, and its index for our lane 1.
const EDGES: [(&str, f64, i32); 5] = [
    ("west", 0.0, 0),
    (":merge_1", 500.0, 0),
    ("weave", 508.0, 1),
    (":diverge_1", 808.0, 0),
    ("east", 816.0, 0),
];

/// Each vehicle's name, type, lane, chainage and speed. `c` changes lane as it changes edge.
fn traffic(time: f64) -> [(&'static str, &'static str, i32, f64, f64); 4] {
    let lane = if time < 6.0 { 1 } else { 2 };
    let starts = [
        ("a", "hgv", 1, 463.0, 20.0),
        ("b", "car", 1, 421.0, 21.0),
        ("c", "car", lane, 381.0, 23.0),
        ("d", "car", 2, 330.0, 24.0),
    ];
    starts.map(|(name, kind, lane, start, speed)| (name, kind, lane, start + speed * time, speed))
}

fn fcd(step: f64) -> String {
    let mut text = "<?xml version=\"1.0\"?>\n<fcd-export>\n".to_owned();
    for time in (0..=(24.0 / step) as u32).map(|count| f64::from(count) * step) {
        text += &format!("<timestep time=\"{time}\">\n<person id=\"p\"/>\n");
        for (name, kind, lane, x, speed) in traffic(time) {
            let (edge, start, first) = EDGES.into_iter().rfind(|edge| edge.1 <= x).unwrap();
            let (y, pos, index) = (3.2 * f64::from(lane) - 8.0, x - start, first + lane - 1);
            text += &format!(
                "<vehicle id=\"{name}\" x=\"{x}\" y=\"{y}\" angle=\"90\" type=\"{kind}\" \
                 speed=\"{speed}\" pos=\"{pos}\" lane=\"{edge}_{index}\"/>\n"
            );
        }
        text += "</timestep>\n";
    }
    text + "</fcd-export>\n"
}

#[test]
fn edges_make_no_difference_with_or_without_a_network() {
    let folder = Folder::new();
    let row = |time: u32| {
        traffic(time.into()).map(|(name, kind, lane, x, speed)| {
            format!("{time},{name},{lane},{x},{speed},{}\n", if kind == "hgv" { 12 } else { 5 })
        })
    };
    let rows: String = (0..=24).flat_map(row).collect();
    folder.write("clean.csv", format!("time,vehicle,lane,position,speed,length\n{rows}"));
    folder.succeeds("score clean.csv --observations expected.csv", &[]);
    folder.write(
        "types.xml",
        r#"<routes><vType id="car"/><vType id="hgv" vClass="truck" length="12"/></routes>"#,
    );
    let network = shipped("tests/inputs/weave.net.xml");
    folder.succeeds("import -o imported", &[&network]);
    let networks: [&[&str]; 3] =
        [&[], &["--network", &network], &["--network", "imported/network.ron"]];
    for step in [1.0, 0.25] {
        folder.write("fcd.txt", fcd(step));
        for network in networks {
            folder.succeeds("score fcd.txt --routes types.xml --observations o.csv", network);
            assert_same_observations(&folder, "o.csv", "expected.csv");
            assert_eq!(folder.json("results/summary.json")["lane_changes"], 1);
        }
    }
    let printed = folder.succeeds("score fcd.txt", &[]);
    assert!(printed.contains("assumed length: 5 m") && printed.contains("3 links"), "{printed}");
}

#[test]
fn wrong_floating_car_data_is_refused() {
    let (folder, sound) = (Folder::new(), fcd(1.0));
    let network = shipped("tests/inputs/weave.net.xml");
    let cases = [
        ("lane=\"west_0\"", "lane=\"north_0\"", "f.xml:5: the network has no lane `north_0`"),
        ("speed=\"20\"", "speed=\"fast\"", "f.xml:5: `speed` of this <vehicle> is `fast`"),
        ("time=\"2\"", "time=\"0.5\"", "in order"),
        ("</fcd-export>", "", "ends before"),
        ("<fcd-export>", "<routes>", "not floating-car data"),
    ];
    for (old, new, cause) in cases {
        folder.write("f.xml", sound.replacen(old, new, 1));
        let message = folder.refuses("score f.xml", &["--network", &network]);
        assert!(message.contains(cause) && message.contains("help: "), "{message}");
    }
    folder.write("f.xml", sound);
    assert!(folder.refuses("score f.xml --feet", &[]).contains("only for tables"));
}
