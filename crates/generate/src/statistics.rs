//! The paper's summary table, and the fit that the events reached.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::observe::{Observation, VARIABLES};
use crate::simulate::Reached;
use lanerisk_calibrate::detectors::mean;

/// Medians are found to this, in the variable's unit, so that memory does not grow with the data.
const RESOLUTION: f64 = 0.01;

/// One variable over the observations of crash events, or of the others. It is not weighted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Statistic {
    /// `speed`, `acceleration`, `deceleration`, `gap`, `accepted_lead_gap` or `accepted_lag_gap`.
    pub variable: String,
    /// Such as `m/s`.
    pub unit: String,
    /// `crash` or `non-crash`.
    pub events: String,
    /// The observations that have the variable.
    pub observations: u64,
    /// Their mean, if there are any.
    pub mean: Option<f64>,
    /// Their standard deviation, if there are two or more.
    pub sd: Option<f64>,
    /// Their median, to 0.01.
    pub median: Option<f64>,
}

/// The mean over the kept events of each one's RMSN, on seeds that its search did not use.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct EventFit {
    /// Of the counts, by the mean of an event's replications.
    pub count_rmsn: Option<f64>,
    /// Of the speeds, likewise.
    pub speed_rmsn: Option<f64>,
    /// Of the counts, by one replication with its own noise.
    pub single_run_count_rmsn: Option<f64>,
    /// Of the speeds, likewise.
    pub single_run_speed_rmsn: Option<f64>,
    /// Of the counts, by one replication of the study's scenario before calibration.
    pub start_count_rmsn: Option<f64>,
    /// Of the speeds, likewise.
    pub start_speed_rmsn: Option<f64>,
    /// The iterations of W-SPSA in the mean event.
    pub iterations: f64,
    /// The share of events in which they bettered the head start.
    pub refined_share: f64,
}

impl EventFit {
    pub(crate) fn new(events: &[Reached]) -> Self {
        let over = |figure: &dyn Fn(&Reached) -> Option<f64>| {
            mean(&events.iter().filter_map(figure).collect::<Vec<_>>())
        };
        Self {
            count_rmsn: over(&|event| event.mean[0]),
            speed_rmsn: over(&|event| event.mean[1]),
            single_run_count_rmsn: over(&|event| event.single_run[0]),
            single_run_speed_rmsn: over(&|event| event.single_run[1]),
            start_count_rmsn: over(&|event| event.start[0]),
            start_speed_rmsn: over(&|event| event.start[1]),
            iterations: over(&|event| Some(event.iterations as f64)).unwrap_or_default(),
            refined_share: over(&|event| Some(event.is_refined.into())).unwrap_or_default(),
        }
    }
}

/// By variable, for crashes and then for the rest.
#[derive(Default)]
pub(crate) struct Statistics([[Distribution; 2]; VARIABLES.len()]);

#[derive(Default)]
struct Distribution {
    sum: f64,
    squares: f64,
    /// By value, in steps of the resolution.
    counts: BTreeMap<i32, u64>,
}

impl Statistics {
    pub fn add(&mut self, observation: &Observation, is_crash: bool) {
        for (both, value) in self.0.iter_mut().zip(observation.variables()) {
            let Some(value) = value.map(f64::from) else { continue };
            let own = &mut both[usize::from(!is_crash)];
            (own.sum, own.squares) = (own.sum + value, own.squares + value * value);
            *own.counts.entry((value / RESOLUTION).round() as i32).or_default() += 1;
        }
    }

    pub fn finish(&self) -> Vec<Statistic> {
        let each = self.0.iter().zip(VARIABLES).flat_map(|(both, variable)| {
            both.iter().zip(["crash", "non-crash"]).map(move |(own, of)| own.sum_up(variable, of))
        });
        each.collect()
    }
}

impl Distribution {
    fn sum_up(&self, (variable, unit): (&str, &str), events: &str) -> Statistic {
        let observations: u64 = self.counts.values().sum();
        let (count, mut below) = (observations as f64, 0);
        let median = self.counts.iter().find(|(_, count)| {
            below += **count;
            2 * below >= observations
        });
        let variance = (self.squares - self.sum * self.sum / count).max(0.0) / (count - 1.0);
        Statistic {
            variable: variable.to_owned(),
            unit: unit.to_owned(),
            events: events.to_owned(),
            observations,
            mean: (observations > 0).then(|| self.sum / count),
            sd: (observations > 1).then(|| variance.sqrt()),
            median: median.map(|(&steps, _)| f64::from(steps) / RESOLUTION.recip()),
        }
    }
}
