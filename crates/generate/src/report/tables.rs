//! A data set's files, written as the events' fates stream in.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::observe::Observation;
use crate::plan::{Event, Plan};
use crate::simulate::{Fate, Reached};
use crate::statistics::Statistics;
use crate::weights::Strata;
use crate::{EventFit, Generated, Statistic};
use lanerisk_base::{Error, Result, Staging, checksum};
use lanerisk_estimate::{About, ENDINGS};
use lanerisk_numeric::KMH;
use lanerisk_records::Clock;
use lanerisk_report::summary;
use lanerisk_report::tables::single;
use lanerisk_runs::Checkpoint;
use lanerisk_table::Kind::{Integer, Number, Text};
use lanerisk_table::{Kind, TableWriter, Value};

const EVENTS: &str = "events.csv";
const LEFT_OUT: &str = "left_out.csv";
const DROPPED_DAYS: &str = "dropped_days.csv";
const STATISTICS: &str = "statistics.csv";
const OBSERVATIONS: [&str; 2] = ["observations.csv", "observations.parquet"];
pub const FILES: [&str; 6] =
    [EVENTS, LEFT_OUT, DROPPED_DAYS, STATISTICS, OBSERVATIONS[0], OBSERVATIONS[1]];
/// With more replications than this in all, observations go out as Parquet.
const MOST_IN_CSV: usize = 3000;

/// What says which event a row is about.
const IDENTITY: [(&str, Kind); 6] = [
    ("event", Text),
    ("outcome", Text),
    ("time", Text),
    ("road", Text),
    ("from_m", Number),
    ("to_m", Number),
];

pub struct Writer<'a> {
    staging: Staging,
    folder: &'a Path,
    plan: &'a Plan,
    /// Those still to come.
    events: std::slice::Iter<'a, Event>,
    observations: TableWriter,
    rows: u64,
    strata: Strata,
    statistics: Statistics,
    kept: Vec<Kept<'a>>,
    left_out: Vec<(&'a Event, String)>,
}

struct Kept<'a> {
    event: &'a Event,
    is_wet: bool,
    fit: Reached,
    /// Summed over the replications.
    vehicle_seconds: f64,
    metres: f64,
}

/// Refuses a folder with a table that would leave `estimate` two to choose from, unless an earlier
/// `generate` wrote it.
pub fn check_folder(folder: &Path) -> Result<()> {
    let ours = Generated::read(folder).map(|earlier| earlier.files).unwrap_or_default();
    let names = ["events", "observations"].map(|stem| ENDINGS.map(|end| format!("{stem}.{end}")));
    let is_foreign = |name: &&String| folder.join(name).exists() && !ours.contains_key(*name);
    // A kill can leave the tables in place without the `dataset.json` that lists them.
    let is_resumed = Checkpoint::is_in(folder, "generate");
    match names.iter().flatten().find(is_foreign).filter(|_| !is_resumed) {
        None => Ok(()),
        Some(name) => {
            Err(Error::input("this table is in the way, and `generate` did not write it")
                .in_file(folder.join(name))
                .remedy("move it, or choose another folder with `-o`"))
        }
    }
}

fn observations_file(plan: &Plan) -> usize {
    usize::from(plan.events.len() * plan.replications as usize > MOST_IN_CSV)
}

impl<'a> Writer<'a> {
    pub fn create(mut staging: Staging, folder: &'a Path, plan: &'a Plan) -> Result<Self> {
        let numbers = Observation::columns().map(|name| (name, Number));
        let columns: Vec<_> =
            [("event", Text), ("replication", Integer)].into_iter().chain(numbers).collect();
        let path = folder.join(OBSERVATIONS[observations_file(plan)]);
        Ok(Self {
            observations: TableWriter::create(&mut staging, path, &columns)?,
            staging,
            folder,
            plan,
            events: plan.events.iter(),
            rows: 0,
            strata: Strata::new(plan),
            statistics: Statistics::default(),
            kept: Vec::new(),
            left_out: plan.dropped.iter().map(|(event, why)| (event, why.clone())).collect(),
        })
    }

    /// Takes the fate of the plan's next event.
    pub fn add(&mut self, fate: Fate) -> Result<()> {
        let event = self.events.next().ok_or_else(|| Error::input("there are too many events"))?;
        self.strata.add(event, &fate);
        match fate {
            Fate::Empty => self.left_out.push((event, "no traffic".to_owned())),
            Fate::Failed(why) => self.left_out.push((event, format!("failed: {why}"))),
            Fate::Observed { is_wet, fit, replications } => {
                let mut kept = Kept { event, is_wet, fit, vehicle_seconds: 0.0, metres: 0.0 };
                let mut row = Vec::new();
                for (number, observations) in replications.iter().enumerate() {
                    for observation in observations {
                        row.clear();
                        row.extend([Value::from(&event.name), number.into()]);
                        row.extend(observation.values().map(Value::from));
                        self.observations.row(&row)?;
                        self.statistics.add(observation, event.outcome.is_some());
                        kept.vehicle_seconds += 1.0;
                        kept.metres += f64::from(observation.speed());
                    }
                }
                self.rows += kept.vehicle_seconds as u64;
                self.kept.push(kept);
            }
        }
        Ok(())
    }

    pub fn finish(mut self, inputs: serde_json::Value) -> Result<Generated> {
        if self.kept.is_empty() {
            let why = self.left_out.last().map_or("", |(_, why)| why);
            return Err(Error::input(format!("every event was left out; the last for: {why}"))
                .remedy("check that the scenario has traffic on the study's roads"));
        }
        let (plan, statistics) = (self.plan, self.statistics.finish());
        self.write_events()?;
        self.write_left_out()?;
        self.write_dropped_days()?;
        self.write_statistics(&statistics)?;
        self.observations.finish()?;
        let mut files = BTreeMap::new();
        for (path, staged) in self.staging.staged() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            files.insert(name.into_owned(), checksum(staged)?);
        }
        let strata = self.strata.finish();
        let generated = Generated {
            study: plan.name.clone(),
            about: About { synthetic: plan.synthetic, cell: Some(plan.cell) },
            days: plan.days,
            dropped_days: plan.dropped_days(),
            replications: plan.replications,
            observations: self.rows,
            warnings: [plan.warnings.clone(), super::words::losses(&strata)].concat(),
            strata,
            fit: EventFit::new(&self.kept.iter().map(|kept| kept.fit).collect::<Vec<_>>()),
            statistics,
            files,
            inputs,
        };
        summary::write(
            &mut self.staging,
            self.folder.join(About::FILE),
            &serde_json::json!(generated),
        )?;
        // An earlier data set may have its observations in the other format.
        let _ = fs::remove_file(self.folder.join(OBSERVATIONS[1 - observations_file(plan)]));
        self.staging.commit()?;
        Ok(generated)
    }

    fn table(&mut self, name: &str, columns: &[(&str, Kind)]) -> Result<TableWriter> {
        TableWriter::create(&mut self.staging, self.folder.join(name), columns)
    }

    /// Writes the row of an event: its [`IDENTITY`], then the `rest`.
    fn event_row(&self, table: &mut TableWriter, event: &Event, rest: &[Value]) -> Result<()> {
        let (time, stretch) = (Clock::Dated.time(event.end), event.stretch.as_ref());
        let identity = [
            (&event.name).into(),
            (&self.strata.of(event).outcome).into(),
            (&time).into(),
            stretch.map(|(road, _)| &self.plan.roads[*road]).into(),
            stretch.map(|(_, metres)| metres.start).into(),
            stretch.map(|(_, metres)| metres.end).into(),
        ];
        table.row(&[&identity, rest].concat())
    }

    fn write_events(&mut self) -> Result<()> {
        let figures = [
            "weight",
            "wet",
            "flow_veh_h",
            "speed_kmh",
            "count_rmsn",
            "speed_rmsn",
            "single_run_count_rmsn",
            "single_run_speed_rmsn",
            "start_count_rmsn",
            "start_speed_rmsn",
        ];
        let columns = [&IDENTITY[..], &figures.map(|name| (name, Number))].concat();
        let mut table = self.table(EVENTS, &columns)?;
        let seconds = f64::from(self.plan.cell.period) * f64::from(self.plan.replications);
        for &Kept { event, is_wet, fit, vehicle_seconds, metres } in &self.kept {
            let length = event.stretch.as_ref().map(|(_, metres)| metres.end - metres.start);
            let mut row: Vec<Value> = vec![
                self.strata.of(event).weight.map(|weight| weight * event.size).into(),
                u8::from(is_wet).into(),
                // Edie's definitions.
                length.map(|length| single(3600.0 * metres / (length * seconds))).into(),
                single(metres / vehicle_seconds / KMH),
            ];
            let rmsn = [fit.mean, fit.single_run, fit.start].concat();
            row.extend(rmsn.into_iter().map(|rmsn| Value::from(rmsn.map(single))));
            self.event_row(&mut table, event, &row)?;
        }
        table.finish()
    }

    fn write_left_out(&mut self) -> Result<()> {
        let mut table = self.table(LEFT_OUT, &[&IDENTITY[..], &[("reason", Text)]].concat())?;
        self.left_out.sort_by_key(|(event, _)| event.end);
        for (event, reason) in &self.left_out {
            self.event_row(&mut table, event, &[reason.into()])?;
        }
        table.finish()
    }

    fn write_dropped_days(&mut self) -> Result<()> {
        let columns = ["day", "station", "reason", "detail"].map(|name| (name, Text));
        let mut table = self.table(DROPPED_DAYS, &columns)?;
        for fault in &self.plan.faults {
            let day = Clock::Dated.day(fault.day);
            table.row(&[&day, &fault.station, &fault.reason, &fault.detail].map(Value::from))?;
        }
        table.finish()
    }

    fn write_statistics(&mut self, statistics: &[Statistic]) -> Result<()> {
        let names = ["variable", "unit", "events"].map(|name| (name, Text));
        let figures = ["observations", "mean", "sd", "median"].map(|name| (name, Number));
        let mut table = self.table(STATISTICS, &[&names[..], &figures].concat())?;
        for row in statistics {
            let names = [&row.variable, &row.unit, &row.events].map(Value::from);
            let figures = [row.mean, row.sd, row.median].map(|figure| figure.map(single).into());
            table.row(&[&names[..], &[row.observations.into()], &figures].concat())?;
        }
        table.finish()
    }
}
