//! Speed against flow at the detector stations.

use maud::{Markup, html};

use crate::{DetectorReading, Run};
use lanerisk_report::html::{Axis, Chart, Point, Size, figure, grid, section};
use lanerisk_report::text::duration;

const MOST_STATIONS: usize = 12;
/// In one station's chart, over all runs.
const MOST_POINTS: usize = 300;

/// The stations are those of the first of the named runs.
pub fn speed_and_flow(runs: &[(&str, &Run)]) -> Markup {
    let scenario = runs[0].1.scenario();
    let all = &scenario.network().stations;
    let stations: Vec<_> = all.iter().step_by(all.len().div_ceil(MOST_STATIONS).max(1)).collect();
    let by_run = |station: &str| -> Vec<_> {
        runs.iter().map(|(_, run)| readings(run, station, MOST_POINTS / runs.len())).collect()
    };
    let points: Vec<_> = stations.iter().map(|station| by_run(&station.name)).collect();
    let most =
        |of: fn(&Point) -> f64| points.iter().flatten().flatten().map(of).fold(0.0, f64::max);
    let x = Axis::linear("Flow (veh/h)").including(0.0).including(most(|point| point.x));
    let y = Axis::linear("Speed (km/h)").including(0.0).including(most(|point| point.y));
    let chart = |points: Vec<Vec<Point>>| {
        let empty = Chart::new(Size::Quarter, x.clone(), y.clone()).without_legend();
        runs.iter().zip(points).fold(empty, |chart, ((name, _), points)| chart.points(name, points))
    };
    let charts: Vec<Chart> = points.into_iter().map(chart).collect();
    let Some(first) = charts.first() else { return html! {} };
    let body = html! {
        p {
            "Each point is " (duration(scenario.timing.detector_period)) " of one replication, over all the "
            "station's lanes. Points that drop below the rest are queues. "
            @if stations.len() < all.len() { (stations.len()) " of the " (all.len()) " stations are shown." }
        }
        (first.legend())
        (grid(4, stations.iter().zip(&charts).map(|(station, chart)| figure(&station.name, chart))))
    };
    section("Speed against flow at the stations", body)
}

/// At most `most` of a station's readings, spread over replications and periods.
fn readings(run: &Run, station: &str, most: usize) -> Vec<Point> {
    let timing = run.scenario().timing;
    let own = || run.detectors().filter(|reading| reading.station == station && reading.count > 0);
    // A fixed stride could fall on the same period of every replication; the golden ratio cannot.
    let share = most as f64 / own().count() as f64;
    let is_kept = |index: usize| (index as f64 * 0.618_033_988_749_895).fract() < share;
    let point = |(_, reading): (usize, DetectorReading)| {
        let seconds = timing.detector_period.min(timing.duration - reading.period_start_s);
        let x = f64::from(reading.count) * 3600.0 / seconds as f64;
        Some(Point { x, y: reading.speed_kmh?, tip: format!("From {} s", reading.period_start_s) })
    };
    own().enumerate().filter(|(index, _)| is_kept(*index)).filter_map(point).collect()
}
