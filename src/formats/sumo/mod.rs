//! SUMO's networks, demand and induction loops.

mod demand;
mod lane_map;
mod loops;
mod net;
mod net_file;
mod projection;
mod trips;
mod vehicle_types;

use std::path::Path;

use super::import::layout::Layout;
use super::import::notes::Notes;
use super::xml::Xml;
use crate::error::Result;
use crate::scenario::spec::ScenarioSpec;
pub(crate) use lane_map::LaneMap;
use net::Net;
pub(super) use net_file::read_net;
pub(crate) use vehicle_types::VehicleTypes;

/// Reads route files and additional files, either of which may hold anything that the other can.
///
/// Stations are added to the layout. The scenario has no flows if the files have no traffic.
pub(super) fn read_traffic(
    paths: &[&Path],
    net: &Net,
    layout: &mut Layout,
    notes: &mut Notes,
) -> Result<ScenarioSpec> {
    let mut trips = trips::Reader::new(net, VehicleTypes::read(paths)?);
    let mut loops = loops::Loops::default();
    for path in paths {
        let mut xml = Xml::open(path)?;
        if matches!(xml.current().name(), "net" | "osm" | "configuration" | "sumoConfiguration") {
            let error = xml.current().error("this holds neither routes nor detectors");
            return Err(error.remedy("give a SUMO .rou.xml or .add.xml file"));
        }
        while let Some(element) = xml.next()? {
            match element.name() {
                "inductionLoop" | "e1Detector" | "instantInductionLoop" => {
                    loops.take(element, net, layout, notes)?;
                }
                _ => trips.take(element, notes)?,
            }
        }
        trips.end_file(notes)?;
    }
    let scenario = demand::scenario(&trips.finish(), net, layout, notes)?;
    let detector_period = loops.period(notes);
    loops.add_stations(layout)?;
    Ok(ScenarioSpec { detector_period, ..scenario })
}

/// Seconds, or `[days:]hours:minutes:seconds`.
pub(super) fn parse_time(text: &str) -> Option<f64> {
    let seconds = |(part, unit): (&str, f64)| Some(part.trim().parse::<f64>().ok()? * unit);
    let time =
        text.rsplit(':').zip([1.0, 60.0, 3600.0, 86_400.0]).map(seconds).sum::<Option<f64>>();
    time.filter(|_| matches!(text.split(':').count(), 1 | 3 | 4))
}
