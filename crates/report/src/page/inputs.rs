//! What went in, and what the figures cannot tell.

use maud::{Markup, html};

use super::subject::Piece;
use super::{Subject, percent};
use crate::html::{Column, section, table};
use crate::rounding::significant;
use crate::text::{self, duration};
use lanerisk_base::counted;
use lanerisk_network::Network;
use lanerisk_safety::{Exposure, Model, Risk};
use lanerisk_scenario::Scenario;

const DAY: i64 = 86_400;

/// What the scenario sends in during the scored time.
pub fn demand(scenario: &Scenario) -> String {
    let (pairs, seconds) = (&scenario.demand.pairs, scenario.timing.duration);
    let (vehicles, heavy_share) = scenario.demand.scored_trips();
    let (period, unit) = flow_unit(seconds);
    format!(
        "{} {unit} on {}, of which {} are heavy{}",
        significant((vehicles * period / seconds as f64).round(), 3) + 0.0,
        counted(pairs.len(), "origin–destination pair"),
        percent(heavy_share),
        if scenario.is_synthetic() { "; synthetic (made up)" } else { "" }
    )
}

/// The seconds that a flow is given for, and its unit. Only whole days give a daily flow.
fn flow_unit(seconds: i64) -> (f64, &'static str) {
    if seconds % DAY == 0 { (DAY as f64, "vehicles a day") } else { (3600.0, "vehicles an hour") }
}

/// What the main roads carried.
pub fn flows(subject: &Subject) -> Markup {
    let seconds = &subject.risk.extent.seconds;
    let (period, unit) = flow_unit(seconds.end - seconds.start);
    let flow = |metres: f64, length: f64| {
        subject.mean(metres) / length * period / (seconds.end - seconds.start) as f64
    };
    let row = |road: Piece| {
        let own = subject.places.iter().filter(|(place, _)| place.road as usize == road.road);
        let cells = own.map(|(&place, sum)| (subject.risk.ends(place), sum.traffic.metres));
        // A short cell at a road's end is passed in under a second, so its count is rough.
        let full = cells.filter(|((from, to), _)| to - from > 0.5 * subject.risk.size.length);
        let mean = flow(road.sum.traffic.metres, road.to - road.from);
        let most = full.map(|((from, to), metres)| flow(metres, to - from)).fold(mean, f64::max);
        vec![
            subject.road_name(road.road).to_owned(),
            format!("{:.1}", (road.to - road.from) / 1000.0),
            significant(mean.round(), 2).to_string(),
            significant(most.round(), 2).to_string(),
            format!("{:.0}", road.sum.traffic.speed_kmh()),
        ]
    };
    let columns = [
        Column::text("Main road"),
        Column::number("Length (km)"),
        Column::number(format!("Simulated {unit}")),
        Column::number("Where busiest"),
        Column::number("Speed (km/h)"),
    ];
    let roads = subject.main_roads();
    html! { @if !roads.is_empty() { (table(&columns, roads.into_iter().map(row))) } }
}

/// The records that the calibration factors were fitted to.
pub fn crash_records(scenario: &Scenario) -> String {
    let Some(set) = scenario.factor_set() else {
        return "none for this crash model".to_owned();
    };
    let count: Option<u64> =
        set.factors.values().try_fold(0_u64, |sum, factor| sum.checked_add(factor.crashes?));
    let parts = [
        Some(if set.source.is_empty() { "source not stated" } else { &set.source }.to_owned()),
        count.map(|count| format!("{count} recorded")),
        set.years.map(|years| counted(text::mean_count(years), "year")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

pub fn network(network: &Network) -> String {
    let size = format!("{}, {:.1} km", counted(network.roads().len(), "road"), network.length_km());
    let parts = [network.name(), &size, &network.spec.credit];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
}

pub fn model(model: &Model, risk: &Risk) -> String {
    let factors = if risk.is_calibrated() { "with local factors" } else { "uncalibrated" };
    let (length, period) = (model.spec.cell.length, duration(model.spec.cell.period.into()));
    format!("{}, {factors}, on cells of {length} m and {period}", model.name())
}

pub fn limits(subject: &Subject, is_simulated: bool) -> Markup {
    let body = html! {
        ul {
            @if !subject.crashes.is_empty() {
                li { "Each place's crashes join the model to its own record. The effect of a change is the model's alone." }
            } @else if subject.risk.is_calibrated() {
                li { "Local factors scale each kind of crash to the recorded total. They do not show that the model puts crashes in the right places." }
            } @else if subject.risk.counts_crashes() {
                li { "The model has not been fitted to this road's crash records. Most of where crashes cluster is particular to the place, and only a record shows it." }
            } @else {
                li { "The model has not been fitted to this road's crash records. Its absolute figures can be out by orders of magnitude, and so can the balance between kinds of crash." }
            }
            @if ["published", "bounded"].contains(&subject.model.name()) {
                li { "The model is that of Lima Azevedo, Cardoso and Ben-Akiva (arXiv:1810.04776), estimated on one urban motorway near Porto. The scale of its run-off-road term is our reading of the paper." }
            }
            @if subject.risk.counts_crashes() {
                li { "Severity follows from the kind of crash and the speed of the traffic, by German shares and any local record." }
            }
            @if subject.model.spec.exposure == Exposure::Cells {
                li { "Expected crashes add up each cell's mean probability, so a quiet cell weighs as much as a busy one. Risk per million vehicle-km allows for the amount of traffic." }
                li { "Rear-end risk climbs so steeply that one second of one vehicle can outweigh all the rest." }
            } @else {
                li { "The model sees only how people drive. It knows nothing of barriers, lighting, sight lines, ice, fatigue or drink." }
            }
            @if is_simulated {
                li { "Intervals cover chance in the simulated traffic, and the errors of the coefficients, local factors and given effects. They do not cover error in the demand, the drivers or the form of the model." }
            } @else {
                li { "One recording gives no interval, and errors in its positions and speeds pass straight into the risk." }
            }
        }
    };
    section("Limits of the model", body)
}
