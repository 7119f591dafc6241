//! SSAM's `.trj`, written and read here byte by byte from its specification.

use super::assert_same_observations;
use crate::support::{Folder, shipped};

#[derive(Clone, Copy)]
struct Dialect {
    is_big_endian: bool,
    /// Version 3.0's elevation flag, and whether records have elevations.
    elevation: Option<(u8, bool)>,
    in_feet: bool,
    scale: f64,
    /// Whether accelerations are as SUMO's exporter gets them wrong.
    is_from_sumo: bool,
}

/// Synthetic: each vehicle's lane, distance, speed and acceleration. The second pulls out.
fn traffic(time: f64) -> [(u8, f64, f64, f64); 3] {
    let lane = if time < 7.5 { 1 } else { 2 };
    [(1, 90.0, 20.0, 0.2), (lane, 35.0, 26.0, -0.3), (2, 0.0, 25.0, 0.1)].map(
        |(lane, start, speed, a)| {
            (lane, start + speed * time + a * time * time / 2.0, speed + a * time, a)
        },
    )
}

/// A road that heads north-east. After 200 m a second link numbers the same lanes from 2.
fn trj(dialect: Dialect) -> Vec<u8> {
    let word =
        |bits: u32| if dialect.is_big_endian { bits.to_be_bytes() } else { bits.to_le_bytes() };
    let float = |value: f64| word((value as f32).to_bits());
    let unit = if dialect.in_feet { 0.3048 } else { 1.0 };
    let mut bytes = vec![0, if dialect.is_big_endian { b'B' } else { b'L' }];
    bytes.extend(float(if dialect.elevation.is_some() { 3.0 } else { 1.04 }));
    bytes.extend(dialect.elevation.map(|(flag, _)| flag));
    bytes.extend([1, u8::from(!dialect.in_feet)]);
    bytes.extend([float(dialect.scale), word(0), word(0), word(5000), word(5000)].concat());
    for time in (0..=24).map(|step| f64::from(step) / 2.0) {
        bytes.push(2);
        bytes.extend(float(time));
        for (vehicle, (lane, along, speed, acceleration)) in (1..).zip(traffic(time)) {
            let (link, left) = (u8::from(along > 200.0), 3.5 * f64::from(lane));
            let point = |along: f64| {
                [0.6 * along - 0.8 * left, 0.8 * along + 0.6 * left].map(|c| c / dialect.scale)
            };
            let acceleration = acceleration * if dialect.is_from_sumo { time / 0.5 } else { 1.0 };
            bytes.push(3);
            bytes.extend([word(vehicle), word((link + 1).into())].concat());
            bytes.push(lane + link);
            let values =
                [point(along), point(along - 4.0), [4.0, 1.8], [speed, acceleration]].concat();
            bytes.extend(values.into_iter().flat_map(|value| float(value / unit)));
            if dialect.elevation.is_some_and(|(_, is_there)| is_there) {
                bytes.extend([0; 8]);
            }
        }
    }
    bytes
}

#[test]
fn every_dialect_scores_as_the_plain_table_does() {
    let folder = Folder::new();
    let row = |time: u32| {
        let row = move |(name, (lane, at, speed, a))| {
            format!("{time},{name},{lane},{at},{speed},{a},4\n")
        };
        (1..).zip(traffic(time.into())).map(row)
    };
    let rows: String = (0..=12).flat_map(row).collect();
    folder.write(
        "clean.csv",
        format!("time,vehicle,lane,position,speed,acceleration,length\n{rows}"),
    );
    folder.succeeds("score clean.csv --observations expected.csv", &[]);
    let plain = Dialect {
        is_big_endian: false,
        elevation: None,
        in_feet: false,
        scale: 1.0,
        is_from_sumo: false,
    };
    let dialects = [
        plain,
        Dialect { is_big_endian: true, in_feet: true, scale: 0.5, ..plain },
        Dialect { elevation: Some((1, true)), in_feet: true, ..plain },
        Dialect { elevation: Some((0, false)), is_big_endian: true, ..plain },
        Dialect { elevation: Some((b' ', true)), ..plain },
        Dialect { elevation: Some((1, true)), is_from_sumo: true, ..plain },
    ];
    for dialect in dialects {
        folder.write("in.bin", trj(dialect));
        let printed = folder.succeeds("score in.bin --observations o.csv", &[]);
        assert_same_observations(&folder, "o.csv", "expected.csv");
        assert_eq!(printed.contains("traceExporter"), dialect.is_from_sumo);
    }
    folder.write("cut.trj", &trj(plain)[..100]);
    assert!(folder.refuses("score cut.trj", &[]).contains("record 5: the file ends inside it"));
}

#[test]
fn a_run_writes_a_file_that_follows_ssams_rules() {
    let folder = Folder::new();
    for file in ["t.csv", "t.trj"] {
        let flags = format!("--replications 1 --set duration=90 --trajectories {file}");
        folder.succeeds(&format!("run {flags}"), &[&shipped("scenarios/a44-peak.ron")]);
    }
    let bytes = std::fs::read(folder.path("t.trj")).unwrap();
    let word = |at: usize| bytes[at..at + 4].try_into().unwrap();
    let whole = |at| f64::from(i32::from_le_bytes(word(at)));
    let float = |at| f64::from(f32::from_le_bytes(word(at)));
    assert_eq!(
        (&bytes[..2], float(2) as f32, &bytes[6..8], float(8)),
        (&b"\0L"[..], 1.04, &[1, 1][..], 1.0)
    );
    let [left, bottom, right, top] = [12, 16, 20, 24].map(whole);
    assert!((right - left) * (top - bottom) < 25.9e6);

    let (mut at, mut time) = (28, -1.0);
    for row in folder.rows("t.csv") {
        if bytes[at] == 2 {
            assert_eq!(float(at + 1), time + 1.0);
            (at, time) = (at + 5, time + 1.0);
        }
        assert_eq!(
            (bytes[at], time, whole(at + 1)),
            (3, row.number("time"), row.number("vehicle"))
        );
        assert!(whole(at + 5) >= 1.0 && bytes[at + 9] >= 1);
        let [x, y, rear_x, rear_y] = [10, 14, 18, 22].map(|offset| float(at + offset));
        for (x, y) in [(x, y), (rear_x, rear_y)] {
            assert!(left < x && x < right && bottom < y && y < top);
        }
        let values =
            [x, y, (x - rear_x).hypot(y - rear_y), float(at + 26), float(at + 34), float(at + 38)];
        for (value, column) in
            values.into_iter().zip(["x", "y", "length", "length", "speed", "acceleration"])
        {
            assert!((value - row.number(column)).abs() < 2e-3, "{column}");
        }
        at += 42;
    }
    assert_eq!(at, bytes.len());

    let lane_changes = |file, flags: &[&str]| {
        folder.succeeds(&format!("score {file}"), flags);
        let summary = folder.json("results/summary.json");
        assert_eq!(summary["overlaps"], 0, "{file} {flags:?}");
        summary["lane_changes"].as_f64().unwrap()
    };
    let made = lane_changes("t.csv", &[]);
    for flags in [&[][..], &["--network", &shipped("networks/a44.ron")]] {
        let found = lane_changes("t.trj", flags);
        assert!((found / made - 1.0).abs() < 0.03, "{found} of {made} with {flags:?}");
    }
}
