//! What a design saves in a year, and what that is worth.

mod basis;
mod effect;
#[cfg(test)]
mod tests;
mod worth;

use crate::comparison::{Alternative, Comparison};
pub(crate) use basis::Basis;
pub(crate) use effect::{DesignTotals, Effect};
use lanerisk_numeric::Interval;
pub(crate) use worth::{annuity, appraise};

/// What one design saves against the base. A saving below 0 is a loss.
///
/// Intervals are of 95%, and carry the errors of the crash model as well as Monte Carlo error.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Appraisal {
    /// The share of the base's crashes that it saves.
    pub share_saved: Interval,
    /// The chance that it saves any, where there is an interval.
    pub chance_of_saving: Option<f64>,
    /// The traffic that it serves, over the base's. The difference never counts as a saving.
    pub traffic_served: f64,
    /// What it costs to build, if it says.
    pub build: Option<f64>,
    /// Absent unless it is known what a year holds: see [`Comparison::why_no_appraisal`].
    pub a_year: Option<YearlySaving>,
    /// Absent without both a year and a cost.
    pub present: Option<PresentValues>,
}

/// What a design saves in the hours of a year that the scenario stands for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct YearlySaving {
    /// The base's own crashes, of those that the model or its calibration factors count.
    pub base_crashes: Interval,
    /// Those of them that are saved.
    pub crashes: Interval,
    /// Fatal, serious, slight and damage-only crashes.
    pub by_severity: [Interval; 4],
    /// Vehicle-hours of driving, and of waiting to enter.
    pub hours: Interval,
    /// What those crashes and hours are worth.
    pub benefit: Interval,
}

/// Money over a design's life, discounted to the day that it opens.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PresentValues {
    /// In years.
    pub life: f64,
    /// Of building and running it.
    pub cost: f64,
    /// Of the crashes saved.
    pub safety_benefit: Interval,
    /// Of the hours saved.
    pub time_benefit: Interval,
    /// Of both.
    pub benefit: Interval,
    /// The benefit less the cost.
    pub net_benefit: Interval,
    /// The benefit over the cost, unless it costs nothing.
    pub benefit_cost_ratio: Option<Interval>,
    /// The chance that the benefit exceeds the cost, where there is an interval.
    pub chance_of_paying: Option<f64>,
}

impl Comparison {
    /// One for each of the [`alternatives`](Self::alternatives).
    pub fn appraisals(&self) -> Vec<Appraisal> {
        let (basis, values) = (self.basis().ok(), self.base().scenario().values());
        let of = |one: &Alternative| {
            let effect = Effect::between([self.base(), one.run()], one.ratios());
            appraise(&effect, basis.as_ref(), one.run().scenario().cost(&values))
        };
        self.alternatives().iter().map(of).collect()
    }

    /// Why its appraisals have no figures for a year, and what would give them, if they have none.
    pub fn why_no_appraisal(&self) -> Option<String> {
        self.basis().err()
    }

    pub(crate) fn basis(&self) -> Result<Basis, String> {
        let base = self.base().scenario();
        let basis = Basis::of(base)?;
        let unlike = self.alternatives().iter().find_map(|alternative| {
            Some((alternative.name(), basis::unlike(base, alternative.run().scenario())?))
        });
        match unlike {
            Some((name, field)) => {
                Err(format!("`{name}` differs from the base in `{field}`; let it extend the base"))
            }
            None => Ok(basis),
        }
    }
}
