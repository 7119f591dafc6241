//! How well simulated values match observed ones.

use serde::Serialize;

/// The usual bound on GEH for a flow that matches.
const GOOD_GEH: f64 = 5.0;

/// The fit of some simulated values to the observed ones.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The number of pairs of values.
    pub pairs: usize,
    /// The mean of the observed values.
    pub observed_mean: f64,
    /// The mean of the simulated ones.
    pub simulated_mean: f64,
    /// The root mean square error over the observed mean; absent where that mean is 0.
    pub rmsn: Option<f64>,
    /// Theil's inequality coefficient, from 0 (a perfect fit) to 1.
    pub theil_u: f64,
    /// The share of the squared error that comes from unequal means.
    pub bias_share: f64,
    /// The share that comes from unequal spreads.
    pub variance_share: f64,
    /// The share that comes from imperfect correlation. In a good fit it is most of the error.
    pub covariance_share: f64,
}

impl Fit {
    /// The fit of `(simulated, observed)` pairs, if there are any.
    pub(crate) fn of(pairs: &[(f64, f64)]) -> Option<Self> {
        if pairs.is_empty() {
            return None;
        }
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().map(|&(s, y)| term(s, y)).sum::<f64>() / pairs.len() as f64
        };
        let (simulated_mean, observed_mean) = (mean(&|s, _| s), mean(&|_, y| y));
        let simulated_sd = mean(&|s, _| (s - simulated_mean).powi(2)).sqrt();
        let observed_sd = mean(&|_, y| (y - observed_mean).powi(2)).sqrt();
        let error = mean(&|s, y| (s - y).powi(2));
        let size = mean(&|s, _| s * s).sqrt() + mean(&|_, y| y * y).sqrt();
        let part = |top: f64, bottom: f64| if bottom > 0.0 { top / bottom } else { 0.0 };
        let bias_share = part((simulated_mean - observed_mean).powi(2), error);
        let variance_share = part((simulated_sd - observed_sd).powi(2), error);
        Some(Self {
            pairs: pairs.len(),
            observed_mean,
            simulated_mean,
            rmsn: (observed_mean != 0.0).then(|| error.sqrt() / observed_mean.abs()),
            theil_u: part(error.sqrt(), size),
            bias_share,
            variance_share,
            covariance_share: (1.0 - bias_share - variance_share).max(0.0),
        })
    }
}

/// The GEH statistics of some flows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Geh {
    /// Their mean.
    pub mean: f64,
    /// The share of them below 5.
    pub share_below_5: f64,
}

impl Geh {
    /// For `(simulated, observed)` flows in veh/h, if there are any.
    pub(crate) fn of(flows: &[(f64, f64)]) -> Option<Self> {
        let each = || flows.iter().map(|&(simulated, observed)| geh(simulated, observed));
        (!flows.is_empty()).then(|| Self {
            mean: each().sum::<f64>() / flows.len() as f64,
            share_below_5: each().filter(|&geh| geh < GOOD_GEH).count() as f64 / flows.len() as f64,
        })
    }
}

/// √(2 (s − y)² / (s + y)), for flows in veh/h.
fn geh(simulated: f64, observed: f64) -> f64 {
    let sum = simulated + observed;
    if sum > 0.0 { (simulated - observed).abs() * (2.0 / sum).sqrt() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measures_match_a_case_worked_by_hand() {
        let fit = Fit::of(&[(2.0, 1.0), (4.0, 4.0), (5.0, 6.0), (8.0, 7.0), (9.0, 12.0)]).unwrap();
        let found = [
            fit.rmsn.unwrap(),
            fit.theil_u,
            fit.bias_share,
            fit.variance_share,
            fit.covariance_share,
        ];
        for (found, expected) in found.into_iter().zip([0.2582, 0.1176, 0.0667, 0.4650, 0.4684]) {
            assert!((found - expected).abs() < 1e-4, "{found} for {expected}");
        }
        let flows = Geh::of(&[(1100.0, 900.0), (0.0, 0.0)]).unwrap();
        assert!((flows.mean - 40.0_f64.sqrt() / 2.0).abs() < 1e-12 && flows.share_below_5 == 0.5);
    }

    #[test]
    fn nothing_to_compare_gives_no_figure() {
        assert_eq!(Fit::of(&[]), None);
        assert_eq!(Fit::of(&[(0.0, 0.0)]).map(|fit| (fit.rmsn, fit.theil_u)), Some((None, 0.0)));
    }
}
