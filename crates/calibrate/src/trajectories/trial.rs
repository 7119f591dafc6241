//! Simulating one choice of parameters, and measuring it as the recording was measured.

use super::measures::Statistics;
use super::meter::Meter;
use super::observed::Observed;
use lanerisk_base::Result;
use lanerisk_driver::{DriversSpec, PARAMETERS};
use lanerisk_numeric::solvers::spsa::Trial;
use lanerisk_runs::Workers;
use lanerisk_scenario::Scenario;

/// A scenario made ready to try points on. A point has a value for each of [`PARAMETERS`].
pub(super) struct Bench<'a> {
    pub scenario: &'a Scenario,
    pub observed: &'a Observed,
    pub workers: &'a Workers<'a>,
    /// The scenario's own point.
    pub given: Vec<f64>,
    /// The values that each parameter is tried between.
    pub ranges: Vec<(f64, f64)>,
}

impl<'a> Bench<'a> {
    pub fn new(
        scenario: &'a Scenario,
        observed: &'a Observed,
        reach: f64,
        workers: &'a Workers<'a>,
    ) -> Self {
        let mut drivers = scenario.spec.drivers.clone();
        let given: Vec<_> = drivers.settings().map(|value| value.unwrap_or_default()).collect();
        let limits = PARAMETERS.iter().map(|parameter| parameter.range);
        let around = |(value, (low, high)): (&f64, (f64, f64))| {
            (low.max(value - reach * (high - low)), high.min(value + reach * (high - low)))
        };
        let ranges = given.iter().zip(limits).map(around).collect();
        Self { scenario, observed, workers, given, ranges }
    }

    /// The given point, with each of `parameters` moved to a share of the way through its range.
    pub fn point(&self, parameters: &[usize], shares: &[f64]) -> Vec<f64> {
        let mut point = self.given.clone();
        for (&parameter, share) in parameters.iter().zip(shares) {
            let (low, high) = self.ranges[parameter];
            // Rounded, so that the scenario reads well and holds just what was simulated.
            let value = ((low + share * (high - low)) * 1e5).round() / 1e5;
            point[parameter] = value.clamp(low, high);
        }
        point
    }

    pub fn drivers(&self, point: &[f64]) -> DriversSpec {
        let mut drivers = self.scenario.spec.drivers.clone();
        drivers.settings().zip(point).for_each(|(setting, &value)| *setting = Some(value));
        drivers
    }

    /// Each trial is a point and the number of a replication.
    pub fn simulate(&self, trials: &[Trial]) -> Result<Vec<Statistics>> {
        // The coverage is part of the job, so that a checkpoint of other data is not recalled.
        let jobs: Vec<_> = trials.iter().map(|trial| (&self.observed.coverage, trial)).collect();
        self.workers.map(self.scenario, &jobs, |(coverage, (point, replication))| {
            let (mut scenario, mut meter) = (self.scenario.clone(), Meter::default());
            scenario.behaviour = self.drivers(point).behaviour();
            self.workers.simulator(&scenario)?.replicate(*replication, |frame| {
                meter.watch(frame, |state| coverage.holds(state));
            });
            Ok(meter.statistics())
        })
    }

    /// Each point's mean statistics over the same `replications`, of which there must be some.
    pub fn means(
        &self,
        points: &[Vec<f64>],
        replications: std::ops::Range<u32>,
    ) -> Result<Vec<Statistics>> {
        let each = points.iter().flat_map(|point| replications.clone().map(|k| (point.clone(), k)));
        let runs = self.simulate(&each.collect::<Vec<_>>())?;
        Ok(runs.chunks(replications.len()).map(Statistics::mean).collect())
    }
}
