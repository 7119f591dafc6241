//! 95% intervals over replications, for means and ratios of skewed, non-negative figures.
//!
//! Both use the jackknife on the logarithm, with Student's t. The interval then leans upwards as
//! the figures do, never goes below zero, and widens when one replication dominates the rest.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A mean over replications, with its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub mean: f64,
    /// The lower bound, absent where the replications give none (there is only one, say).
    pub low: Option<f64>,
    /// The upper bound, absent likewise.
    pub high: Option<f64>,
}

impl Interval {
    /// The mean of one figure per replication.
    pub(crate) fn of_mean(values: &[f64]) -> Self {
        Self::of_ratio(values, &vec![1.0; values.len()])
    }

    /// Σ `top` / Σ `bottom`, where the two come in pairs from the same replication.
    ///
    /// It is 0 where `bottom` sums to nothing.
    pub(crate) fn of_ratio(top: &[f64], bottom: &[f64]) -> Self {
        let (top_sum, bottom_sum) = (top.iter().sum::<f64>(), bottom.iter().sum::<f64>());
        let mean = if bottom_sum > 0.0 { top_sum / bottom_sum } else { 0.0 };
        if top.len() > 1 && top_sum == 0.0 && bottom_sum > 0.0 {
            return Self { mean, low: Some(0.0), high: Some(0.0) };
        }
        Self::around(mean, &jackknife_logs(top, bottom))
    }

    /// One [ratio](Self::of_ratio) over another, where all four figures come from the same
    /// replications. Neither ratio may be 0.
    pub(crate) fn of_two_ratios(top: [&[f64]; 2], bottom: [&[f64]; 2]) -> Self {
        let ratio = |[a, b]: [&[f64]; 2]| a.iter().sum::<f64>() / b.iter().sum::<f64>();
        let [above, below] = [top, bottom].map(|[a, b]| jackknife_logs(a, b));
        let logs: Vec<f64> = above.iter().zip(below).map(|(above, below)| above - below).collect();
        Self::around(ratio(top) / ratio(bottom), &logs)
    }

    /// `logs` are the logarithms of the estimate with each replication left out in turn.
    fn around(mean: f64, logs: &[f64]) -> Self {
        let n = logs.len() as f64;
        let bounds = |low, high| Self { mean, low, high };
        let Ok(student) = StudentsT::new(0.0, 1.0, n - 1.0) else { return bounds(None, None) };
        let centre = logs.iter().sum::<f64>() / n;
        let variance = logs.iter().map(|log| (log - centre).powi(2)).sum::<f64>() * (n - 1.0) / n;
        let factor = (student.inverse_cdf(0.975) * variance.sqrt()).exp();
        let usable = |bound: f64| (factor.is_finite() && bound.is_finite()).then_some(bound);
        bounds(usable(mean / factor), usable(mean * factor))
    }
}

fn jackknife_logs(top: &[f64], bottom: &[f64]) -> Vec<f64> {
    let pairs = sums_of_the_rest(top).into_iter().zip(sums_of_the_rest(bottom));
    pairs.map(|(top, bottom)| (top / bottom).ln()).collect()
}

/// Each value's complement, found without subtracting, which one huge value would spoil.
fn sums_of_the_rest(values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; values.len()];
    let (mut before, mut after) = (0.0, 0.0);
    for (first, last) in (0..values.len()).zip((0..values.len()).rev()) {
        sums[first] += before;
        sums[last] += after;
        before += values[first];
        after += values[last];
    }
    sums
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, LogNormal};

    use super::*;
    use crate::numeric::random::Key;

    #[test]
    fn intervals_cover_the_mean_of_a_skewed_figure() {
        let skewed = LogNormal::new(0.0, 1.0).unwrap();
        let truth = 0.5_f64.exp();
        let mut stream = Key::new(1).stream();
        let covers = |_: &usize| {
            let sample: Vec<f64> = (0..20).map(|_| skewed.sample(&mut stream)).collect();
            let interval = Interval::of_mean(&sample);
            (interval.low.unwrap()..=interval.high.unwrap()).contains(&truth)
        };
        let covered = (0..2000).filter(covers).count();
        assert!((1800..=1960).contains(&covered), "{covered} of 2000");
    }

    #[test]
    fn a_narrow_spread_gives_students_interval() {
        // Mean 1000, standard error 1/√3, and t(2) = 4.303.
        let interval = Interval::of_mean(&[999.0, 1000.0, 1001.0]);
        assert!((interval.high.unwrap() - 1002.484).abs() < 0.01);
    }

    #[test]
    fn equal_pairs_give_exactly_one() {
        let ratio = Interval::of_ratio(&[3.0, 0.1, 7.0], &[3.0, 0.1, 7.0]);
        assert_eq!((ratio.mean, ratio.low, ratio.high), (1.0, Some(1.0), Some(1.0)));
    }

    #[test]
    fn one_replication_gives_no_interval() {
        assert_eq!(Interval::of_mean(&[2.0]), Interval { mean: 2.0, low: None, high: None });
    }
}
