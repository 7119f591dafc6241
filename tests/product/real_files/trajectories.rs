//! Trajectories from SUMO 1.28 and from drones.

use super::{assert_holds, case, says};
use crate::support::{Folder, Row};

/// The states that a command scores.
fn scored(folder: &Folder, flags: &str) -> Vec<Row> {
    folder.succeeds(&format!("score {flags} --trajectories t.csv"), &[]);
    folder.rows("t.csv")
}

fn of<'a>(rows: &'a [Row], vehicle: &str) -> Vec<&'a Row> {
    rows.iter().filter(|row| row.text("vehicle") == vehicle).collect()
}

#[test]
fn sumos_tables_give_what_its_xml_does() {
    let folder = case("sumo");
    let with =
        |file| scored(&folder, &format!("{file} --network road.net.xml --routes fcd.rou.xml"));
    let expected = with("fcd.xml.gz");
    for file in ["fcd.csv", "fcd.parquet"] {
        let found = with(file);
        assert_eq!(found.len(), expected.len());
        for column in ["time", "lane", "position", "speed", "acceleration", "length"] {
            let mut pairs = found.iter().zip(&expected);
            assert!(
                pairs.all(|(a, b)| (a.number(column) - b.number(column)).abs() < 0.02),
                "{file} {column}"
            );
        }
    }
}

#[test]
fn sumos_acceleration_is_moved_to_the_step_that_it_was_made_in() {
    let rows = scored(&case("sumo"), "fcd.xml.gz");
    let own = of(&rows, "f.0");
    assert!(own.len() > 20);
    for pair in own.windows(2) {
        let change = pair[1].number("speed") - pair[0].number("speed");
        assert!((pair[0].number("acceleration") - change).abs() < 0.02);
    }
}

#[test]
fn a_parked_vehicle_is_not_in_its_lane_but_a_stopped_one_is() {
    let folder = case("sumo");
    let standing =
        |rows: &[Row], name| of(rows, name).iter().filter(|row| row.number("speed") == 0.0).count();
    for network in ["", "--network road.net.xml"] {
        let rows = scored(&folder, &format!("fcd.xml.gz {network}"));
        assert!(standing(&rows, "parks") <= 1 && standing(&rows, "stops") >= 9);
        assert!(of(&rows, "parks").last().unwrap().number("speed") > 10.0, "it drives on");
        assert!(of(&rows, "parked").len() <= 1);
    }
    // A recording that starts late does not show it park.
    let (whole, is_early) = (folder.read("fcd.csv"), |line: &&str| line.starts_with("0.00;"));
    folder.write(
        "late.csv",
        whole.lines().filter(|line| !is_early(line)).collect::<Vec<_>>().join("\n"),
    );
    assert!(of(&scored(&folder, "late.csv --network road.net.xml"), "parked").is_empty());
    assert_holds(&says(&folder, "score fcd.xml.gz"), &["parked beside the road"]);
}

#[test]
fn a_reversed_roads_accelerations_take_the_sign_that_its_positions_show() {
    let folder = case("drone");
    let flags = "tracks.csv --column time=frame --frame-rate 25 --column vehicle=id --column lane=laneId \
        --column position=x --column acceleration=xAcceleration --reverse main";
    let braking = |more: &str| {
        of(&scored(&folder, &format!("{flags} {more}")), "1")[1].number("acceleration")
    };
    assert_eq!((braking(""), braking("--column speed=xVelocity")), (-2.0, -2.0));
    // The same vehicle, with its acceleration along its own way.
    folder.write("tracks.csv", folder.read("tracks.csv").replace(",2,2\n", ",-2,2\n"));
    assert_eq!(braking(""), -2.0);
}

#[test]
fn a_columns_name_gives_its_unit_and_a_flag_its_coordinate_system() {
    let folder = case("crashes");
    folder
        .write("ft.csv", "time,vehicle,lane,y_ft,v (km/h)\n0,a,1,1000,54.864\n1,a,1,1050,54.864\n");
    let row = &scored(&folder, "ft.csv --column position=y_ft --column speed=v(km/h)")[0];
    assert!(
        (row.number("position") - 304.8).abs() < 1e-3 && (row.number("speed") - 15.24).abs() < 1e-3
    );
    // By PROJ, 250 m and 275 m east of the network's origin.
    folder.write(
        "grid.csv",
        "time,vehicle,x,y\n0,a,602532.98,5795470.56\n1,a,602557.97,5795471.08\n",
    );
    let row = &scored(&folder, "grid.csv --network network.ron --crs EPSG:25832")[0];
    assert!(
        (row.number("position") - 250.0).abs() < 0.1 && (row.number("speed") - 25.0).abs() < 0.1
    );
}

#[test]
fn a_result_that_cannot_be_right_is_refused() {
    let folder = case("sumo");
    let table = |header: &str, row: &dyn Fn(u32, u32) -> String| {
        let rows = (0..60).flat_map(|time| (0..5).map(move |vehicle| (time, vehicle)));
        let rows = rows.map(|(time, vehicle)| format!("{time},{vehicle},{}\n", row(time, vehicle)));
        folder.write("r.csv", format!("time,vehicle,{header}\n{}", rows.collect::<String>()));
    };
    table("x,y", &|time, vehicle| format!("{},-4.8", 1400 + 20 * time + 40 * vehicle));
    let command = "score r.csv --network road.net.xml";
    assert_holds(
        &folder.refuses(command, &[]),
        &["off the network", "origin", "--allow-off-network"],
    );
    folder.succeeds(&format!("{command} --allow-off-network"), &[]);
    table("lane,position,speed", &|time, vehicle| format!("1,{},72", 20 * time + 40 * vehicle));
    assert_holds(&folder.refuses("score r.csv", &[]), &["3.60 times", "--unit speed=km/h"]);
    table("lane,position", &|time, vehicle| format!("1,{}", 20 * time + vehicle));
    assert_holds(&folder.refuses("score r.csv", &[]), &["overlap their leader", "lanes"]);
}
