//! The result of validation.

use serde::Serialize;

use super::roc::RocPoint;
use crate::LeftOut;

/// What [`validate`](crate::validate) found. It prints as tables, and serialises as
/// `validation.json`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// The version of lanerisk.
    pub version: &'static str,
    /// The name of the model that gave the terms.
    pub specification: String,
    /// The name of the data set's folder.
    pub dataset: String,
    /// Whether the data are made up, if the data set says.
    pub synthetic: Option<bool>,
    /// Whether an event's replications formed one cell.
    pub pooled_replications: bool,
    /// The false-alarm rate that thresholds were set for.
    pub false_alarm_rate: f64,
    /// The longest time to collision that counted as a conflict, in s.
    pub conflict_ttc: f64,
    /// The seed of the split into folds.
    pub seed: u64,
    /// By sample, then by the events' outcome, then by the outcome predicted.
    pub probability_ratios: Vec<ProbabilityRatio>,
    /// The test on replications that the fit did not see.
    pub fresh_replications: Option<ValidationCheck>,
    /// The test on events that the fit did not see.
    pub cross_validation: Option<ValidationCheck>,
    /// Each check or baseline that is missing, with the reason.
    pub not_done: Vec<String>,
    /// The events that could not take part in fitting. Those with observations are still tested.
    pub left_out: Vec<LeftOut>,
    /// What a reader of the figures must know.
    pub warnings: Vec<String>,
}

/// How much likelier the model finds one kind of crash where one kind happened.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProbabilityRatio {
    /// `training`, or `fresh` for the replications that were not fitted.
    pub sample: &'static str,
    /// The outcome that happened, such as `RE`.
    pub events: String,
    /// The outcome whose probability is averaged.
    pub probability: String,
    /// Its mean over those events, over its mean where no crash happened; `None` if that is 0,
    /// or there is no such event.
    pub ratio: Option<f64>,
}

/// One test on data that the fit did not see.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ValidationCheck {
    /// What was fitted and what was tested.
    pub title: String,
    /// By outcome, then by predictor. An outcome with no crash to test on is absent.
    pub performance: Vec<Performance>,
}

/// How well one predictor tells one kind of crash from no crash.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Performance {
    /// An outcome such as `RE`, or `total` for any crash.
    pub outcome: String,
    /// `model`, `conflicts` or `flow_and_speed`.
    pub predictor: &'static str,
    /// The crash events tested.
    pub crashes: usize,
    /// A score above the threshold is an alarm. There is one for each training sample.
    pub thresholds: Vec<f64>,
    /// The share of those crashes that raised an alarm.
    pub accuracy: f64,
    /// The share of crash-free events that did.
    pub false_alarms: f64,
    /// The area under the ROC curve: 0.5 for a guess, 1 for a perfect ranking.
    pub auc: f64,
    /// Its standard error, given the fit; `None` with a single crash.
    pub auc_std_err: Option<f64>,
    /// The ROC curve, from (0, 0) to (1, 1).
    #[serde(skip)]
    pub roc: Vec<RocPoint>,
}
