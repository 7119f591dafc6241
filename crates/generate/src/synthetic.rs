//! A made-up history: days of a scenario's traffic, with crashes drawn from a known model.
//!
//! Demand, drivers and weather vary from day to day in ways that the study is not told, so that
//! calibration has something to find. The history is written as tables, and read as a user's are.

use std::path::{Path, PathBuf};

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::history::Tables;
use crate::spec::SyntheticSpec;
use crate::{Study, traffic};
use lanerisk_base::{Checked, Error, Field, Result, Staging};
use lanerisk_numeric::Key;
use lanerisk_numeric::float::ln;
use lanerisk_records::crashes::recorded::unknown_outcome;
use lanerisk_records::{Clock, DAY};
use lanerisk_runs::{Checkpoint, Replicated, Replicator, RunOptions, piece_name};
use lanerisk_safety::{Assessor, Exposure, Model};
use lanerisk_scenario::Scenario;
use lanerisk_sim::Passages;
use lanerisk_table::Kind::{Integer, Number, Text};
use lanerisk_table::TableWriter;

const KIND: &str = "synthetic day";
const HOUR: i64 = 3600;
const PERIOD: i64 = 300;
/// Monday 1 January 2001.
const FIRST_DAY: i64 = 11_323;
const WEEKEND_DEMAND: f64 = 0.7;
/// Each factor is uniform within this share of 1: a day's demand, that of each of its origins,
/// and its drivers' desired speed and time gap.
const SPREADS: [f64; 4] = [0.15, 0.15, 0.08, 0.15];
/// Weather lasts for this many hours, and is wet with this chance.
const SPELL: (i64, f64) = (6, 0.2);
/// One station is dead on the fourth day of every fortnight.
const FAULTS: (u32, u32) = (3, 14);

/// What is kept of one day.
#[derive(Serialize, Deserialize)]
struct Day {
    /// By station and period.
    readings: Vec<Vec<Passages>>,
    /// By outcome, the cells that are first in line for a crash.
    candidates: Vec<Vec<Candidate>>,
}

/// Taking cells in order of `rank` draws them in proportion to their probabilities, without
/// replacement (Efraimidis and Spirakis 2006).
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Candidate {
    rank: f64,
    day: u32,
    /// The cell's end in time, and along its road.
    time: i64,
    road: usize,
    chainage: f64,
}

struct Maker<'a> {
    scenario: &'a Scenario,
    spec: &'a SyntheticSpec,
    model: &'a Model,
    options: &'a RunOptions,
    /// A crash before this time has too few readings before it.
    first_usable: i64,
}

pub(crate) fn check(spec: &SyntheticSpec, model: &Model, scenario: &Scenario) -> Checked {
    let field = Field::root().at("synthetic_history");
    field.at("days").within(spec.days.into(), 1.0..=3660.0, "")?;
    for (name, &count) in &spec.crashes {
        let field = field.at("crashes").at(name);
        field.within(count.into(), 0.0..=1e5, "")?;
        for known in [model.outcomes(), scenario.model().outcomes()] {
            if !known.contains(&name.to_lowercase()) {
                return Err(field.blame(unknown_outcome(name, &known)));
            }
        }
    }
    if spec.crashes.values().all(|&count| count == 0) {
        return Err(field.at("crashes").fault("there are no crashes", r#"write as in {"RE": 20}"#));
    }
    if scenario.network().stations.is_empty() || scenario.demand.pairs.is_empty() {
        return Err(field.fault("the scenario has no stations, or no demand", "give it both"));
    }
    if HOUR % i64::from(model.spec.cell.period) != 0 {
        return Err(field.fault("the model's periods do not add up to an hour", "use 300 s"));
    }
    Ok(())
}

/// Simulates the study's history, if it is synthetic, and writes its tables into `folder`.
pub(crate) fn history(
    study: &Study,
    checkpoint: &Checkpoint,
    folder: &Path,
    options: &RunOptions,
) -> Result<Option<Tables>> {
    let (Some(spec), Some(model)) = (&study.spec.synthetic_history, &study.known_model) else {
        return Ok(None);
    };
    let first_usable = midnight(0) + i64::from(study.spec.calibration.duration);
    let maker = Maker { scenario: &study.scenario, spec, model, options, first_usable };
    let (days, progress) = (0..spec.days, &options.progress);
    checkpoint.complete((KIND, "Simulating"), days, progress, |day| maker.simulate(day))?;
    let [detectors, crashes, weather] = ["detectors", "crashes", "weather"]
        .map(|table| folder.join(format!("synthetic-{table}.csv")));
    let mut staging = Staging::new();
    let candidates = maker.write_readings(&mut staging, &detectors, checkpoint)?;
    maker.write_crashes(&mut staging, &crashes, candidates)?;
    maker.write_weather(&mut staging, &weather)?;
    staging.commit()?;
    Ok(Some(Tables { detectors: vec![detectors], crashes, weather: Some(weather) }))
}

impl Study {
    /// Writes the tables of a synthetic history into `folder`, and returns their paths.
    pub fn write_history(
        &self,
        options: &RunOptions,
        folder: impl AsRef<Path>,
    ) -> Result<Vec<PathBuf>> {
        let scratch = tempfile::tempdir();
        let scratch = scratch.map_err(|cause| Error::unwritable(&std::env::temp_dir(), &cause))?;
        let checkpoint = Checkpoint::open(scratch.path(), "history")?;
        let tables = history(self, &checkpoint, folder.as_ref(), options)?.ok_or_else(|| {
            let remedy = "its history is the tables that it names";
            self.error(Field::root().fault("the study has no `synthetic_history`", remedy))
        })?;
        Ok(tables.detectors.into_iter().chain([tables.crashes]).chain(tables.weather).collect())
    }
}

fn midnight(day: u32) -> i64 {
    (FIRST_DAY + i64::from(day)) * DAY
}

fn is_faulty(day: u32) -> bool {
    day % FAULTS.1 == FAULTS.0
}

impl Maker<'_> {
    fn key(&self, purpose: &str, number: i64) -> Key {
        Key::new(self.spec.seed).named(purpose).with(number as u64)
    }

    fn is_wet(&self, time: i64) -> bool {
        self.key("weather", time / HOUR / SPELL.0).stream().random_bool(SPELL.1)
    }

    /// The crashes of an outcome that days with sound detectors must have.
    fn wanted(&self, outcome: usize) -> usize {
        let name = &self.model.spec.outcomes[outcome].name;
        let own = self.spec.crashes.iter().filter(|(key, _)| key.eq_ignore_ascii_case(name));
        own.map(|(_, &count)| count as usize).sum()
    }

    /// The traffic of the hour that starts at `start`.
    fn hour(&self, day: u32, start: i64) -> Result<Scenario> {
        let factor = |which: usize, part: usize| {
            let key = self.key("day", day.into()).with(which as u64).with(part as u64);
            1.0 + SPREADS[which] * key.stream().random_range(-1.0..1.0)
        };
        let demand = factor(0, 0) * if day % 7 < 5 { 1.0 } else { WEEKEND_DEMAND };
        let of_origin = |origin| Some(demand * factor(1, origin));
        let flows = traffic::flows(self.scenario, &(start..start + HOUR), of_origin);
        self.scenario.revised(|spec| {
            let seed = self.key("traffic", start).short().into();
            traffic::restate(spec, flows, seed, Some(self.is_wet(start)));
            (spec.duration, spec.detector_period) = (Some(HOUR as f64), Some(PERIOD as f64));
            let names = [(2, "speed_factor"), (3, "time_gap")];
            for (value, parameter) in spec.drivers.settings().zip(lanerisk_driver::PARAMETERS) {
                if let Some(&(which, _)) = names.iter().find(|(_, name)| *name == parameter.name) {
                    let (low, high) = parameter.range;
                    *value = value.map(|value| (value * factor(which, 0)).clamp(low, high));
                }
            }
        })
    }

    fn simulate(&self, day: u32) -> Result<Day> {
        let (network, cell) = (self.scenario.network(), self.model.spec.cell);
        let mut readings = vec![Vec::new(); network.stations.len()];
        let mut candidates = vec![Vec::new(); self.model.spec.outcomes.len()];
        let mut random = self.key("crashes", day.into()).stream();
        for start in (midnight(day)..midnight(day + 1)).step_by(HOUR as usize) {
            let assessor = Assessor::new(self.model, self.options.vector)?;
            let replicator = Replicator::new(&self.hour(day, start)?, self.options.vector)?;
            let Replicated { measured, assessments } =
                replicator.scoring(assessor).replicate(0, &mut [], None)?;
            readings.iter_mut().zip(measured.detectors).for_each(|(all, own)| all.extend(own));
            for (key, traffic, probabilities) in assessments[0].cells.rows() {
                let (road, from) =
                    (key.place.road as usize, f64::from(key.place.index) * cell.length);
                let chainage = network.roads()[road].length().min(from + cell.length);
                // A crash at the stroke of midnight would pass for one with no time of day.
                let time = start + (key.period + 1) * i64::from(cell.period);
                let time = time.min(midnight(day + 1) - 1);
                for (list, probability) in candidates.iter_mut().zip(probabilities) {
                    let chance = probability
                        * match self.model.spec.exposure {
                            Exposure::Cells => (chainage - from) / cell.length,
                            Exposure::VehicleSeconds => traffic.observations,
                        };
                    let rank = -f64::from(ln(1.0 - random.random::<f32>())) / chance;
                    if chance > 0.0 && rank.is_finite() {
                        list.push(Candidate { rank, day, time, road, chainage });
                    }
                }
            }
            for (outcome, list) in candidates.iter_mut().enumerate() {
                list.sort_by(|a, b| a.rank.total_cmp(&b.rank));
                list.truncate(self.wanted(outcome));
            }
        }
        Ok(Day { readings, candidates })
    }

    /// Returns all the days' candidates.
    fn write_readings(
        &self,
        staging: &mut Staging,
        path: &Path,
        checkpoint: &Checkpoint,
    ) -> Result<Vec<Vec<Candidate>>> {
        // The column of replications marks readings as simulated, wherever they are copied to.
        let columns = [
            ("replication", Integer),
            ("station", Text),
            ("time", Text),
            ("count", Integer),
            ("speed_kmh", Number),
        ];
        let mut table = TableWriter::create(staging, path, &columns)?;
        let stations = &self.scenario.network().stations;
        let mut candidates = vec![Vec::new(); self.model.spec.outcomes.len()];
        for number in 0..self.spec.days {
            let day: Day = checkpoint.load(&piece_name(KIND, number))?;
            let dead = is_faulty(number).then_some((number / FAULTS.1) as usize % stations.len());
            for (index, (station, periods)) in stations.iter().zip(&day.readings).enumerate() {
                for (start, passed) in (midnight(number)..).step_by(PERIOD as usize).zip(periods) {
                    let passed = if dead == Some(index) { Passages::default() } else { *passed };
                    table.row(&[
                        0.into(),
                        (&station.name).into(),
                        (&Clock::Dated.time(start)).into(),
                        passed.count.into(),
                        passed.speed_kmh().map(|kmh| (kmh * 10.0).round() / 10.0).into(),
                    ])?;
                }
            }
            candidates.iter_mut().zip(day.candidates).for_each(|(all, own)| all.extend(own));
        }
        table.finish()?;
        Ok(candidates)
    }

    /// Crashes are drawn until the sound days have enough, so the faulty days have their share.
    fn write_crashes(
        &self,
        staging: &mut Staging,
        path: &Path,
        candidates: Vec<Vec<Candidate>>,
    ) -> Result<()> {
        let mut crashes = Vec::new();
        for (outcome, mut list) in candidates.into_iter().enumerate() {
            list.sort_by(|a, b| a.rank.total_cmp(&b.rank));
            let (mut list, mut wanted) = (list.into_iter(), self.wanted(outcome));
            while let Some(crash) = list.next().filter(|_| wanted > 0) {
                wanted -= usize::from(!is_faulty(crash.day) && crash.time >= self.first_usable);
                crashes.push((crash, &self.model.spec.outcomes[outcome].name));
            }
        }
        crashes.sort_by_key(|(crash, _)| crash.time);
        let columns = [
            ("time", Text),
            ("road", Text),
            ("chainage", Number),
            ("type", Text),
            ("source", Text),
        ];
        let mut table = TableWriter::create(staging, path, &columns)?;
        for (crash, kind) in crashes {
            table.row(&[
                (&Clock::Dated.time(crash.time)).into(),
                self.scenario.network().roads()[crash.road].name().into(),
                crash.chainage.into(),
                kind.into(),
                "synthetic".into(),
            ])?;
        }
        table.finish()
    }

    fn write_weather(&self, staging: &mut Staging, path: &Path) -> Result<()> {
        let columns = [("time", Text), ("surface", Text), ("source", Text)];
        let mut table = TableWriter::create(staging, path, &columns)?;
        for time in (midnight(0)..midnight(self.spec.days)).step_by(HOUR as usize) {
            let surface = if self.is_wet(time) { "wet" } else { "dry" };
            table.row(&[(&Clock::Dated.time(time)).into(), surface.into(), "synthetic".into()])?;
        }
        table.finish()
    }
}
