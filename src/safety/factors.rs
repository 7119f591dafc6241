//! Local factors: recorded crashes over those that a model expects, by kind of crash.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Gamma};

use super::Model;
use crate::numeric::random::Key;

/// 365.25 days.
pub(crate) const HOURS_A_YEAR: f64 = 8766.0;

/// What turns a model's figures for one outcome into crashes on a real road.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Factor {
    /// It multiplies expected crashes, and the cells' probabilities.
    pub factor: f64,
    /// Its lower 95% bound, from the Poisson error of the recorded count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// Its upper bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    /// It multiplies the risk rate, which sums observations where expected crashes average them.
    /// Where it is absent, `factor` does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate_factor: Option<f64>,
    /// The recorded crashes that it rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crashes: Option<u64>,
}

impl Factor {
    /// Leaves the model's figures as they are.
    pub(crate) const ONE: Self =
        Self { factor: 1.0, low: None, high: None, rate_factor: None, crashes: None };

    pub(crate) fn on_rate(&self) -> f64 {
        self.rate_factor.unwrap_or(self.factor)
    }
}

/// The factors in force in a run.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LocalFactors {
    /// In the model's order.
    pub by_outcome: Vec<Factor>,
    /// The hours of a year that have the scored time's traffic.
    pub hours_a_year: f64,
}

/// The exact 95% interval for the mean of a Poisson count (Garwood 1936).
pub(crate) fn poisson_interval(count: u64) -> (f64, f64) {
    let quantile = |shape: f64, p| Gamma::new(shape, 1.0).map_or(0.0, |g| g.inverse_cdf(p));
    (quantile(count as f64, 0.025), quantile(count as f64 + 1.0, 0.975))
}

impl Model {
    /// A digest of all that decides the model's probabilities, and of none of its labels.
    ///
    /// Scenarios store it with their factors, so it must not change between versions.
    pub(crate) fn fingerprint(&self) -> String {
        let spec = &self.spec;
        let numbers =
            |key: Key, all: &[f64]| all.iter().fold(key, |key, number| key.with(number.to_bits()));
        let cell = [spec.cell.length, spec.cell.period.into()];
        let mut key = numbers(numbers(Key::new(0), &cell), &[spec.ceiling, spec.nest_scale()]);
        for outcome in &spec.outcomes {
            let nested = spec.nest.as_ref().is_some_and(|n| n.outcomes.contains(&outcome.name));
            key = key.named(&outcome.key()).with(nested.into());
            key = outcome.available.iter().fold(key, |key, feature| key.named(feature));
            for term in &outcome.terms {
                let (low, high) = term.part.bounds();
                let weight = spec.coefficients[&term.coefficient] * term.scale;
                key = key.named(term.feature.as_deref().unwrap_or_default());
                key = numbers(key, &[weight, low, high]);
            }
        }
        let physics = serde_json::to_string(&spec.physics).unwrap_or_default();
        format!("{:08x}", key.named(&physics).short())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poisson_intervals_match_the_tables() {
        let table =
            [(0, 0.0, 3.689), (1, 0.0253, 5.572), (10, 4.795, 18.39), (100, 81.364, 121.627)];
        for (count, low, high) in table {
            let found = poisson_interval(count);
            assert!((found.0 - low).abs() < 1e-3 && (found.1 - high).abs() < 1e-3, "{found:?}");
        }
    }

    #[test]
    fn a_fingerprint_follows_the_numbers_and_not_the_name() {
        let published = Model::load("published").unwrap();
        let mut other = published.clone();
        other.spec.name = "a copy".to_owned();
        assert_eq!(other.fingerprint(), published.fingerprint());
        other.spec.coefficients.insert("re_limit".to_owned(), 2.04);
        assert_ne!(other.fingerprint(), published.fingerprint());
        assert_ne!(Model::load("bounded").unwrap().fingerprint(), published.fingerprint());
    }
}
