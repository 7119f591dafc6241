//! What a user can choose about a calibration to trajectories.

use serde::Serialize;

use lanerisk_base::{Field, Result};
use lanerisk_driver::PARAMETERS;
use lanerisk_numeric::statistics::sobol::MAX_SAMPLES;

/// How to calibrate to trajectories.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TrajectoryCalibrationOptions {
    /// The behaviour parameters to fit, by name. With `None`, sensitivity analysis chooses them.
    pub parameters: Option<Vec<String>>,
    /// The rows of each Sobol' matrix. A power of two is best.
    pub samples: u32,
    /// The most parameters that sensitivity analysis may choose.
    pub survivors: u32,
    /// The rounds of the search.
    pub generations: u32,
    /// How far a parameter may move from the scenario's value, as a share of its whole range.
    pub reach: f64,
    /// Whether the simulation starts from the first frame, with the later entries as its demand,
    /// or else has the scenario's traffic. With `None` it does so for a closed cohort, and for a
    /// scenario with no traffic.
    pub observed_traffic: Option<bool>,
    /// Whether a queue at the end of the recording holds the speed beyond it.
    pub hold: bool,
}

impl Default for TrajectoryCalibrationOptions {
    fn default() -> Self {
        Self {
            parameters: None,
            samples: 64,
            survivors: 24,
            generations: 40,
            reach: 0.35,
            observed_traffic: None,
            hold: true,
        }
    }
}

impl TrajectoryCalibrationOptions {
    pub(super) fn check(&self) -> Result<()> {
        let flag = |name: &str| Field::root().at(name);
        flag("--samples").within(self.samples.into(), 4.0..=MAX_SAMPLES.into(), "")?;
        flag("--survivors").within(self.survivors.into(), 1.0..=PARAMETERS.len() as f64, "")?;
        flag("--generations").within(self.generations.into(), 0.0..=10_000.0, "")?;
        flag("--reach").within(self.reach, 0.01..=1.0, "")?;
        Ok(())
    }
}
