//! A run as files and in words.

use std::fmt;
use std::path::Path;

use maud::{Markup, html};
use serde_json::{Value, json};

use super::stations;
use crate::Run;
use lanerisk_base::{Result, Staging, printable};
use lanerisk_report::html::{self, facts, section};
use lanerisk_report::page::{self, Sketch, Subject, changes, evidence, findings, inputs};
use lanerisk_report::tables::{self, single};
use lanerisk_report::text::{self, percent};
use lanerisk_report::{geojson, summary};
use lanerisk_table::Kind::{Integer, Number, Text};
use lanerisk_table::TableWriter;

pub fn stage(staging: &mut Staging, folder: &Path, run: &Run) -> Result<()> {
    summary::write(staging, folder.join(summary::FILE), &summary_of(run))?;
    let cells = run.scenario().spec.cells.format.unwrap_or_default().file();
    tables::cells(staging, &folder.join(cells), run.risk())?;
    tables::conflicts(staging, folder, run.risk(), Into::into)?;
    detectors(staging, folder, run)?;
    geojson::cells(
        staging,
        folder,
        run.risk(),
        Some(run.scenario().network()),
        &run.scenario().recorded_crashes(),
    )?;
    staging.write(folder.join(page::FILE), page_of(run))
}

pub fn summary_of(run: &Run) -> Value {
    let (scenario, tally) = (run.scenario(), run.tally());
    let traffic = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "scenario": scenario.name(),
        "synthetic_demand": scenario.is_synthetic(),
        "seed": scenario.seed(),
        "replications": scenario.replications(),
        "vehicle_seconds": tally.vehicle_seconds,
        "vehicle_km": tally.vehicle_km(),
        "lane_changes": tally.lane_changes,
        "mean_speed_kmh": tally.mean_speed_kmh(),
        "overlaps": tally.overlaps,
        "guard_share": tally.guard_share(),
        "beyond_friction": tally.beyond_friction,
        "longest_stop_s": tally.longest_stop_s(),
        "vehicles": tally.vehicles,
    });
    let inputs = json!({
        "warnings": run.warnings(),
        "inputs": scenario.record(),
    });
    summary::joined([traffic, summary::of_risk(run.risk(), Some(scenario.network())), inputs])
}

fn detectors(staging: &mut Staging, folder: &Path, run: &Run) -> Result<()> {
    let columns = [
        ("replication", Integer),
        ("station", Text),
        ("period_start_s", Integer),
        ("count", Integer),
        ("speed_kmh", Number),
        ("occupancy", Number),
    ];
    let mut table = TableWriter::create(staging, folder.join("detectors.csv"), &columns)?;
    for reading in run.detectors() {
        table.row(&[
            reading.replication.into(),
            reading.station.into(),
            reading.period_start_s.into(),
            reading.count.into(),
            reading.speed_kmh.map(single).into(),
            single(reading.occupancy),
        ])?;
    }
    table.finish()
}

pub fn subject_of(run: &Run) -> Subject<'_> {
    Subject::of_scenario(run.scenario(), run.risk())
}

fn page_of(run: &Run) -> String {
    let (scenario, subject) = (run.scenario(), subject_of(run));
    let synthetic = if scenario.is_synthetic() { text::SYNTHETIC } else { "" };
    let subtitle = format!("Crash risk over {}.{synthetic}", text::replications(scenario));
    let body = html! {
        (findings::overview(&subject, &run.warnings()))
        (evidence(&subject, &Sketch::new(&subject), stations::speed_and_flow(&[(scenario.name(), run)])))
        (inputs_of(run, &subject))
        (inputs::limits(&subject, true))
    };
    html::page(scenario.name(), &subtitle, body)
}

pub fn inputs_of(run: &Run, subject: &Subject) -> Markup {
    let (scenario, tally) = (run.scenario(), run.tally());
    let (timing, vehicles) = (scenario.timing, tally.vehicles);
    let each = |count: u64| count / u64::from(scenario.replications());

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
        ("Network", inputs::network(scenario.network())),
        ("Demand", inputs::demand(scenario)),
        ("Surface", surface),
        ("Time", time),
        ("Seed", scenario.seed().to_string()),
        ("Crash model", inputs::model(scenario.model(), run.risk())),
        ("Crash records", inputs::crash_records(scenario)),
        ("Traffic", traffic),
        ("Simulation", health),
    ];
    let body = html! {
        (facts(listed))
        (inputs::flows(subject))
        (changes::listed(scenario))
        p.aside { "summary.json holds every input in full. The same inputs and seed give the same results." }
    };
    section("Inputs", body)
}

/// What `lanerisk run` prints.
impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (scenario, tally) = (self.scenario(), self.tally());
        let (name, seed) = (printable(scenario.name()), scenario.seed());
        writeln!(f, "{name}: {}, seed {seed}", text::replications(scenario))?;
        writeln!(
            f,
            "{} vehicles in each, at {:.0} km/h on average.{}\n",
            tally.vehicles.entered / u64::from(scenario.replications()),
            tally.mean_speed_kmh(),
            if scenario.is_synthetic() { text::SYNTHETIC } else { "" },
        )?;
        text::risk(f, self.risk(), scenario.model(), Some(scenario.network()))
    }
}
