//! One pass over the observed trajectories: their statistics, their extent, and each trip's ends.

use std::collections::BTreeMap;

use super::measures::{Quantity, Statistics};
use super::meter::{Coverage, Meter};
use lanerisk_base::{Error, Progress, Result};
use lanerisk_safety::State;
use lanerisk_trajectories::Trajectories;

/// A distribution needs as many values as it has statistics.
const LEAST_VALUES: usize = 11;
/// The recording is simulated thousands of times, and its values are held in memory.
const MAX_SECONDS: i64 = 6 * 3600;
const MAX_VEHICLE_SECONDS: usize = 20_000_000;

/// Where a vehicle was first and last seen, each with its seconds from the first frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trip {
    pub first: (i64, State),
    pub last: (i64, State),
}

#[derive(Debug, Clone)]
pub(crate) struct Observed {
    /// Of the measures that the data supports.
    pub statistics: Statistics,
    /// The values of each measure.
    pub counts: [usize; 9],
    pub coverage: Coverage,
    /// The file's time of the first frame, in s.
    pub start: i64,
    pub duration: i64,
    pub(super) trips: Vec<Trip>,
    pub(super) warnings: Vec<String>,
}

impl Observed {
    pub fn read(recording: &Trajectories, progress: &Progress) -> Result<Self> {
        let (mut meter, mut coverage) = (Meter::default(), Coverage::default());
        let (mut trips, mut start, mut duration, mut size) = (BTreeMap::new(), None, 0, 0);
        let reading = recording.stream(progress, |frame, _| {
            let time = frame.time() - *start.get_or_insert(frame.time());
            (duration, size) = (time + 1, size + frame.len());
            if duration > MAX_SECONDS || size > MAX_VEHICLE_SECONDS {
                let cause = format!(
                    "the trajectories cover over {} h or {MAX_VEHICLE_SECONDS} vehicle-seconds",
                    MAX_SECONDS / 3600
                );
                return Err(Error::input(cause).remedy("check the unit of time, or use a part"));
            }
            meter.watch(frame, |_| true);
            for state in frame.states() {
                coverage.widen(&state);
                let now = (time, state);
                trips.entry(state.vehicle).or_insert(Trip { first: now, last: now }).last = now;
            }
            Ok(())
        })?;
        let counts = Quantity::ALL.map(|measure| meter.count(measure));
        if counts[Quantity::Speed as usize] < LEAST_VALUES {
            let cause = format!("the trajectories give fewer than {LEAST_VALUES} speeds");
            return Err(Error::input(cause)
                .in_file(&recording.path)
                .remedy("each needs three seconds running of a vehicle; check the unit of time"));
        }
        let mut statistics = meter.statistics();
        for measure in Quantity::ALL {
            let is_supported = match measure {
                Quantity::LaneChanges => coverage.0.iter().any(|lanes| lanes.len() > 1),
                _ => counts[measure as usize] >= LEAST_VALUES,
            };
            if !is_supported {
                statistics.0[measure as usize].clear();
            }
        }
        Ok(Self {
            statistics,
            counts,
            coverage,
            start: start.unwrap_or_default(),
            duration,
            trips: trips.into_values().collect(),
            warnings: reading.faults.warnings(),
        })
    }

    pub fn vehicles(&self) -> usize {
        self.trips.len()
    }

    /// Whether every vehicle is in the first frame, so that those who came later were not followed.
    pub fn is_closed_cohort(&self) -> bool {
        self.trips.iter().all(|trip| trip.first.0 == 0)
    }

    /// The measures that the data cannot give, each with the reason.
    pub fn left_out(&self) -> impl Iterator<Item = (Quantity, String)> {
        let reason = |measure| match (measure, self.counts[measure as usize]) {
            (Quantity::LaneChanges, _) => "only one lane was observed".to_owned(),
            (_, count) => format!("{count} values, where {LEAST_VALUES} are needed"),
        };
        let absent = Quantity::ALL.into_iter().filter(|&it| self.statistics.of(it).is_empty());
        absent.map(move |measure| (measure, reason(measure)))
    }
}
