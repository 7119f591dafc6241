//! `lanerisk import`, on small synthetic files and on real networks.

use std::io::Write;

use lanerisk::{Import, ImportOptions, Scenario};

use crate::support::{Folder, assert_holds, data, shipped};

const INPUTS: [&str; 4] = ["weave.net.xml", "weave.rou.xml", "weave.add.xml", "diamond.osm"];
const WEAVE: &str = "import weave.net.xml --routes weave.rou.xml --detectors weave.add.xml -o out";

pub fn with_inputs() -> Folder {
    let folder = Folder::new();
    for name in INPUTS {
        folder.write(name, std::fs::read(shipped(&format!("tests/inputs/{name}"))).unwrap());
    }
    folder.write("line.osm.pbf", pbf());
    folder
}

/// One motorway of three nodes along the equator, 0.02° long.
fn pbf() -> Vec<u8> {
    fn varint(value: u64) -> Vec<u8> {
        match value {
            0..128 => vec![value as u8],
            _ => [vec![value as u8 | 128], varint(value >> 7)].concat(),
        }
    }
    let field = |tag: u64, bytes: &[u8]| {
        [&varint(tag << 3 | 2), &varint(bytes.len() as u64), bytes].concat()
    };
    let number = |tag: u64, value: usize| [varint(tag << 3), varint(value as u64)].concat();
    let steps =
        |tag: u64, steps: [u64; 3]| field(tag, &steps.map(|step| varint(2 * step)).concat());
    let blob = |kind: &str, content: &[u8]| {
        let blob = field(1, content);
        let header = [field(1, kind.as_bytes()), number(3, blob.len())].concat();
        [(header.len() as u32).to_be_bytes().to_vec(), header, blob].concat()
    };
    let words = ["", "highway", "motorway", "lanes", "3"].map(|word| field(1, word.as_bytes()));
    let nodes = [steps(1, [1, 1, 1]), steps(8, [0, 0, 0]), steps(9, [0, 100_000, 100_000])];
    let way = [number(1, 1), field(2, &[1, 3]), field(3, &[2, 4]), steps(8, [1, 1, 1])];
    let groups = [field(2, &field(2, &nodes.concat())), field(2, &field(3, &way.concat()))];
    let data = [field(1, &words.concat()), groups.concat()].concat();
    [blob("OSMHeader", &field(4, b"DenseNodes")), blob("OSMData", &data)].concat()
}

#[test]
fn sumo_edges_become_one_carriageway_with_its_ramps_and_stations() {
    let folder = with_inputs();
    folder.succeeds(WEAVE, &[]);
    let lines = [
        "name: \"west\",\n            length: 1500,\n            lanes: 2,\n            limit: 120,",
        "(lane: 0, from: 500, to: 808),",
        "(from: 500, to: 808, limit: 100),",
        "joins: (road: \"west\", at: 500),",
        "leaves: (road: \"west\", at: 808),",
        "(name: \"0.6\", at: 600, lanes: [1, 2]),",
        "(name: \"end\", at: 1400),",
    ];
    assert_holds(&folder.read("out/network.ron"), &lines);
}

#[test]
fn sumo_demand_keeps_its_slices_and_heavy_shares() {
    let folder = with_inputs();
    let notes = folder.succeeds(WEAVE, &[]);
    let lines = [
        "duration: 1200,",
        "detector_period: 60,",
        "(from: \"west\", to: \"west\", flow: 1350, start: 0, end: 600, heavy_share: 0.2),",
        "(from: \"west\", to: \"off\", flow: 450, start: 0, end: 600, heavy_share: 0.2),",
        "(from: \"west\", to: \"west\", flow: 900, start: 600, end: 1200, heavy_share: 0.2),",
        "(from: \"on\", to: \"west\", flow: 360, heavy_share: 0),",
        "(from: \"on\", to: \"off\", flow: 24, start: 0, end: 300, heavy_share: 0),",
        "(from: \"west\", to: \"west\", flow: 12, start: 300, end: 600, heavy_share: 0),",
        "heavy: (length: 16.5, length_sd: 0, max_speed: 90),",
    ];
    assert_holds(&folder.read("out/scenario.ron"), &lines);
    assert_holds(&notes, &["25200 s", "on_0", "<stop>", "cyclist", "weave to weave"]);
    assert_eq!(notes, folder.read("out/notes.txt"));
    folder.succeeds("run out/scenario.ron --replications 1 -o run", &[]);
    assert!(folder.json("run/summary.json")["vehicles"]["exited"].as_u64().unwrap() > 500);
}

#[test]
fn a_map_gives_named_roads_and_placeholder_demand() {
    let folder = with_inputs();
    let notes = folder.succeeds("import diamond.osm -o out", &[]);
    assert_holds(&notes, &["keeps left", "way 1", "secondary", "130 km/h", "placeholder"]);
    // A degree of longitude is 111,319.5 m at the equator.
    let lines = [
        "OpenStreetMap contributors",
        "drive_on: left,",
        "origin: (lat: 0.0099, lon: 0.015),",
        "name: \"M 9 eastbound\",\n            length: 3340,\n            lanes: 2,\n            limit: 113,",
        "(lane: 0, from: 891, to: 1113),",
        "name: \"M 9 eastbound exit Mill & \\\"Ford\\\"\",",
        "joins: (road: \"M 9 eastbound\", at: 1781),",
        "name: \"A7 northbound\",\n            length: 1106,\n            lanes: 1,",
        "name: \"A7 southbound\",",
    ];
    assert_holds(&folder.read("out/network.ron"), &lines);
    let scenario = Scenario::load(folder.path("out/scenario.ron")).unwrap();
    assert!(scenario.is_synthetic());
    folder.succeeds("run out/scenario.ron --replications 1 -o run", &[]);
    let cells = folder.rows("run/cells.csv");
    for road in scenario.network().roads() {
        let mut its_cells = cells.iter().filter(|cell| cell.text("road") == road.name());
        assert!(its_cells.any(|cell| cell.number("observations") > 0.0), "{}", road.name());
    }
}

#[test]
fn roads_are_chosen_by_number_or_by_box() {
    let folder = with_inputs();
    let import = |flags: &str| folder.succeeds(&format!("import diamond.osm --force {flags}"), &[]);
    assert_holds(&import(""), &["6 roads"]);
    assert_holds(&import("--ref m9"), &["4 roads", "--ref does not select", "A7"]);
    assert_holds(&import("--box -0.001,0.005,0.01,0.03"), &["2 roads", "outside the box"]);
    import("--drive-on right");
    assert_holds(&folder.read("imported/network.ron"), &["drive_on: right", "side: inner"]);
}

#[test]
fn packed_files_are_known_by_their_content() {
    let folder = with_inputs();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(folder.read("weave.net.xml").as_bytes()).unwrap();
    folder.write("packed", packer.finish().unwrap());
    let read = |name| Import::read(folder.path(name), &ImportOptions::default()).unwrap();
    assert_eq!(read("packed").network().roads()[0].length(), 1500.0);
    let map = read("line.osm.pbf");
    let road = &map.network().roads()[0];
    assert_eq!((road.length(), road.lanes(0.0)), (2226.0, 1..=3));
}

#[test]
fn edits_are_not_overwritten_unasked() {
    let folder = with_inputs();
    folder.succeeds(WEAVE, &[]);
    folder.succeeds(WEAVE, &[]);
    folder.write("out/scenario.ron", "mine");
    assert_holds(&folder.refuses(WEAVE, &[]), &["scenario.ron", "--force"]);
    assert_eq!(folder.read("out/scenario.ron"), "mine");
    folder.write("notes.txt", "mine");
    assert_holds(&folder.refuses("import diamond.osm -o .", &[]), &["notes.txt", "--force"]);
    assert_eq!(folder.read("notes.txt"), "mine");
}

#[test]
fn bad_input_is_refused_with_its_place_and_a_remedy() {
    let edits = [
        ("weave.net.xml", "length=\"300\"", "length=\"NaN\"", "weave.net.xml:24: `length`"),
        ("weave.net.xml", "toLane=\"2\"", "toLane=\"3\"", "weave.net.xml:41: `toLane`"),
        ("weave.net.xml", "</net>", "", "ends before"),
        (
            "weave.rou.xml",
            "weave east",
            "weave eats",
            "weave.rou.xml:7: the network has no edge `eats`",
        ),
        ("weave.rou.xml", "\"900\"", "\"9e9\"", "weave.rou.xml:13: `vehsPerHour`"),
        (
            "weave.rou.xml",
            "type=\"mix\"",
            "type=\"mux\"",
            "weave.rou.xml:12: there is no vehicle type",
        ),
        ("weave.add.xml", "east_1", "east_7", "weave.add.xml:7: `lane`"),
    ];
    for (file, old, new, message) in edits {
        let folder = with_inputs();
        folder.write(file, folder.read(file).replace(old, new));
        assert_holds(&folder.refuses(WEAVE, &[]), &[message, "help:"]);
        assert!(!folder.path("out").exists());
    }
    let commands = [
        ("weave.rou.xml", "this one with --routes"),
        ("weave.net.xml --box 1,2,3,4", "no UTM projection"),
        ("diamond.osm --routes weave.rou.xml", "SUMO network"),
        ("diamond.osm --ref B99", "`M 9`"),
        ("diamond.osm --box 3,2,1,4", "not a box"),
        ("diamond.osm --box 1,2,3,4", "no road"),
    ];
    for (words, message) in commands {
        assert_holds(&with_inputs().refuses(&format!("import {words}"), &[]), &[message, "help:"]);
    }
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn real_networks_run_for_half_an_hour_without_overlap_or_deadlock() {
    let files = [
        "osm/braunschweig-a2-a391.osm",
        "osm/braunschweig-a2-a391.osm.pbf",
        "osm/leeds-left-hand.osm",
        "osm/porto-a44-a20.osm",
        "sumo-i24/i24.net.xml",
        "sumo-porto-a44/porto-a44.net.xml",
        "../reference/sumo-corridor/corridor.net.xml",
        "../reference/sumo-sample/sample.net.xml",
    ];
    for file in files {
        let folder = Folder::new();
        folder.succeeds("import", &[&data(file)]);
        folder.succeeds("run imported/scenario.ron --replications 2 -o run", &[]);
        let summary = folder.json("run/summary.json");
        assert_eq!(summary["overlaps"], 0, "{file}");
        assert!(summary["longest_stop_s"].as_f64().unwrap() < 120.0, "{file}");
    }
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn the_placeholder_demand_flows_on_every_real_network() {
    let files = [
        "osm/braunschweig-a2-a391.osm",
        "osm/leeds-left-hand.osm",
        "osm/porto-a44-a20.osm",
        "geneva/roads.osm",
        "hannover/roads.osm.gz",
        "sumo-i24/i24.net.xml",
        "sumo-porto-a44/porto-a44.net.xml",
    ];
    for file in files {
        let folder = Folder::new();
        assert_holds(&folder.succeeds("import", &[&data(file)]), &["keep_side: false"]);
        let scenario = lanerisk::Scenario::load(folder.path("imported/scenario.ron")).unwrap();
        let mut has_stopped = std::collections::HashMap::new();
        lanerisk::Simulator::new(&scenario).unwrap().replicate(0, |frame| {
            for state in frame.states() {
                *has_stopped.entry(state.vehicle).or_insert(false) |= state.speed < 1.0;
            }
        });
        let (stopped, all) = (has_stopped.values().filter(|has| **has).count(), has_stopped.len());
        assert!(100 * stopped < all, "{file}: {stopped} of {all}");
    }
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn the_a44s_ramps_lie_where_a_separate_survey_of_the_file_puts_them() {
    let folder = Folder::new();
    folder.succeeds("import", &[&data("sumo-porto-a44/porto-a44.net.xml")]);
    let network = folder.read("imported/network.ron");
    // Exits are negative. The southbound survey starts 4,687 m along the imported road.
    let north = [0, 0, -217, 805, -944, -1644, 1933, -2746, 3158, -3481, 3714, -3799];
    let south = [
        206, -327, 613, -844, -952, 1343, -1662, 1761, -2042, 2157, -2300, 3121, -3273, 3894,
        -4074, -4074,
    ];
    for (road, zero, surveyed) in [("northbound", 0, &north[..]), ("southbound", 4687, &south[..])]
    {
        let stretch = i32::abs(surveyed[0]) - 100..i32::abs(surveyed[surveyed.len() - 1]) + 100;
        let mut found = Vec::new();
        for (key, sign) in [("joins", 1), ("leaves", -1)] {
            for rest in network.split(&format!("{key}: (road: \"A 44 {road}\", at: ")).skip(1) {
                let at = rest.split([',', ')']).next().unwrap().parse::<i32>().unwrap() - zero;
                found.extend(stretch.contains(&at).then_some(sign * at));
            }
        }
        found.sort_by_key(|at| at.abs());
        assert_eq!(found.len(), surveyed.len(), "{found:?}");
        assert!(found.iter().zip(surveyed).all(|(a, b)| (a - b).abs() <= 30), "{found:?}");
    }
}
