//! Errors that more replications do not shrink, kept by source so that shared ones cancel.

use std::collections::BTreeMap;

use crate::random::Key;

/// How far a figure moves with one standard deviation of each independent source of error.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Doubt(BTreeMap<Key, f64>);

impl Doubt {
    pub fn add_source(&mut self, source: Key, amount: f64) {
        if amount != 0.0 {
            *self.0.entry(source).or_default() += amount;
        }
    }

    /// Adds `weight` times another.
    pub fn add(&mut self, other: &Self, weight: f64) {
        other.0.iter().for_each(|(&source, amount)| self.add_source(source, weight * amount));
    }

    /// For doubts of two logarithms, that of their ratio's.
    #[must_use]
    pub fn less(mut self, other: &Self) -> Self {
        self.add(other, -1.0);
        self
    }

    /// The doubt of the logarithm of a sum, from each part's size and the doubt of its logarithm.
    pub fn of_sum<'a>(parts: impl Iterator<Item = (f64, &'a Self)> + Clone) -> Self {
        let (total, mut sum) = (parts.clone().map(|part| part.0).sum::<f64>(), Self::default());
        parts.filter(|part| part.0 > 0.0).for_each(|(size, doubt)| sum.add(doubt, size / total));
        sum
    }

    pub fn covariance(&self, other: &Self) -> f64 {
        self.0.iter().filter_map(|(source, own)| Some(own * other.0.get(source)?)).sum()
    }

    pub fn standard_error(&self) -> f64 {
        self.covariance(self).sqrt()
    }
}
