//! How far two rankings agree.

use statrs::statistics::{Data, OrderStatistics, RankTieBreaker, Statistics};

/// Spearman's correlation, with ties sharing their ranks. It is absent if either side is all ties.
pub fn rank_correlation(a: &[f64], b: &[f64]) -> Option<f64> {
    if a.len() < 2 || a.iter().chain(b).any(|value| value.is_nan()) {
        return None;
    }
    let [a, b] = [a, b].map(|values| Data::new(values.to_vec()).ranks(RankTieBreaker::Average));
    let spread = a.iter().std_dev() * b.iter().std_dev();
    (spread > 0.0).then(|| (a.iter().covariance(b.iter()) / spread).clamp(-1.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_share_their_ranks() {
        // The ranks are 1, 2, 3, 4, 5 and 1, 2, 3.5, 5, 3.5, so ρ = 8 / √95.
        let tiny = [1e-30, 2e-30, 3e-30, 4e-30, 5e-30];
        let rho = rank_correlation(&tiny, &[5.0, 6.0, 7.0, 8.0, 7.0]).unwrap();
        assert!((rho - 8.0 / 95_f64.sqrt()).abs() < 1e-12);
        assert_eq!(rank_correlation(&tiny, &[0.0; 5]), None);
    }
}
