//! What went in, and what the figures cannot tell.

use maud::{Markup, html};

use super::{Subject, percent};
use crate::document::to_ron;
use crate::network::Network;
use crate::report::html::{facts, section};
use crate::report::text::{self, duration};
use crate::safety::{Model, Risk};
use crate::scenario::changes::Change;
use crate::score::Scored;
use crate::study::Run;
use crate::words::counted;

pub(super) fn of_run(run: &Run) -> Markup {
    let (scenario, tally) = (run.scenario(), run.tally());
    let (timing, vehicles) = (scenario.timing, tally.vehicles);
    let each = |count: u64| count / u64::from(scenario.replications());
    let demand = format!(
        "{} origin–destination pairs{}",
        scenario.demand.pairs.len(),
        if scenario.is_synthetic() { "; synthetic (made up)" } else { "" }
    );
    let traffic = format!(
        "{} vehicles a replication, warm-up included, at {:.0} km/h on average; {} still waiting to enter",
        each(vehicles.entered),
        tally.mean_speed_kmh(),
        each(vehicles.waiting)
    );
    let health = format!(
        "{} overlaps; the collision guard overruled drivers in {} of steps; {} of vehicles missed their exit",
        tally.overlaps,
        percent(tally.guard_share()),
        percent(vehicles.missed_exit as f64 / vehicles.entered.max(1) as f64)
    );
    let step = 1.0 / f64::from(timing.steps_per_second);
    let time = format!(
        "{}, after a warm-up of {} s, in steps of {step} s",
        text::replications(scenario),
        timing.warmup
    );
    let surface = match scenario.wet_share() {
        0.0 => "dry".to_owned(),
        1.0 => "wet".to_owned(),
        share => format!("wet for {} of the time", percent(share)),
    };
    let listed = [
        ("Scenario", scenario.name().to_owned()),
        ("Network", network(scenario.network())),
        ("Demand", demand),
        ("Surface", surface),
        ("Time", time),
        ("Seed", scenario.seed().to_string()),
        ("Crash model", model(scenario.model(), run.risk())),
        ("Traffic", traffic),
        ("Simulation", health),
    ];
    let body = html! {
        (facts(listed))
        (changes(&scenario.spec.changes))
        p.aside { "summary.json holds every input in full. The same inputs and seed give the same results." }
    };
    section("Inputs", body)
}

pub(super) fn of_score(scored: &Scored) -> Markup {
    let reading = &scored.reading;
    let traffic = format!(
        "{} vehicles at {:.0} km/h on average, with {} lane changes",
        reading.entered,
        reading.mean_speed_kmh(),
        reading.lane_changes
    );
    let listed = [
        ("File", format!("{} ({}), {} rows", scored.name(), reading.format, reading.rows)),
        ("Time", format!("from {} s to {} s", reading.seconds.start, reading.seconds.end)),
        ("Network", scored.network().map_or("none".to_owned(), network)),
        ("Crash model", model(scored.model(), scored.risk())),
        ("Traffic", traffic),
    ];
    let assumed = scored.assumptions().into_iter().map(|line| ("Not in the file", line));
    section("Inputs", facts(listed.into_iter().chain(assumed)))
}

/// Changes as a scenario file writes them.
pub(super) fn changes<'a>(changes: impl IntoIterator<Item = &'a Change>) -> Markup {
    html! {
        @for text in changes.into_iter().filter_map(|change| to_ron("", change, 0).ok()) {
            p.aside { code { (text.trim_end()) } }
        }
    }
}

fn network(network: &Network) -> String {
    let size = format!("{}, {:.1} km", counted(network.roads().len(), "road"), network.length_km());
    let parts = [network.name(), &size, &network.spec.credit];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
}

fn model(model: &Model, risk: &Risk) -> String {
    let factors = if risk.is_calibrated() { "with local factors" } else { "uncalibrated" };
    let (length, period) = (model.spec.cell.length, duration(model.spec.cell.period.into()));
    format!("{}, {factors}, on cells of {length} m and {period}", model.name())
}

pub(super) fn limits(subject: &Subject, is_simulated: bool) -> Markup {
    let body = html! {
        ul {
            @if subject.risk.is_calibrated() {
                li { "Local factors scale each kind of crash to the recorded total. They do not show that the model puts crashes in the right places." }
            } @else {
                li { "The model has not been fitted to this road's crash records. Its absolute figures can be out by orders of magnitude, and so can the balance between kinds of crash." }
            }
            @if ["published", "bounded"].contains(&subject.model.name()) {
                li { "The model is that of Lima Azevedo, Cardoso and Ben-Akiva (arXiv:1810.04776), estimated on one urban motorway near Porto. The scale of its run-off-road term is our reading of the paper." }
            }
            li { "It counts crashes, and says nothing of their severity." }
            li { "Expected crashes add up each cell's mean probability, so a quiet cell weighs as much as a busy one. Risk per million vehicle-km allows for the amount of traffic." }
            li { "Rear-end risk climbs so steeply that one second of one vehicle can outweigh all the rest." }
            @if is_simulated {
                li { "Intervals cover the chance in the simulated traffic, and not error in the demand, the drivers or the model." }
            } @else {
                li { "One recording gives no interval, and errors in its positions and speeds pass straight into the risk." }
            }
        }
    };
    section("Limits of the model", body)
}
