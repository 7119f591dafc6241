//! SUMO's networks, demand and induction loops.

mod audit;
mod demand;
mod files;
mod lane_map;
mod lane_rules;
mod loops;
mod net;
mod net_file;
mod projection;
mod run;
mod trips;
mod vehicle_types;

use std::path::PathBuf;

use crate::roads::layout::Layout;
use crate::roads::notes::Notes;
use crate::roads::rules::set_pooled_share;
pub(crate) use files::Config;
pub use lane_map::LaneMap;
use lanerisk_base::Result;
use lanerisk_scenario::ScenarioSpec;
use net::Net;
pub(crate) use net_file::read_net;
pub use vehicle_types::VehicleTypes;

/// Reads route files and additional files, either of which may hold anything that the other can.
///
/// Stations are added to the layout. The scenario has no flows if the files have no traffic.
pub(crate) fn read_traffic(
    paths: &[PathBuf],
    run: run::Run,
    net: &Net,
    layout: &mut Layout,
    notes: &mut Notes,
) -> Result<ScenarioSpec> {
    let mut trips = trips::Reader::new(net, VehicleTypes::read(paths)?, run);
    let mut loops = loops::Loops::default();
    for path in paths {
        // The depth of an unknown element that is still open. A calibrator's flows are no demand.
        let mut unknown = None;
        files::each_element(path, &mut |element| {
            unknown.take_if(|depth| element.depth() <= *depth);
            let is_named_route = element.name() == "route" && element.get("id").is_some();
            if unknown.is_some() && !is_named_route {
                return Ok(());
            }
            trips.close(element.depth(), notes)?;
            if !audit::audit(element, audit::TRAFFIC, notes) {
                unknown = Some(element.depth());
                return Ok(());
            }
            match element.name() {
                "inductionLoop" | "e1Detector" | "instantInductionLoop" => {
                    loops.take(element, net, layout, notes)
                }
                _ => trips.take(element, notes),
            }
        })?;
        trips.close(0, notes)?;
    }
    let trips = trips.finish();
    let scenario = demand::scenario(&trips, net, layout, notes)?;
    set_pooled_share(&mut layout.network, demand::pooled_share(&trips), notes)?;
    let detector_period = loops.period(notes);
    loops.add_stations(layout)?;
    Ok(ScenarioSpec { detector_period, ..scenario })
}

/// Seconds, or `[days:]hours:minutes:seconds`.
pub fn parse_time(text: &str) -> Option<f64> {
    let seconds = |(part, unit): (&str, f64)| Some(part.trim().parse::<f64>().ok()? * unit);
    let time =
        text.rsplit(':').zip([1.0, 60.0, 3600.0, 86_400.0]).map(seconds).sum::<Option<f64>>();
    time.filter(|_| matches!(text.split(':').count(), 1 | 3 | 4))
}
