//! Non-negative least squares with a prior, for a sparse matrix.

const MOST_SWEEPS: usize = 2000;
/// The search stops when no sweep lowers the sum of squares by this much for each row.
const SETTLED: f64 = 1e-5;

/// One unknown: the rows that it adds to, and what is believed of it beforehand.
pub struct Column {
    pub entries: Vec<(usize, f64)>,
    pub prior: f64,
    pub variance: f64,
}

/// The x ≥ 0 that minimises Σ (A x − target)² / variance + Σ (x − prior)² / variance.
///
/// `rows` holds each target with its variance. The method is cyclic coordinate descent, which for
/// a strictly convex problem converges from anywhere.
pub fn solve(columns: &[Column], rows: &[(f64, f64)]) -> Vec<f64> {
    let mut values: Vec<f64> = columns.iter().map(|column| column.prior).collect();
    let mut lacking: Vec<f64> = rows.iter().map(|(target, _)| *target).collect();
    for column in columns {
        column.entries.iter().for_each(|&(row, entry)| lacking[row] -= entry * column.prior);
    }
    for _ in 0..MOST_SWEEPS {
        let mut gain = 0.0;
        for (column, value) in columns.iter().zip(&mut values) {
            let mut descent = (column.prior - *value) / column.variance;
            let mut curvature = 1.0 / column.variance;
            for &(row, entry) in &column.entries {
                descent += entry * lacking[row] / rows[row].1;
                curvature += entry * entry / rows[row].1;
            }
            let step = (descent / curvature).max(-*value);
            *value += step;
            gain += curvature * step * step;
            column.entries.iter().for_each(|&(row, entry)| lacking[row] -= entry * step);
        }
        if gain < SETTLED * rows.len() as f64 {
            break;
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prior_shares_a_total_and_nothing_goes_below_zero() {
        let column =
            |entries: &[_], prior, variance| Column { entries: entries.to_vec(), prior, variance };
        // x + y = 60 from (10, 20): the lack of 30 goes 1 : 2, as the variances do.
        let shared = [column(&[(0, 1.0)], 10.0, 10.0), column(&[(0, 1.0)], 20.0, 20.0)];
        let found = solve(&shared, &[(60.0, 0.3)]);
        assert!((found[0] - 19.9).abs() < 0.1 && (found[1] - 39.8).abs() < 0.1, "{found:?}");
        // x = 10 and x + y = 6 would need y = −4, so x splits the difference.
        let bound = [column(&[(0, 1.0), (1, 1.0)], 1.0, 1e9), column(&[(1, 1.0)], 1.0, 1e9)];
        let found = solve(&bound, &[(10.0, 1.0), (6.0, 1.0)]);
        assert!((found[0] - 8.0).abs() < 1e-3 && found[1] == 0.0, "{found:?}");
    }
}
