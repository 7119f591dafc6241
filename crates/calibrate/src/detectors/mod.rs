//! OD flows and driver behaviour from detector counts and speeds.
//!
//! `observed` lines readings up with the network. `demand` finds flows that explain the counts,
//! `hold` puts queues from outside on the road's end, `search` refines it all by simulation (first
//! `head_start`, then W-SPSA, both with `steering` if there are queues), and `assess` measures the result.
//! Only `window` knows of dates, and nothing here of files.

mod assess;
mod demand;
mod head_start;
mod hold;
pub mod observed;
mod options;
pub mod search;
mod sight;
pub mod simulated;
mod steering;
pub(crate) mod trial;
mod weights;
mod window;

pub(crate) use assess::Assessment;
pub use assess::{DetectorFit, Runs, StationFit, mean};
use lanerisk_base::Result;
use lanerisk_records::{Clock, Finding, Screening};
use lanerisk_runs::Workers;
use lanerisk_scenario::Scenario;
use observed::Observed;
pub use options::DetectorCalibrationOptions;
use search::Fitted;

/// A scenario fitted to detector readings, and how well it matches them.
#[derive(Debug, Clone)]
pub struct DetectorCalibration {
    pub(crate) fitted: Fitted,
    pub(crate) options: DetectorCalibrationOptions,
    pub(crate) observed: Observed,
    pub(crate) clock: Clock,
    /// The time on that clock that is the scenario's time 0.
    pub(crate) start: i64,
    /// Of the scenario as it was given, if it had any demand.
    pub(crate) before: Option<Assessment>,
    pub(crate) after: Assessment,
    /// The screening's findings on the days that were used.
    pub(crate) findings: Vec<Finding>,
    #[doc(hidden)]
    pub warnings: Vec<String>,
}

/// A calibration whose inputs have been checked.
pub struct Task<'a> {
    scenario: &'a Scenario,
    screening: &'a Screening,
    options: &'a DetectorCalibrationOptions,
    start: i64,
    observed: Observed,
}

impl<'a> Task<'a> {
    pub fn new(
        scenario: &'a Scenario,
        screening: &'a Screening,
        options: &'a DetectorCalibrationOptions,
    ) -> Result<Self> {
        let window = window::choose(screening, options)?;
        options.check(screening.period)?;
        let observed = Observed::new(scenario.network(), screening, window.clone())?;
        Ok(Self { scenario, screening, options, start: window.start, observed })
    }

    /// About how many simulations it will take.
    pub fn simulations(&self) -> u64 {
        u64::from(
            self.options.simulations + self.scenario.replications() + self.replications_before(),
        )
    }

    /// A few show well enough how far off the start was.
    fn replications_before(&self) -> u32 {
        self.scenario.replications().min(4)
    }

    pub fn run(self, workers: &Workers) -> Result<DetectorCalibration> {
        let Self { scenario, screening, options, ref observed, start } = self;
        let given = observed.frame(scenario)?;
        let has_demand = given.demand.pairs.iter().any(|pair| !pair.slices.is_empty());
        let fitted = search::fit(scenario, observed, options, workers)?;
        let assess = |scenario, count| Assessment::new(scenario, observed, count, workers);
        let before = has_demand.then(|| assess(&given, self.replications_before())).transpose()?;
        let after = assess(&fitted.scenario, self.scenario.replications())?;
        let days = window::days(&(start..start + observed.duration()));
        let findings = screening.findings.iter().filter(|found| days.contains(&found.day_index));
        let warnings = [
            observed.warnings(scenario.network(), screening),
            fitted.warnings.clone(),
            after.warnings(),
        ];
        Ok(DetectorCalibration {
            findings: findings.cloned().collect(),
            warnings: warnings.concat(),
            fitted,
            options: options.clone(),
            observed: self.observed,
            clock: screening.clock,
            start,
            before,
            after,
        })
    }
}

impl DetectorCalibration {
    /// The fitted scenario. Its time 0 is the start of the readings that were used.
    pub fn scenario(&self) -> &Scenario {
        &self.fitted.scenario
    }

    /// The fit over all stations, of the mean of replications that the search did not use.
    pub fn fit(&self) -> &DetectorFit {
        &self.after.overall
    }

    /// The same for each station that has readings.
    pub fn stations(&self) -> &[StationFit] {
        &self.after.stations
    }

    /// What a reader of the results should know.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
