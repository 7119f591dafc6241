//! Other people's tables: mappings, NGSIM, any order and rate, and faults. All data is synthetic.

use serde_json::json;

use super::{assert_same_observations, reference};
use crate::support::Folder;

const FOOT: f64 = 0.3048;

/// A vehicle at a steady acceleration, whose state is known at any instant.
#[derive(Clone, Copy)]
struct Motion {
    name: u32,
    lane: i32,
    position: f64,
    speed: f64,
    acceleration: f64,
    length: f64,
}

/// A car closes on a lorry and pulls out ahead of another car, between 4 s and 5 s.
fn traffic(time: f64) -> [Motion; 3] {
    let lane = if time < 4.5 { 1 } else { 2 };
    let starts = [
        (1, lane, 11.0, 27.0, -0.4, 4.0),
        (2, 1, 73.0, 20.0, 0.2, 12.0),
        (3, 2, -36.0, 30.0, 0.0, 5.0),
    ];
    starts.map(|(name, lane, start, speed, acceleration, length)| Motion {
        name,
        lane,
        position: start + speed * time + acceleration * time * time / 2.0,
        speed: speed + acceleration * time,
        acceleration,
        length,
    })
}

fn table(
    header: &str,
    times: impl Iterator<Item = f64>,
    row: impl Fn(f64, Motion) -> String,
) -> String {
    let rows = times.flat_map(|time| traffic(time).map(|motion| row(time, motion) + "\n"));
    std::iter::once(header.to_owned()).chain(rows).collect()
}

/// Scores the traffic from a table that leaves nothing to be derived, into `expected.csv`.
fn score_clean(folder: &Folder, start: f64) {
    let header = "time,vehicle,lane,position,speed,acceleration,length,class,target_lane\n";
    let row = |time: f64, Motion { name, lane, position, speed, acceleration, length }| {
        let class = if name == 2 { "heavy" } else { "car" };
        let target = if name == 1 && (2.0..=4.0).contains(&time) { "2" } else { "" };
        format!(
            "{},{name},{lane},{position},{speed},{acceleration},{length},{class},{target}",
            start + time
        )
    };
    folder.write("clean.csv", table(header, (0..=8).map(f64::from), row));
    folder.succeeds("score clean.csv --observations expected.csv", &[]);
    let rows = folder.rows("expected.csv");
    for (column, count) in [("ra_need", 9), ("rg_lag", 3), ("lateral_excess", 1)] {
        assert_eq!(
            rows.iter().filter(|row| !row.text(column).is_empty()).count(),
            count,
            "{column}"
        );
    }
}

#[test]
fn a_mapping_reads_frames_feet_centres_and_falling_positions() {
    let folder = Folder::new();
    score_clean(&folder, 0.0);
    // At 29.97 frames a second, hardly any frame falls on a whole second.
    let row = |time: f64, Motion { name, lane, position, length, .. }| {
        let (frame, centre) = ((time * 29.97).round(), (length / 2.0 - position) / FOOT);
        format!(
            "{name};{frame};{centre};{};{};{}",
            ["slow", "fast"][lane as usize - 1],
            length / FOOT,
            name % 2
        )
    };
    let times = (-10..250).map(|frame| f64::from(frame) / 29.97);
    folder.write("drone.txt", table("ID;Frame;S;Lane;Length;Kind\n", times, row));
    let flags = "--column vehicle=id --column time=frame --frame-rate 29.97 --column position=s --feet \
        --reference centre --lane slow=1 --lane fast=2 --column class=kind --heavy 0";
    assert!(
        folder.refuses(&format!("score drone.txt {flags}"), &[]).contains("--reverse \"main\"")
    );
    let printed = folder
        .succeeds(&format!("score drone.txt {flags} --reverse main --observations o.csv"), &[]);
    assert_same_observations(&folder, "o.csv", "expected.csv");
    assert!(printed.contains("derived speed, acceleration: from positions"), "{printed}");
    let data = &folder.json("results/summary.json")["data"];
    assert_eq!(data["given"], json!(["time", "vehicle", "lane", "position", "length", "class"]));
    assert_eq!(data["assumed"]["surface"], "dry");
}

#[test]
fn ngsim_is_known_with_or_without_its_header() {
    const START: f64 = 1_113_433_200.0;
    let folder = Folder::new();
    score_clean(&folder, START);
    let cells = |time: f64, motion: Motion| {
        let [y, length, speed, acceleration] =
            [motion.position, motion.length, motion.speed, motion.acceleration].map(|si| si / FOOT);
        let (name, ms, lane) = (motion.name, ((START + time) * 1e3).round(), 7 - motion.lane);
        let class = if name == 2 { 3 } else { 2 };
        format!(
            "{name},1,81,{ms},6.0,{y},0,0,{length},6.0,{class},{speed},{acceleration},{lane},0,0,0.0,0.0"
        )
    };
    let header = "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y,v_length,\
        v_Width,v_Class,v_Vel,v_Acc,Lane_ID,Preceding,Following,Space_Headway,Time_Headway,Location\n";
    let tenths = || (0..=80).map(|frame| f64::from(frame) / 10.0);
    let files = [
        table("", tenths(), cells),
        table("", tenths(), |time, motion| {
            format!("   {}", cells(time, motion).replace(',', "   "))
        }),
        table(header, tenths(), |time, motion| cells(time, motion) + ",i-80"),
    ];
    for text in files {
        folder.write("ngsim.txt", text);
        folder.succeeds("score ngsim.txt --observations o.csv", &[]);
        assert_same_observations(&folder, "o.csv", "expected.csv");
    }
    assert_eq!(folder.rows("results/cells.csv")[0].text("road"), "i-80");
}

#[test]
fn smoothing_takes_the_noise_out_of_derived_values() {
    let folder = Folder::new();
    let row = |time: f64, Motion { name, lane, position, .. }| {
        // Differencing these rows would give accelerations of tens of m/s².
        let noise = 0.1 * (time * time * 1e4 + f64::from(name)).sin();
        format!("{time},{name},{lane},{}", position + noise)
    };
    let times = (0..=200).map(|frame| f64::from(frame) / 25.0);
    folder.write("noisy.csv", table("time,vehicle,lane,position\n", times, row));
    folder.succeeds("score noisy.csv --trajectories t.csv", &[]);
    let rows = folder.rows("t.csv");
    assert_eq!(rows.len(), 27);
    for row in rows {
        let truth = traffic(row.number("time"))[row.number("vehicle") as usize - 1];
        assert!((row.number("speed") - truth.speed).abs() < 0.25);
        assert!((row.number("acceleration") - truth.acceleration).abs() < 0.25);
    }
}

#[test]
fn the_order_of_rows_and_copies_of_them_change_nothing() {
    let folder = Folder::new();
    let text = std::fs::read_to_string(reference("trajectories.csv")).unwrap();
    let mut lines: Vec<&str> = text.lines().collect();
    lines.extend_from_within(10..60);
    lines[1..].sort_by_key(|line| line.split(',').nth(4));
    folder.write("shuffled.csv", lines.join("\n"));
    folder.succeeds("score -o ordered", &[&reference("trajectories.csv")]);
    folder.succeeds("score shuffled.csv", &[]);
    assert_eq!(folder.read("results/cells.csv"), folder.read("ordered/cells.csv"));
    assert_eq!(folder.json("results/summary.json")["data"]["faults"]["repeated_rows"], 50);
}

#[test]
fn a_short_gap_is_bridged_and_a_long_one_ends_the_trip() {
    let folder = Folder::new();
    let rows = [("00", 1, 0), ("02", 1, 40), ("03", 1, 60), ("30", 2, 600), ("31", 2, 620)];
    let rows = rows.map(|(second, lane, at)| format!("1970-01-01 00:01:{second},a,{lane},{at}\n"));
    folder.write("t.csv", format!("time,vehicle,lane,position\n{}", rows.concat()));
    folder.succeeds("score t.csv --trajectories out.csv", &[]);
    let rows = folder.rows("out.csv");
    let column = |name| rows.iter().map(|row| row.number(name)).collect::<Vec<_>>();
    assert_eq!(column("time"), [60.0, 61.0, 62.0, 63.0, 90.0, 91.0]);
    assert_eq!((column("position")[1], column("speed")), (20.0, vec![20.0; 6]));
    let summary = folder.json("results/summary.json");
    assert_eq!((&summary["lane_changes"], &summary["vehicles"]["entered"]), (&json!(0), &json!(2)));
}

#[test]
fn overlaps_and_impossible_values_are_reported() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        "time,vehicle,lane,position,speed,acceleration,length\n0,a,1,10,90,0,4\n0,b,1,12,25,-30,4\n\
         1,a,1,100,90,0,0\n1,b,1,900,25,0,4\n2,a,1,190,90,0,4\n",
    );
    let run = folder.lanerisk("score t.csv --observations o.csv --quiet", &[]).success();
    let warnings = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(warnings.contains("vehicle `a` behind `b` at 0 s"), "{warnings}");
    assert_eq!(folder.rows("o.csv")[0].text("ra_need"), "");
    let faults = &folder.json("results/summary.json")["data"]["faults"];
    let keys = [
        "overlaps",
        "impossible_speeds",
        "impossible_accelerations",
        "impossible_lengths",
        "jumps",
    ];
    assert_eq!(keys.map(|key| faults[key].as_u64().unwrap()), [1, 3, 1, 1, 1]);
}

#[test]
fn a_speed_in_the_wrong_unit_is_noticed() {
    let folder = Folder::new();
    let row =
        |time, m: Motion| format!("{time},{},{},{},{}", m.name, m.lane, m.position, m.speed * 3.6);
    folder.write("t.csv", table("time,vehicle,lane,position,speed\n", (0..9).map(f64::from), row));
    assert!(folder.refuses("score t.csv", &[]).contains("3.60 times"));
    folder.succeeds("score t.csv --unit speed=km/h", &[]);
    assert_eq!(folder.json("results/summary.json")["warnings"], json!([]));
}

#[test]
fn milliseconds_taken_for_seconds_and_a_misspelled_road_are_noticed() {
    let folder = Folder::new();
    folder
        .write("t.csv", "time,vehicle,road,lane,position,speed\n0,a,A1,1,0,20\n500,a,a1,1,10,20\n");
    folder.succeeds("score t.csv", &[]);
    let warnings = folder.json("results/summary.json")["warnings"].to_string();
    assert!(warnings.contains("unit of time") && warnings.contains("`A1` and `a1`"), "{warnings}");
}

#[test]
fn a_wrong_table_is_refused_with_its_place_cause_and_remedy() {
    let folder = Folder::new();
    folder.write("net.ron", r#"(format: 1, roads: [(name: "east", length: 500, lanes: 2)])"#);
    let many_roads: String =
        (0..60_000).map(|road| format!("0,{road},1,5,r{road},car\n")).collect();
    let cases = [
        ("0,a,1,1e30,east,car", "", "t.csv:2: column `position`: `1e30` is too large"),
        ("0,a,1,0,east,car\n0,b,1,2e7,east,car", "", "t.csv:3: with position 20000000"),
        ("1113433136600,a,1,5,east,car", "", "--unit time=s|ms"),
        ("0,a,1,5,east,car\n100,a,1,7,east,car", "", "--frame-rate"),
        ("0,a,1,5,east,car\n0,a,2,9,east,car", "", "t.csv:3: 1 of 2 rows"),
        ("0,a,left,5,east,car", "", "--lane LABEL=NUMBER"),
        ("0,a,1,5,east,tank", "", "`tank` is not a known class"),
        ("0,a,1,5,eats,car", "--network net.ron", "t.csv:2: the network has no road `eats`"),
        ("0,a,3,5,east,car", "--network net.ron", "t.csv:2: `east` has no lane 3"),
        ("0,a,1,900,east,car", "--network net.ron", "off the network"),
        ("0,a,1,5,east,car", "--column positon=x", "did you mean `position`"),
        ("0,a,1,5,east,car", "--ignore lane", "--set lane=1"),
        ("0,a,1,5,east,car", "--exclude vehicle=a", "no rows"),
        ("0,a,1,5,east,car", "--only road=west", "no rows"),
        ("0,a,1,5,east,car", "--frame-rate 0", "`--frame-rate` cannot be 0"),
        ("0,a,1,5,east,car", "--trajectories t.trj", "--network"),
        ("0,a,1,5,east,car", "--observations ./t.csv", "would replace"),
        (&many_roads, "", "over 50000 roads"),
    ];
    for (rows, flags, cause) in cases {
        folder.write("t.csv", format!("time,vehicle,lane,position,road,class\n{rows}\n"));
        let message = folder.refuses(&format!("score t.csv {flags}"), &[]);
        assert!(message.contains(cause) && message.contains("help: "), "{message}");
    }
    assert!(!folder.path("results").exists());
}

#[test]
fn latitudes_are_snapped_and_a_wobble_on_the_line_is_no_lane_change() {
    let folder = Folder::new();
    let road = r#"(name: "north", length: 500, lanes: 2, plan: [(0, 0), (0, 500)])"#;
    folder.write("net.ron", format!("(format: 1, origin: (lat: 0, lon: 10), roads: [{road}])"));
    // A degree at the equator is 110,574 m northwards and 111,319 m eastwards.
    let row = |(time, left): (u32, f64)| {
        format!("{time},a,{},{}\n", f64::from(20 + 25 * time) / 110_574.0, 10.0 - left / 111_319.0)
    };
    let rows: String = (0..).zip([0.0, 1.6, 1.9, 1.6, 1.9, 3.5, 3.5]).map(row).collect();
    folder.write("gps.csv", format!("time,vehicle,latitude,longitude\n{rows}"));
    folder.succeeds("score gps.csv --network net.ron --trajectories t.csv", &[]);
    let rows = folder.rows("t.csv");
    assert_eq!(rows.iter().map(|row| row.text("lane")).collect::<String>(), "1111122");
    assert!((rows[6].number("position") - 170.0).abs() < 0.01);
}
