//! Errors that more replications do not shrink, propagated by the delta method.
//!
//! They are kept by source, so that those which two figures share cancel in their ratio.

use std::collections::BTreeMap;

use crate::Key;

/// How far a figure moves with one standard deviation of each independent source of error.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ErrorComponents(BTreeMap<Key, f64>);

impl ErrorComponents {
    pub fn add_source(&mut self, source: Key, amount: f64) {
        if amount != 0.0 {
            *self.0.entry(source).or_default() += amount;
        }
    }

    /// Adds `weight` times another.
    pub fn add(&mut self, other: &Self, weight: f64) {
        other.0.iter().for_each(|(&source, amount)| self.add_source(source, weight * amount));
    }

    /// From the errors of two logarithms, that of their difference.
    #[must_use]
    pub fn less(mut self, other: &Self) -> Self {
        self.add(other, -1.0);
        self
    }

    /// The error of the logarithm of a sum, from each part's size and the error of its logarithm.
    pub fn of_sum<'a>(parts: impl Iterator<Item = (f64, &'a Self)> + Clone) -> Self {
        let (total, mut sum) = (parts.clone().map(|part| part.0).sum::<f64>(), Self::default());
        parts.filter(|part| part.0 > 0.0).for_each(|(size, error)| sum.add(error, size / total));
        sum
    }

    pub fn covariance(&self, other: &Self) -> f64 {
        self.0.iter().filter_map(|(source, own)| Some(own * other.0.get(source)?)).sum()
    }

    pub fn standard_error(&self) -> f64 {
        self.covariance(self).sqrt()
    }
}
