//! Which way traffic goes where it has a choice.

use std::collections::{BTreeSet, HashMap};

use lanerisk::{Scenario, Simulator};

use crate::support::{Folder, assert_holds};

/// Two tunnels in a row, each of twin bores, and an exit after them.
const TUNNELS: &str = r#"Network(roads: [
    (name: "in", length: 1500, lanes: 4),
    (name: "a1", length: 1000, lanes: 2, leaves: (road: "in", at: 1500), joins: (road: "mid", at: 0)),
    (name: "a2", length: 1000, lanes: 2, leaves: (road: "in", at: 1500), joins: (road: "mid", at: 0),
        stations: [(name: "a2", at: 500)]),
    (name: "mid", length: 1500, lanes: 4),
    (name: "b1", length: 800, lanes: 2, leaves: (road: "mid", at: 1500), joins: (road: "out", at: 0)),
    (name: "b2", length: 800, lanes: 2, leaves: (road: "mid", at: 1500), joins: (road: "out", at: 0)),
    (name: "out", length: 2000, lanes: 4, extra_lanes: [(from: 1300, to: 1500)]),
    (name: "exit", length: 300, leaves: (road: "out", at: 1500)),
])"#;

fn folder(demand: &str) -> Folder {
    let folder = Folder::new();
    folder.write("n.ron", TUNNELS);
    folder.write(
        "s.ron",
        format!(r#"(network: "n.ron", warmup: 0, duration: 2400, demand: ({demand}))"#),
    );
    folder
}

/// The share of all vehicles that drove on every one of some roads, for each such list.
fn shares<const N: usize>(folder: &Folder, lists: [&[&str]; N]) -> [f64; N] {
    let scenario = Scenario::load(folder.path("s.ron")).unwrap();
    let mut driven: HashMap<u32, BTreeSet<&str>> = HashMap::new();
    let tally = Simulator::new(&scenario).unwrap().replicate(0, |frame| {
        for state in frame.states() {
            let road = scenario.network().roads()[state.road as usize].name();
            driven.entry(state.vehicle).or_default().insert(road);
        }
    });
    assert_eq!((tally.overlaps, tally.vehicles.exited), (0, tally.vehicles.demanded));
    lists.map(|list| {
        let all = driven.values().filter(|roads| list.iter().all(|road| roads.contains(road)));
        all.count() as f64 / driven.len() as f64
    })
}

#[test]
fn drivers_choose_a_bore_afresh_at_each_tunnel_and_still_find_their_exit() {
    let folder = folder(r#"flows: [(from: "in", to: "exit", flow: 1400, end: 1800)]"#);
    let [first, second, both, exit] = shares(&folder, [&["a2"], &["b2"], &["a2", "b2"], &["exit"]]);
    // Three standard errors for 700 vehicles.
    assert!((first - 0.5).abs() < 0.06 && (second - 0.5).abs() < 0.06, "{first} {second}");
    assert!((both - 0.25).abs() < 0.05 && exit > 0.99, "{both} {exit}");
}

#[test]
fn a_flow_passes_the_road_that_it_names_and_chooses_elsewhere() {
    for (via, other) in [("a1", "b1"), ("a2", "b1"), ("b2", "a2")] {
        let folder = folder(r#"table: "od.csv""#);
        folder.write("od.csv", format!("from,to,via,flow,end\nin,out,{via},1400,1800\n"));
        let [named, free] = shares(&folder, [&[via], &[other]]);
        assert!(named > 0.99 && (free - 0.5).abs() < 0.06, "{via}: {named} {free}");
    }
}

#[test]
fn a_road_that_is_not_on_the_way_is_refused() {
    for (via, cause) in
        [("exit", "no route from `in` to `out` passes `exit`"), ("a3", "no road `a3`")]
    {
        let folder = folder(&format!(r#"flows: [(from: "in", to: "out", via: "{via}", flow: 9)]"#));
        assert_holds(&folder.refuses("check s.ron", &[]), &[cause]);
    }
}

#[test]
fn a_station_in_one_bore_calibrates_the_flow_through_both() {
    let folder = folder(r#"flows: [(from: "in", to: "out", flow: 1000)]"#);
    let rows: String = (0..4).map(|period| format!("a2,{},75,100\n", 300 * period)).collect();
    folder.write("loops.csv", format!("station,period_start_s,count,speed_kmh\n{rows}"));
    let words =
        "calibrate detectors s.ron --observed loops.csv --set warmup=300 --simulations 20 -o fit";
    folder.succeeds(words, &[]);
    folder.succeeds("run fit/scenario.ron --replications 4", &[]);
    let counts = folder.rows("results/detectors.csv");
    let mean = counts.iter().map(|row| row.number("count")).sum::<f64>() / counts.len() as f64;
    assert!((mean / 75.0 - 1.0).abs() < 0.12, "{mean}");
}

#[test]
fn a_queue_that_never_moves_is_reported() {
    let folder = Folder::new();
    folder.write(
        "n.ron",
        r#"Network(roads: [
            (name: "main", length: 4000, lanes: 3, extra_lanes: [(from: 2750, to: 3000)]),
            (name: "exit", length: 300, leaves: (road: "main", at: 3000)),
        ])"#,
    );
    folder.write(
        "s.ron",
        r#"(network: "n.ron", warmup: 0, duration: 5400, replications: 1,
            demand: (flows: [
                (from: "main", to: "main", flow: 2500, end: 1800),
                (from: "main", to: "exit", flow: 300, end: 1800),
            ]),
            changes: [LaneClosure(road: "exit", from: 200, to: 300, lane: 1)])"#,
    );
    let warnings = |flags: &str| {
        folder.succeeds(&format!("run s.ron{flags}"), &[]);
        folder.json("results/summary.json")["warnings"].to_string()
    };
    assert_holds(&warnings(""), &["a vehicle stood for"]);
    assert!(!warnings(" --set duration=1200").contains("stood for"));
}
