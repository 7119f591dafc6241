//! Vehicles that a scenario puts on the road at its start.

use crate::support::Folder;

pub const NETWORK: &str = r#"Network(roads: [
    (name: "main", length: 1500, lanes: 2, limit: 100, extra_lanes: [(from: 900, to: 1200)]),
    (name: "exit", length: 200, limit: 80, leaves: (road: "main", at: 1200)),
])"#;

/// With a scenario of these starting vehicles alone.
fn starting(vehicles: &str) -> Folder {
    let folder = Folder::new();
    folder.write("road.ron", NETWORK);
    let head = r#"network: "road.ron", warmup: 0, duration: 120, replications: 1"#;
    folder.write("start.ron", format!("({head},\nstarting_vehicles: [{vehicles}])"));
    folder
}

#[test]
fn starting_vehicles_begin_as_listed_and_reach_their_destinations() {
    let folder = starting(
        r#"(road: "main", lane: 2, position: 100, speed: 90, to: "exit"),
           (road: "main", lane: 2, position: 300, speed: 36, length: 16, class: heavy, to: "main"),
           (road: "main", lane: 2, position: 290, speed: 36),
           (road: "main", lane: 2, position: 280, speed: 120),
           (road: "exit", lane: 1, position: 200, speed: 0)"#,
    );
    let run = folder.lanerisk("run start.ron --trajectories seen.csv", &[]).success();
    let said = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    assert!(
        said.contains("1 of the starting vehicles left out") && said.contains("290 m"),
        "{said}"
    );
    let rows = folder.rows("seen.csv");
    let first = |position| {
        let mut at_start = rows.iter().filter(|row| row.number("time") == 0.0);
        at_start.find(|row| row.number("position") == position).unwrap()
    };
    let (car, lorry) = (first(100.0), first(300.0));
    assert_eq!((car.number("speed"), lorry.number("length")), (25.0, 16.0));
    assert_eq!(lorry.text("class"), "heavy");
    let last = rows.iter().rfind(|row| row.text("vehicle") == car.text("vehicle")).unwrap();
    assert_eq!(last.text("road"), "exit");
    let summary = folder.json("results/summary.json");
    assert!(summary["overlaps"] == 0 && summary["vehicles"]["demanded"] == 4);
    assert_eq!(summary["vehicles"]["exited"], 4);
}

#[test]
fn a_starting_vehicle_that_cannot_be_is_refused_at_its_line() {
    for (fields, cause) in [
        (r#"road: "mian", lane: 1, position: 5, speed: 50"#, "`main`"),
        (r#"road: "main", lane: 0, position: 5, speed: 50"#, "no lane 0"),
        (r#"road: "main", lane: 1, position: 1501, speed: 50"#, "`position`"),
        (r#"road: "main", lane: 1, position: 5, speed: -1"#, "negative"),
        (r#"road: "main", lane: 1, position: 1300, speed: 50, to: "exit""#, "cannot leave by"),
    ] {
        let said = starting(&format!("({fields})")).refuses("run start.ron", &[]);
        assert!(said.contains(cause) && said.contains("start.ron:2"), "{said}");
    }
}
