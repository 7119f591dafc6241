//! What a user can choose about estimation and validation.

use lanerisk_base::{Error, Field, Progress, Result, suggest};
use lanerisk_safety::ModelSpec;
use lanerisk_table::TableOptions;

/// How to fit a model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// Whether an event's replications form one cell. Otherwise each counts as an event.
    pub pool_replications: bool,
    /// Coefficients to hold besides the model file's: at the value given, or else at the file's.
    pub fix: Vec<(String, Option<f64>)>,
    /// Coefficients whose terms to remove. To drop the nest's scale is to remove the nest.
    pub drop: Vec<String>,
    /// The most steps that the search may try from each of its two starts.
    pub max_iterations: u32,
    /// How to read the data set's tables.
    pub table: TableOptions,
}

/// How to test a model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ValidateOptions {
    /// How to fit it to each training sample.
    pub estimate: EstimateOptions,
    /// The share of the training sample's crash-free events that may raise an alarm.
    pub false_alarm_rate: f64,
    /// The number of parts that cross-validation splits the events into.
    pub folds: usize,
    /// How many of the last replications to test on; by default half, rounded down.
    pub test_replications: Option<usize>,
    /// The longest time to collision that counts as a conflict, in s.
    pub conflict_ttc: f64,
    /// The seed of the split into folds.
    pub seed: u64,
    /// Hears of each training sample that the model has been fitted to.
    pub progress: Progress,
}

impl Default for EstimateOptions {
    fn default() -> Self {
        Self {
            pool_replications: false,
            fix: Vec::new(),
            drop: Vec::new(),
            max_iterations: 300,
            table: TableOptions::default(),
        }
    }
}

impl Default for ValidateOptions {
    fn default() -> Self {
        Self {
            estimate: EstimateOptions::default(),
            false_alarm_rate: 0.05,
            folds: 5,
            test_replications: None,
            conflict_ttc: 1.5,
            seed: 1,
            progress: Progress::default(),
        }
    }
}

impl EstimateOptions {
    /// `spec` with these coefficients fixed and dropped.
    pub(crate) fn apply(&self, spec: &ModelSpec) -> Result<ModelSpec> {
        let known = spec.parameters();
        let mut named = self.fix.iter().map(|(name, _)| name).chain(&self.drop);
        if let Some(name) = named.find(|name| !known.contains(&name.as_str())) {
            return Err(Error::input(format!("the model has no coefficient `{name}`"))
                .remedy(suggest(name, known)));
        }
        let mut spec = spec.clone();
        for (name, value) in &self.fix {
            if self.drop.contains(name) {
                return Err(Error::input(format!("`{name}` is both fixed and dropped"))
                    .remedy("choose one of the two"));
            }
            spec.coefficients.extend(value.map(|value| (name.clone(), value)));
            if !spec.fixed.contains(name) {
                spec.fixed.push(name.clone());
            }
        }
        spec.drop_coefficients(&self.drop);
        spec.check()?;
        Ok(spec)
    }
}

impl ValidateOptions {
    pub(crate) fn check(&self) -> Result<()> {
        let field = |name| Field::root().at(name);
        field("false-alarm-rate").within(self.false_alarm_rate, 0.0..=0.99, "")?;
        field("folds").within(self.folds as f64, 2.0..=1000.0, "")?;
        field("conflict-ttc").within(self.conflict_ttc, 0.1..=60.0, "s")?;
        Ok(())
    }
}
