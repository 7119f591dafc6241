//! Local crash factors as a scenario states them, each set tied to the model it was fitted for.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Scenario;
use super::spec::ScenarioSpec;
use crate::document::{Checked, Field, is_default};
use crate::driver::REVISION;
use crate::error::suggest;
use crate::safety::factors::{HOURS_A_YEAR, LocalFactors};
use crate::safety::{Factor, Model};

pub(crate) const FACTORS: RangeInclusive<f64> = 0.0..=1e30;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FactorSet {
    /// The name of the crash model that they were fitted for.
    pub model: String,
    /// That model's fingerprint. Without one, the name alone decides.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fingerprint: Option<String>,
    /// The revision of the driver model that they were fitted under; by default, the first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub drivers: Option<u32>,
    /// The crash records, in a few words.
    #[serde(default, skip_serializing_if = "is_default")]
    pub source: String,
    /// The years that the records cover.
    #[serde(default, skip_serializing_if = "is_default")]
    pub years: Option<f64>,
    /// By outcome, in lower case.
    pub factors: BTreeMap<String, Factor>,
}

impl FactorSet {
    pub fn is_for(&self, model: &Model) -> bool {
        match &self.fingerprint {
            Some(fingerprint) => *fingerprint == model.fingerprint(),
            None => self.model == model.name(),
        }
    }

    /// The factors in the order of the model's outcomes.
    fn check(&self, field: &Field, model: &Model) -> Checked<Vec<Factor>> {
        let (field, outcomes) = (field.at("factors"), model.outcomes());
        for (name, given) in &self.factors {
            let field = field.at(name);
            if !outcomes.contains(name) {
                let remedy = suggest(name, outcomes.iter().map(String::as_str));
                return Err(field.fault(format!("the model has no outcome `{name}`"), remedy));
            }
            let factor = field.at("factor").within(given.factor, FACTORS, "")?;
            field.at("low").within(given.low.unwrap_or(factor), 0.0..=factor, "")?;
            field.at("high").within(given.high.unwrap_or(factor), factor..=*FACTORS.end(), "")?;
            field.at("rate_factor").within(given.on_rate(), FACTORS, "")?;
        }
        let factor_of = |name: &String| {
            let remedy = format!("add `\"{name}\": (factor: ...)`");
            let missing = || field.fault(format!("there is no factor for `{name}`"), remedy);
            self.factors.get(name).copied().ok_or_else(missing)
        };
        outcomes.iter().map(factor_of).collect()
    }
}

/// The factors for `model`, if the scenario has any.
pub(super) fn check(spec: &ScenarioSpec, model: &Model) -> Checked<Option<LocalFactors>> {
    let hours = spec.hours_a_year.unwrap_or(HOURS_A_YEAR);
    let hours_a_year = Field::root().at("hours_a_year").within(hours, 0.001..=8784.0, "h")?;
    let sets = spec.crash_factors.as_deref().unwrap_or_default();
    let own = Field::root().at("crash_factors").items(sets).find(|(_, set)| set.is_for(model));
    let by_outcome = own.map(|(field, set)| set.check(&field, model)).transpose()?;
    Ok(by_outcome.map(|by_outcome| LocalFactors { by_outcome, hours_a_year }))
}

impl Scenario {
    /// Why the scenario's crash factors do not apply, or may mislead, if that is so.
    pub(crate) fn factor_warning(&self) -> Option<String> {
        let first = self.spec.crash_factors.as_ref()?.first()?;
        if self.factors.is_none() {
            return Some(format!(
                "the scenario's crash factors were fitted for another crash model (`{}`, as it \
                 was then), so they are not applied; run `calibrate crashes` with this one",
                first.model
            ));
        }
        let own = self.spec.crash_factors.iter().flatten().find(|set| set.is_for(&self.model));
        if own.is_some_and(|set| set.drivers != Some(REVISION)) {
            return Some(
                "the scenario's crash factors were fitted under an earlier driver model, and no \
                 longer match its traffic; fit them again with `lanerisk calibrate crashes \
                 SCENARIO --in-place`, and the same records or --totals"
                    .to_owned(),
            );
        }
        let profile = self.spec.demand.profile.as_ref().filter(|p| p.factors.len() > 1)?;
        let cycle = profile.slice * profile.factors.len() as f64;
        (self.timing.duration as f64 % cycle != 0.0).then(|| {
            "the run covers only part of the demand profile, and crashes a year suppose that \
             this part lasts for all of `hours_a_year`"
                .to_owned()
        })
    }
}
