//! The record of one pass over a file: its traffic, what it gave, and what was wrong with it.

use std::ops::Range;

use crate::faults::Faults;
use crate::field::ByField;
use crate::point::Point;
use crate::provenance::Provenance;
use crate::sample::Contents;
use crate::{Field, Names, limits};
use lanerisk_base::{Error, Result};
use lanerisk_numeric::KMH;
use lanerisk_safety::Frame;

/// The span of time that [`limits::PERIODS`] counts, in s.
const PERIOD: i64 = 300;

/// What a file of trajectories held.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    /// Such as `table` or `NGSIM`.
    pub format: &'static str,
    pub rows: u64,
    /// Unbroken records of a vehicle.
    pub(crate) trips: u64,
    /// The roads' names, by [`State::road`](lanerisk_safety::State::road).
    pub roads: Vec<String>,
    /// The vehicles' names, by [`State::vehicle`](lanerisk_safety::State::vehicle).
    pub vehicles: Vec<String>,
    /// From the first second with traffic to the end of the last.
    pub seconds: Range<i64>,
    /// Vehicle-seconds in the frames.
    pub observations: u64,
    /// Those that lie between two rows.
    pub interpolated: u64,
    /// Trips that are in any frame.
    pub entered: u64,
    /// Vehicles in the last frame.
    pub on_road: u64,
    /// The sum of speeds, each held for a second.
    pub metres: f64,
    pub lane_changes: u64,
    pub longest_stop_s: u64,
    pub provenance: Provenance,
    pub faults: Faults,
    /// The rows that gave each field.
    pub(crate) given: ByField<u64>,
    /// By road.
    courses: Vec<Course>,
    observed_metres: f64,
    periods: u64,
}

/// What was seen on one road.
#[derive(Debug, Clone, Default)]
struct Course {
    observed: Option<(f64, f64)>,
    /// Metres moved from row to row, with and against the positions.
    forwards: f64,
    backwards: f64,
    /// Metres by the positions, and by the speeds, between rows that have a speed.
    measured: f64,
    claimed: f64,
}

impl Reading {
    pub(crate) fn new(contents: &Contents) -> Self {
        Self { format: contents.format, ..Self::default() }
    }

    pub fn vehicle_km(&self) -> f64 {
        self.metres / 1000.0
    }

    pub fn mean_speed_kmh(&self) -> f64 {
        self.metres / self.observations.max(1) as f64 / KMH
    }

    pub(crate) fn count_given(&mut self, field: Field, is_given: bool) {
        self.given[field] += u64::from(is_given);
    }

    fn course(&mut self, road: u32) -> &mut Course {
        if road as usize >= self.courses.len() {
            self.courses.resize(road as usize + 1, Course::default());
        }
        &mut self.courses[road as usize]
    }

    /// Notes where a row lies, before any cell is laid there.
    pub(crate) fn count_point(&mut self, point: &Point, line: u64) -> Result<()> {
        let at = point.position;
        let (from, to) = self.course(point.road).observed.get_or_insert((at, at));
        let growth = (*from - at).max(at - *to).max(0.0);
        (*from, *to) = (from.min(at), to.max(at));
        self.observed_metres += growth;
        if self.observed_metres > limits::OBSERVED_LENGTH {
            let most = limits::OBSERVED_LENGTH / 1000.0;
            return Err(Error::input(format!(
                "with position {at}, the roads are over {most} km long"
            ))
            .at_line(line)
            .remedy("mend the position, or give its unit with `--unit position=…`"));
        }
        Ok(())
    }

    /// Notes a vehicle's move from one row to its next.
    pub(crate) fn count_step(&mut self, from: &Point, to: &Point) {
        if from.road != to.road {
            return;
        }
        let (course, metres) = (self.course(to.road), to.position - from.position);
        course.forwards += metres.max(0.0);
        course.backwards -= metres.min(0.0);
        if let Some((before, after)) = from.speed.zip(to.speed) {
            course.measured += metres;
            course.claimed += f64::from(before + after) / 2.0 * (to.time - from.time);
        }
    }

    pub(crate) fn count_frame(&mut self, frame: &Frame) -> Result<()> {
        if self.observations == 0 {
            self.seconds.start = frame.time;
        }
        let last = std::mem::replace(&mut self.seconds.end, frame.time + 1) - 1;
        self.periods += u64::from(last.div_euclid(PERIOD) != frame.time.div_euclid(PERIOD));
        if self.periods > limits::PERIODS {
            return Err(Error::input("there is over a year of traffic")
                .remedy("check the unit of time, or split the file"));
        }
        self.on_road = frame.len as u64;
        self.observations += self.on_road;
        for state in frame.states() {
            self.metres += f64::from(state.speed);
            self.lane_changes += u64::from(state.changing);
            self.faults.inspect(frame, &state);
        }
        Ok(())
    }

    /// Completes the record, or refuses a file whose scores would mean nothing.
    pub(crate) fn finish(&mut self, names: &Names, may_stray: bool) -> Result<()> {
        self.roads = names.roads.iter().map(str::to_owned).collect();
        self.vehicles = names.vehicles.iter().map(str::to_owned).collect();
        let (measured, claimed) = (self.courses.iter())
            .fold((0.0, 0.0), |sum, course| (sum.0 + course.measured, sum.1 + course.claimed));
        self.faults.compare_counts(self.rows, self.trips, names.vehicles.iter().len() as u64);
        self.faults.compare_roads(&self.roads);
        self.faults.name_vehicles(names);
        self.faults.refuse_if_pervasive(self.rows, may_stray)?;
        self.refuse_wrong_way()?;
        self.faults.compare_speeds(measured, claimed)?;
        self.faults.refuse_if_impossible(self.observations)?;
        if self.observations > 0 {
            return Ok(());
        }
        let (cause, remedy) = if self.rows == 0 {
            (
                "there are no rows to score",
                "check that it has rows, and that no filter excludes them",
            )
        } else if self.trips == self.rows && self.rows > 1 {
            (
                "no vehicle has two rows close enough in time to follow it",
                "check the `vehicle` column, and give the unit of time with `--unit time=ms` or \
                 `--frame-rate`",
            )
        } else {
            (
                "no vehicle has a known speed at any whole second",
                "give speeds, or rows that span a whole second",
            )
        };
        Err(Error::input(cause).remedy(remedy))
    }

    /// Where traffic runs against the positions, every leader would be taken for a follower.
    fn refuse_wrong_way(&self) -> Result<()> {
        const TELLING_METRES: f64 = 20.0;
        for (course, road) in self.courses.iter().zip(&self.roads) {
            let remedy = if course.backwards < TELLING_METRES.max(course.forwards / 3.0) {
                continue;
            } else if course.backwards > 3.0 * course.forwards {
                format!("if positions fall along the road, pass `--reverse {road:?}`")
            } else {
                "if it has both directions, name the column that tells them apart with \
                 `--column road=NAME`, and pass `--reverse ROAD` for one"
                    .to_owned()
            };
            let share = 100.0 * course.backwards / (course.backwards + course.forwards);
            let cause = format!("{share:.0}% of the distance on road `{road}` is driven backwards");
            return Err(Error::input(cause).remedy(remedy));
        }
        Ok(())
    }
}
