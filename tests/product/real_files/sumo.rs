//! SUMO's networks and demand. The right figures are those that SUMO 1.28 gives.

use super::{assert_holds, case, says};
use crate::support::Folder;

/// The notes, and the scenario's text.
fn import(folder: &Folder, flags: &str) -> (String, String) {
    (says(folder, &format!("import {flags} --force")), folder.read("imported/scenario.ron"))
}

#[test]
fn a_calibrators_target_is_no_demand() {
    let folder = case("sumo");
    for file in ["calibrator.add.xml", "speed-only.add.xml"] {
        let flags = format!("road.net.xml --routes calibrator.rou.xml --detectors {file}");
        let (notes, scenario) = import(&folder, &flags);
        assert_holds(&notes, &["1 flow", "Calibrators"]);
        assert_holds(&scenario, &["flow: 1500)"]);
    }
}

#[test]
fn a_configuration_gives_the_files_the_times_and_the_scale() {
    let folder = case("sumo");
    assert_holds(&import(&folder, "road.net.xml --routes no-end.rou.xml").0, &["spread over 24 h"]);
    assert_holds(&import(&folder, "run.sumocfg").1, &["flow: 1500)", "duration: 3600,"]);
    folder.write(
        "runs/part.sumocfg",
        r#"<configuration><n v="../road.net.xml"/><route-files value="../include.rou.xml"/>
            <begin value="0:10:00"/><end value="1800"/><scale value="1.5"/>
            <lateral-resolution value="0.8"/><output><fcd-output value="f.xml"/></output></configuration>"#,
    );
    let (notes, scenario) = import(&folder, "runs/part.sumocfg");
    assert_holds(&scenario, &["flow: 3000)", "duration: 1200,"]);
    assert_holds(&notes, &["1 case: lateral-resolution\n", "Time 0 is 600 s"]);
}

#[test]
fn included_files_are_read_but_not_for_ever() {
    let folder = case("sumo");
    let flags = "road.net.xml --routes include.rou.xml";
    assert_holds(&import(&folder, flags).1, &["flow: 2000)"]);
    for (file, cause) in [("include.rou.xml", "includes itself"), ("absent.xml", "peak.rou.xml:1")]
    {
        folder.write("peak.rou.xml", format!("<routes><include href='{file}'/></routes>"));
        assert_holds(&folder.refuses(&format!("import {flags}"), &[]), &[cause]);
    }
}

#[test]
fn restrictions_are_named_and_reserved_lanes_kept() {
    let folder = case("sumo");
    let notes = import(&folder, "truck-ban.net.xml").0;
    assert_holds(&notes, &["Bans on trucks", "down_1, down_2", "trailer at 16.67 m/s"]);
    assert_holds(&import(&folder, "hov-lane.net.xml").0, &["Reservations", "down_2, up_2"]);
    assert_eq!(folder.rows("imported/roads.csv")[0].number("lanes"), 3.0);
    folder
        .write("shoulder.net.xml", folder.read("hov-lane.net.xml").replace("hov bus", "emergency"));
    assert_holds(&import(&folder, "shoulder.net.xml").0, &["cars may not use"]);
    assert_eq!(folder.rows("imported/roads.csv")[0].number("lanes"), 2.0);
}

#[test]
fn whatever_is_not_used_is_named() {
    let folder = case("sumo");
    assert_holds(&import(&folder, "road.net.xml").0, &["Left out: nothing"]);
    let net = folder.read("road.net.xml").replace("id=\"up_0\"", "id=\"up_0\" friction=\"0.5\"");
    folder.write("n.net.xml", net.replace("</net>", "<novelty/></net>"));
    folder.write(
        "r.xml",
        r#"<routes><vType id="t" scale="2" speedFactor="1.2" color="red"/>
            <route id="r" edges="up down" repeat="3"/>
            <flow id="f" type="t" route="r" end="600" vehsPerHour="400" arrivalPos="10"/>
            <rerouter id="x"><interval begin="50" end="60"><closingLaneReroute id="up_0"/></interval></rerouter>
        </routes>"#,
    );
    let (notes, scenario) = import(&folder, "n.net.xml --routes r.xml");
    let named = "<lane friction>, <vType speedFactor>, <route repeat>, <flow arrivalPos>\n";
    assert_holds(&notes, &[named, "<novelty>", "Rerouters"]);
    assert_holds(&scenario, &["flow: 800)"]);
}
