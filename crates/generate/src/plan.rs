//! The events of a study: every crash, and a seeded sample of the cells without one.

use std::collections::BTreeSet;
use std::ops::Range;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::Study;
use crate::coverage::{Coverage, Fault, parts};
use crate::history::History;
use lanerisk_base::{Checked, Field, Result, some_of};
use lanerisk_numeric::Key;
use lanerisk_records::clock::day_of;
use lanerisk_records::crashes::recorded::Crash;
use lanerisk_records::{Clock, DAY};
use lanerisk_safety::CellSize;

/// A time without crashes that should have had this many is more likely a time without records.
const UNLIKELY_GAP: f64 = 10.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Plan {
    pub name: String,
    pub synthetic: bool,
    pub cell: CellSize,
    pub replications: u32,
    /// The model's outcomes, and the network's roads.
    pub outcomes: Vec<String>,
    pub roads: Vec<String>,
    /// In order of time, which gives every shard the same mix of work.
    pub events: Vec<Event>,
    /// The study's crashes that cannot be simulated, each with the reason.
    pub dropped: Vec<(Event, String)>,
    /// The study's cells without a crash, in whole cells' worth, dropped times included.
    pub calm_cells: f64,
    pub days: usize,
    pub faults: Vec<Fault>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Event {
    pub name: String,
    /// An index into the outcomes; `None` for no crash.
    pub outcome: Option<usize>,
    /// The crashes that it is or, for no crash, the share of a whole cell.
    pub size: f64,
    /// When it ends, on the dated clock.
    pub end: i64,
    /// The road and the chainages. Only a dropped crash may lack them.
    pub stretch: Option<(usize, Range<f64>)>,
    /// `None` leaves it to the scenario.
    pub is_wet: Option<bool>,
}

/// The cells of a study.
struct Grid<'a> {
    study: &'a Study,
    coverage: &'a Coverage<'a>,
    cell: CellSize,
    /// Each place's road, and its number along that road, in order.
    places: Vec<(usize, u32)>,
    /// The ends of the periods in which there can be an event, in order.
    ends: Vec<i64>,
    /// The periods of a day that are ever among those. Any other hours are no part of the study.
    hours: BTreeSet<i64>,
}

impl Plan {
    pub(crate) fn new(study: &Study, history: &History) -> Result<Self> {
        let (coverage, scenario) = (Coverage::new(study, history), &study.scenario);
        let (roads, mut warnings) = watched_roads(study, history);
        let grid = Grid::new(study, history, &coverage, &roads).map_err(|f| study.error(f))?;
        let mut crashes: Vec<_> =
            history.crashes.crashes.iter().chain(&history.crashes.unplaced).collect();
        let recorded = crashes.len();
        crashes.retain(|crash| grid.holds(crash, &history.days, &roads));
        crashes.sort_by_key(|crash| crash.time);
        warnings.extend(doubts(study, history, &crashes, recorded));

        let (mut events, mut dropped) = (Vec::new(), Vec::new());
        for (number, crash) in (1..).zip(&crashes) {
            match grid.crash_event(number, crash) {
                (event, None) => events.push(event),
                (event, Some(reason)) => dropped.push((event, reason.to_owned())),
            }
        }
        if events.is_empty() {
            let example = dropped.first().map_or(String::new(), |(_, why)| format!(" ({why})"));
            let cause =
                format!("none of the {recorded} recorded crashes can be simulated{example}");
            let remedy = "check `roads`, `bad_stations` and the tables' time zones";
            return Err(study.error(Field::root().at("crashes").fault(cause, remedy)));
        }
        let taken: BTreeSet<_> = crashes.iter().filter_map(|crash| grid.cell_of(crash)).collect();
        events.extend(grid.sample(&taken).map_err(|fault| study.error(fault))?);
        events.sort_by_key(|event| event.end);
        let places: f64 = grid.places.iter().map(|&place| grid.share(place)).sum();
        let with_crash: f64 = taken.iter().map(|&(_, place)| grid.share(place)).sum();
        Ok(Self {
            name: study.name().to_owned(),
            synthetic: study.spec.synthetic || history.screening.is_simulated,
            cell: grid.cell,
            replications: study.spec.replications,
            outcomes: scenario.model().spec.outcomes.iter().map(|o| o.name.clone()).collect(),
            roads: scenario.network().roads().iter().map(|road| road.name().to_owned()).collect(),
            events,
            dropped,
            calm_cells: places * (grid.hours.len() * history.days.len()) as f64 - with_crash,
            days: history.days.len(),
            faults: coverage.faults.clone(),
            warnings,
        })
    }

    pub fn dropped_days(&self) -> usize {
        self.faults.chunk_by(|a, b| a.day == b.day).count()
    }

    /// Such as "144 crashes and 6400 crash-free cells in 56 days (4 dropped)".
    pub fn describe(&self) -> String {
        let crashes = self.events.iter().filter(|event| event.outcome.is_some()).count();
        format!(
            "{crashes} crashes and {} crash-free cells in {} days ({} dropped)",
            self.events.len() - crashes,
            self.days,
            self.dropped_days()
        )
    }
}

/// By road, whether it is in the study. Traffic that no station sees cannot be calibrated.
fn watched_roads(study: &Study, history: &History) -> (Vec<bool>, Vec<String>) {
    let network = study.scenario.network();
    let has_readings = |name: &str| {
        history.screening.stations.iter().any(|own| own.name == name && !own.readings.is_empty())
    };
    let (parts, stations) = (parts(network), network.stations.iter());
    let watched: BTreeSet<_> =
        stations.filter(|station| has_readings(&station.name)).map(|s| parts[s.road]).collect();
    let (mut roads, mut unseen) = (study.roads.clone(), Vec::new());
    for (index, road) in network.roads().iter().enumerate() {
        if roads[index] && !watched.contains(&parts[index]) {
            roads[index] = false;
            unseen.push(road.name().to_owned());
        }
    }
    let warning = format!(
        "no station with readings is linked to {}, so no event lies there",
        some_of(&unseen)
    );
    (roads, Vec::from_iter((!unseen.is_empty()).then_some(warning)))
}

/// What may be wrong with the records, of which `crashes` are in the study, in order of time.
fn doubts(study: &Study, history: &History, crashes: &[&Crash], recorded: usize) -> Vec<String> {
    let (days, mut warnings) = (&history.days, Vec::new());
    if recorded > crashes.len() {
        warnings.push(format!(
            "{} crash records lie outside the roads, days and hours that the study covers",
            recorded - crashes.len()
        ));
    }
    if !history.crashes.other_roads.is_empty() {
        let roads = some_of(&history.crashes.other_roads);
        warnings.push(format!("crashes on {roads} are left out; `crashes.roads` can place them"));
    }
    let crash_days = || crashes.iter().filter_map(|crash| crash.time).map(day_of);
    if let Some((first, last)) = crash_days().min().zip(crash_days().max()) {
        let within = days.iter().filter(|day| (first..=last).contains(day)).count().max(1);
        let missed = (days.len() - within) as f64 * crashes.len() as f64 / within as f64;
        if missed > UNLIKELY_GAP && study.spec.from.as_ref().and(study.spec.to.as_ref()).is_none() {
            warnings.push(format!(
                "all crashes lie from {} to {}, but the readings cover more; give the days that both cover as `from` and `to`",
                Clock::Dated.day(first),
                Clock::Dated.day(last)
            ));
        }
    }
    warnings
}

impl<'a> Grid<'a> {
    fn new(
        study: &'a Study,
        history: &History,
        coverage: &'a Coverage<'a>,
        roads: &[bool],
    ) -> Checked<Self> {
        let (root, cell) = (Field::root(), study.scenario.model().spec.cell);
        let (period, calibration) = (i64::from(cell.period), &study.spec.calibration);
        let field = root.at("calibration");
        calibration.options().check(history.screening.period).map_err(|e| field.blame(e))?;
        field.at("duration").within(
            calibration.duration.into(),
            period as f64..=DAY as f64,
            "s",
        )?;
        if DAY % period != 0 {
            let cause = format!("the crash model's periods of {period} s do not add up to a day");
            return Err(root.at("scenario").fault(cause, "use a model with periods such as 300 s"));
        }
        let ends: Vec<_> =
            coverage.ends(period).filter(|&end| coverage.admit(end).is_ok()).collect();
        if ends.is_empty() {
            let reasons = coverage.ends(period).filter_map(|end| coverage.admit(end).err());
            let reasons = Vec::from_iter(reasons.collect::<BTreeSet<_>>()).join("; ");
            let remedy = "`lanerisk screen` shows the faults; `bad_stations` allows some each day";
            let cause = format!("there is no time at which an event can be simulated: {reasons}");
            return Err(root.at("detectors").fault(cause, remedy));
        }
        let along = study.scenario.network().roads().iter().enumerate();
        let places = along.filter(|(road, _)| roads[*road]).flat_map(|(index, road)| {
            (0..(road.length() / cell.length).ceil() as u32).map(move |number| (index, number))
        });
        let hours = ends.iter().map(|&end| (end - 1).rem_euclid(DAY) / period).collect();
        Ok(Self { study, coverage, cell, places: places.collect(), ends, hours })
    }

    fn length(&self, road: usize) -> f64 {
        self.study.scenario.network().roads()[road].length()
    }

    fn stretch(&self, (road, number): (usize, u32)) -> Range<f64> {
        let from = f64::from(number) * self.cell.length;
        from..self.length(road).min(from + self.cell.length)
    }

    /// A road's last cell may be short, and counts in proportion.
    fn share(&self, place: (usize, u32)) -> f64 {
        let stretch = self.stretch(place);
        (stretch.end - stretch.start) / self.cell.length
    }

    /// Whether a crash is on the study's roads, in its days and hours, for all that is known.
    fn holds(&self, crash: &Crash, days: &[i64], roads: &[bool]) -> bool {
        let period = i64::from(self.cell.period);
        let is_in_hours = |time: i64| self.hours.contains(&((time - 1) / period));
        crash.time.is_some_and(|time| days.binary_search(&day_of(time)).is_ok())
            && crash.time_of_day().is_none_or(is_in_hours)
            && crash.place.is_none_or(|(road, _)| roads[road])
            && crash.count > 0
    }

    /// The end of the period, and the place, that lie just before a crash.
    fn cell_of(&self, crash: &Crash) -> Option<(i64, (usize, u32))> {
        let (period, (road, at)) = (i64::from(self.cell.period), crash.place?);
        let number =
            (to_the_centimetre(at).min(self.length(road)) / self.cell.length).ceil() as u32;
        let end = crash.time? + (-crash.time_of_day()?).rem_euclid(period);
        Some((end, (road, number.saturating_sub(1))))
    }

    /// With the reason, if it cannot be simulated.
    fn crash_event(&self, number: usize, crash: &Crash) -> (Event, Option<&'static str>) {
        let end = crash.time.unwrap_or_default();
        // A crash near the start of a road takes that road's first cell.
        let stretch = crash.place.map(|(road, at)| {
            let to = to_the_centimetre(at).max(self.cell.length).min(self.length(road));
            (road, to_the_centimetre(to - self.cell.length).max(0.0)..to)
        });
        let admitted = match () {
            _ if stretch.is_none() => Err("the record has no place"),
            _ if crash.time_of_day().is_none() => Err("the record has no time of day"),
            _ => self.coverage.admit(end),
        };
        let event = Event {
            name: format!("crash-{number}"),
            outcome: Some(crash.outcome),
            size: crash.count as f64,
            end,
            stretch,
            is_wet: admitted.unwrap_or_default(),
        };
        (event, admitted.err())
    }

    /// Cells drawn evenly and without replacement, from all but those that are `taken`.
    fn sample(&self, taken: &BTreeSet<(i64, (usize, u32))>) -> Checked<Vec<Event>> {
        let wanted = self.study.spec.non_crashes as usize;
        let is_offered = |(end, _): &&(i64, _)| self.ends.binary_search(end).is_ok();
        let free = self.ends.len() * self.places.len() - taken.iter().filter(is_offered).count();
        if wanted > free {
            let cause = format!("the study has only {free} crash-free cells to draw {wanted} from");
            return Err(Field::root().at("non_crashes").fault(cause, "lower `non_crashes`"));
        }
        let mut random = Key::new(self.study.spec.seed).named("cells").stream();
        let mut below = |count: usize| random.random_range(0..count as u64) as usize;
        let mut drawn = BTreeSet::new();
        while drawn.len() < wanted {
            let cell = (self.ends[below(self.ends.len())], self.places[below(self.places.len())]);
            drawn.extend((!taken.contains(&cell)).then_some(cell));
        }
        let event = |(number, (end, place)): (usize, (i64, (usize, u32)))| Event {
            name: format!("cell-{number}"),
            outcome: None,
            size: self.share(place),
            end,
            stretch: Some((place.0, self.stretch(place))),
            is_wet: self.coverage.admit(end).unwrap_or_default(),
        };
        Ok((1..).zip(drawn).map(event).collect())
    }
}

/// Converting a chainage must not move it over the edge of a cell.
fn to_the_centimetre(metres: f64) -> f64 {
    (metres * 100.0).round() / 100.0
}
