//! One measure of an alternative over the same measure of the base.

use std::fmt;

use serde::Serialize;

use crate::numeric::KMH;
use crate::numeric::interval::Interval;
use crate::safety::Risk;
use crate::safety::risk::{PlaceRisk, of_kind};

/// One measure of an alternative, against the base.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ratio {
    /// Such as `re`, `total`, `risk_rate`, `conflicts` or `travel_time`.
    pub measure: String,
    /// The base's figure.
    pub base: f64,
    /// The alternative's figure.
    pub value: f64,
    /// `value` / `base` with its 95% interval; absent if only the base's figure is 0.
    pub ratio: Option<Interval>,
}

/// What a ratio's 95% interval says.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// All of it is below 1.
    Safer,
    /// All of it is above 1.
    LessSafe,
    /// It holds 1, or there is none.
    NoEvidence,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Safer => "safer",
            Self::LessSafe => "less safe",
            Self::NoEvidence => "no evidence",
        })
    }
}

pub(crate) fn find<'a>(ratios: &'a [Ratio], measure: &str) -> Option<&'a Ratio> {
    ratios.iter().find(|ratio| ratio.measure == measure)
}

/// A figure that is Σ top / Σ bottom, with both given for each replication.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Series {
    top: Vec<f64>,
    bottom: Vec<f64>,
}

impl Series {
    pub fn of<T>(replications: &[T], parts: impl Fn(&T) -> (f64, f64)) -> Self {
        let (top, bottom) = replications.iter().map(parts).unzip();
        Self { top, bottom }
    }

    pub fn estimate(&self) -> f64 {
        let bottom: f64 = self.bottom.iter().sum();
        if bottom > 0.0 { self.top.iter().sum::<f64>() / bottom } else { 0.0 }
    }
}

impl Ratio {
    pub(super) fn new(measure: impl Into<String>, [base, other]: [Series; 2]) -> Self {
        let bare = |mean| Some(Interval { mean, low: None, high: None });
        let ratio = match (base.estimate() > 0.0, other.estimate() > 0.0) {
            (true, true) => Some(Interval::of_two_ratios(
                [&other.top, &other.bottom],
                [&base.top, &base.bottom],
            )),
            // Seeing none of something rare is no proof that it cannot happen.
            (true, false) => bare(0.0),
            (false, false) => bare(1.0),
            (false, true) => None,
        };
        Self { measure: measure.into(), base: base.estimate(), value: other.estimate(), ratio }
    }

    /// For a measure of risk, what the interval says.
    pub fn verdict(&self) -> Verdict {
        match self.bounds() {
            Some((_, high)) if high < 1.0 => Verdict::Safer,
            Some((low, _)) if low > 1.0 => Verdict::LessSafe,
            _ => Verdict::NoEvidence,
        }
    }

    pub(crate) fn bounds(&self) -> Option<(f64, f64)> {
        self.ratio.and_then(|ratio| ratio.low.zip(ratio.high))
    }

    /// How far the interval reaches above the ratio, which is its longer side.
    pub(crate) fn margin(&self) -> f64 {
        let is_void = self.base == 0.0 && self.value == 0.0;
        let margin = self.ratio.and_then(|ratio| Some(ratio.high? - ratio.mean));
        margin.unwrap_or(if is_void { 0.0 } else { f64::INFINITY })
    }
}

/// One part of the roads in each replication of the base, and of an alternative.
#[derive(Clone, Copy)]
pub(super) struct Paired<'a>(pub [&'a [PlaceRisk]; 2]);

impl Paired<'_> {
    pub fn ratio(self, measure: &str, parts: impl Fn(&PlaceRisk) -> (f64, f64)) -> Ratio {
        Ratio::new(measure, self.0.map(|side| Series::of(side, &parts)))
    }

    /// Each outcome of `risk`, `total`, `risk_rate` and `conflicts`.
    pub fn safety_ratios(self, risk: &Risk) -> Vec<Ratio> {
        let crashes = |(name, kind)| self.ratio(name, |sum| (of_kind(&sum.expected, kind), 1.0));
        let conflicts = self.ratio("conflicts", |sum| (sum.conflicts, 1.0));
        risk.kinds().map(crashes).chain([self.risk_rate("risk_rate", None), conflicts]).collect()
    }

    /// Per million vehicle-km.
    pub fn risk_rate(self, measure: &str, kind: Option<usize>) -> Ratio {
        self.ratio(measure, |sum| (of_kind(&sum.summed, kind), sum.traffic.metres * 1e-9))
    }

    /// In km/h.
    pub fn mean_speed(self) -> Ratio {
        self.ratio("mean_speed", |sum| (sum.traffic.metres / KMH, sum.traffic.observations))
    }
}
