//! Detector tables: rates, zones and PeMS.

use super::{assert_holds, case, says};
use crate::support::Folder;

/// The time and the count of the first reading.
fn first(folder: &Folder, flags: &str) -> (String, f64) {
    folder.succeeds(&format!("screen {flags}"), &[]);
    let rows = folder.rows("screened/readings.csv");
    (rows[0].text("time").to_owned(), rows[0].number("count"))
}

fn at_six(count: f64) -> (String, f64) {
    ("2024-03-14 06:00:00".to_owned(), count)
}

/// An hour of 5-minute rows, in which `#` is the minute and `@` a count from `least` up.
fn write(folder: &Folder, header: &str, row: &str, least: usize, step: usize) {
    let row = |i: usize| {
        row.replace('#', &format!("{:02}", 5 * i)).replace('@', &(least + step * i).to_string())
    };
    folder.write("d.csv", (0..12).fold(header.to_owned(), |text, i| text + "\n" + &row(i)));
}

#[test]
fn any_rate_in_a_header_is_read() {
    let folder = case("detectors");
    assert_eq!(first(&folder, "loops-hourly.csv"), at_six(100.0));
    assert_eq!(first(&folder, "loops-vphpl.csv"), at_six(100.0));
    assert_holds(&says(&folder, "screen loops-vphpl.csv"), &["for one lane"]);
    for (name, value) in [("Kfz/h", 1200), ("volume per 15 min", 300), ("count (veh/min)", 20)] {
        write(&folder, &format!("time,{name}"), "2024-03-14 06:#,@", value, 1);
        assert_eq!(first(&folder, "d.csv"), at_six(100.0), "{name}");
    }
}

#[test]
fn a_rate_for_one_lane_is_multiplied_by_the_lanes() {
    let folder = case("detectors");
    write(&folder, "time,lanes,flow (veh/h/ln)", "2024-03-14 06:#,3,@", 1200, 1);
    assert_eq!(first(&folder, "d.csv"), at_six(300.0));
    let road = r#"(name: "m", length: 900, lanes: 2, stations: [(name: "A", at: 500)])"#;
    folder.write("n.ron", format!("Network(roads: [{road}])"));
    assert_eq!(first(&folder, "loops-vphpl.csv --network n.ron"), at_six(200.0));
}

#[test]
fn counts_that_look_like_an_hourly_rate_bring_a_question() {
    let folder = Folder::new();
    for (least, step, sign) in [(3601, 7, "could carry"), (600, 12, "multiple of 12")] {
        write(&folder, "time,volume", "2024-03-14 06:#,@", least, step);
        assert_holds(&folder.refuses("screen d.csv", &[]), &[sign, "--unit count=veh/h"]);
    }
    assert_eq!(first(&folder, "d.csv --unit count=veh/h"), at_six(50.0));
    assert_eq!(first(&folder, "d.csv --unit count=vehicles"), at_six(600.0));
}

#[test]
fn instants_are_converted_and_clock_times_are_not() {
    let (folder, chicago) = (case("detectors"), "--time-zone America/Chicago");
    for file in ["loops.parquet", "loops-z.csv", "loops-compact.csv"] {
        assert_eq!(first(&folder, &format!("{file} {chicago}")), at_six(44.0), "{file}");
    }
    assert_holds(&says(&folder, "screen loops-z.csv"), &["in UTC"]);
    assert_holds(&says(&folder, &format!("screen loops-compact.csv {chicago}")), &["changes none"]);
    for (header, time) in [
        ("time", "2024-03-14T12:#:00+01:00"),
        ("time", "2024-03-14 06:# CDT"),
        ("time", "2024031406#00"),
        ("time_utc", "2024-03-14 11:#"),
        ("date,time", "2024-03-14,11:#Z"),
        ("date,time", "20240314,06#"),
    ] {
        write(&folder, &format!("{header},count"), &format!("{time},@"), 44, 1);
        assert_eq!(first(&folder, &format!("d.csv {chicago}")), at_six(44.0), "{time}");
    }
    write(&folder, "time,count", "2024-03-14 07:# EDT,@", 44, 1);
    assert_holds(&folder.refuses(&format!("screen d.csv {chicago}"), &[]), &["d.csv:2", "offset"]);
}

#[test]
fn the_exports_of_pems_need_no_flags() {
    let folder = case("detectors");
    for (file, mph) in [("d07_text_station_5min_2024_03_14.txt", 62.1), ("pems.csv", 62.0)] {
        // The made-up occupancy never changes.
        let flags = format!("{file} --keep low_entropy");
        assert_eq!(first(&folder, &flags), at_six(88.0));
        let speed = folder.rows("screened/readings.csv")[0].number("speed_kmh");
        assert!((speed - mph * 1.609_344).abs() < 0.01, "{speed}");
        // PeMS puts the month first, which a file of one early day does not show.
        folder.write(file, folder.read(file).replace("03/14/", "03/04/").replace(',', "\t"));
        assert_eq!(first(&folder, &flags).0, "2024-03-04 06:00:00");
    }
}
