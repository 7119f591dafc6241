//! What a user can choose about a calibration to detectors.

use serde::Serialize;

use crate::parameters;
use lanerisk_base::{Error, Result};

const MAX_SIMULATIONS: u32 = 1_000_000;
const USUAL_SLICE: i64 = 900;

/// The parameters that decide free speed, capacity, discharge from a queue, lane use and merging.
const SENSITIVE: [&str; 12] = [
    "speed_factor",
    "speed_factor_sd",
    "free_sensitivity",
    "reaction_time",
    "dec_scale",
    "time_gap",
    "time_gap_queue",
    "standstill_gap",
    "spacing_braking",
    "keep_side_car",
    "look_ahead",
    "gap_margin",
];

/// It joins them where there is queueing at some station for this long, in s. The flow that a bottleneck
/// passes may change through a long peak, and no flows can make up for that.
const FOR_LONG_QUEUES: (&str, i64) = ("time_gap_drift", 3600);

/// How to calibrate to detectors.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DetectorCalibrationOptions {
    /// The date of the readings to use, as in `2024-03-01`. It is needed if they span over a day.
    pub day: Option<String>,
    /// When they start, as in `06:30` or in whole seconds. By default, at the first reading.
    pub from: Option<String>,
    /// When they end. By default, after the last reading.
    pub to: Option<String>,
    /// The seconds for which an OD flow stays the same: by default 900, or a period if longer.
    pub slice: Option<u32>,
    /// The behaviour parameters to fit, by name. To the default ones, an hour of queueing adds `time_gap_drift`.
    pub parameters: Vec<String>,
    /// The most simulations that the search may run.
    pub simulations: u32,
    /// Perturbations averaged in each iteration. Up to four simulations for each run at once.
    pub gradients: u32,
    /// Whether a queue at a road's last station holds the speed beyond that station.
    pub hold: bool,
    /// Whether the search starts from flows that explain the counts, and from behaviour
    /// that gives the free speeds and the queues. If not, it starts from the scenario as it is.
    pub head_start: bool,
    /// Whether each flow answers only for the measurements that it can affect. If not, the
    /// search is plain SPSA.
    pub weighted: bool,
}

impl Default for DetectorCalibrationOptions {
    fn default() -> Self {
        Self {
            day: None,
            from: None,
            to: None,
            slice: None,
            parameters: SENSITIVE.map(String::from).to_vec(),
            simulations: 800,
            gradients: 1,
            hold: true,
            head_start: true,
            weighted: true,
        }
    }
}

#[doc(hidden)]
impl DetectorCalibrationOptions {
    /// For readings of `period` seconds.
    pub fn check(&self, period: i64) -> Result<()> {
        let within = |flag: &str, value: i64, least: i64, most: u32| {
            (least..=most.into()).contains(&value).then_some(()).ok_or_else(|| {
                Error::input(format!("`--{flag}` cannot be {value}"))
                    .remedy(format!("give a number from {least} to {most}"))
            })
        };
        within("simulations", self.simulations.into(), 0, MAX_SIMULATIONS)?;
        within("gradients", self.gradients.into(), 1, 256)?;
        within("slice", self.slice(period), period, 86_400)?;
        self.parameter_indices(0).map(drop)
    }

    pub(super) fn slice(&self, period: i64) -> i64 {
        self.slice.map_or(USUAL_SLICE.max(period), i64::from)
    }

    /// Where the chosen parameters stand in `PARAMETERS`, in its order.
    /// There is queueing for `queued` seconds.
    pub(super) fn parameter_indices(&self, queued: i64) -> Result<Vec<usize>> {
        let (mut names, (name, from)) = (self.parameters.clone(), FOR_LONG_QUEUES);
        if names == SENSITIVE && queued >= from {
            names.push(name.to_owned());
        }
        parameters::indices(&names)
    }
}
