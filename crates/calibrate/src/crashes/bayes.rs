//! Empirical Bayes factors for single places (Hauer 1997), pooled along the road.
//!
//! A place's factor is (k + y) / (k + μ), where y are the crashes recorded near it, μ those that the
//! model expects there, and k the shape of the gamma distribution of factors among places. "Near" is a
//! weight that fades exponentially with distance. The shape, the distance and the weight of other kinds
//! of crash are those that best predict each recorded crash from all the others.

use serde::Serialize;

use super::grid::{Grid, of_all_kinds};

/// In m.
const DISTANCES: [f64; 8] = [25.0, 50.0, 100.0, 200.0, 400.0, 800.0, 1600.0, 3200.0];
const OTHER_KINDS: [f64; 4] = [0.0, 0.15, 0.4, 1.0];
/// Shapes go from 2⁻³ to 2⁸ in half powers.
const SHAPES: std::ops::RangeInclusive<i32> = -6..=16;
/// The gain in log-likelihood that is asked for choosing three numbers, or else the model stands.
const LEAST_GAIN: f64 = 2.0;

/// How the record of one outcome is joined to the model.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Pooling {
    /// k. The overdispersion is 1 / k.
    pub shape: f64,
    /// A crash this far away counts 1 / e.
    pub distance_m: f64,
    /// What a crash of another kind counts.
    pub other_kinds: f64,
}

/// Crashes over the years of the records, by outcome and cell.
pub(super) struct Counts<'a> {
    pub cells: &'a Grid,
    pub recorded: &'a [Vec<f64>],
    pub expected: &'a [Vec<f64>],
}

impl Counts<'_> {
    /// None where the record shows nothing beyond the model.
    pub fn pooling(&self, outcome: usize) -> Option<Pooling> {
        let (recorded, expected) = (&self.recorded[outcome], &self.expected[outcome]);
        let cells = || (0..recorded.len()).filter(|&cell| expected[cell] > 0.0);
        let (count, total) =
            (cells().map(|cell| recorded[cell]).sum::<f64>(), expected.iter().sum::<f64>());
        let mut best = (LEAST_GAIN, None);
        for (distance_m, other_kinds) in DISTANCES.iter().flat_map(|&d| OTHER_KINDS.map(|o| (d, o)))
        {
            let [y, mu] = self.near(outcome, distance_m, other_kinds);
            for shape in SHAPES.map(|half| f64::from(half).exp2().sqrt()) {
                let (mut gain, mut sum) = (0.0, 0.0);
                for cell in cells() {
                    sum += expected[cell] * (shape + y[cell]) / (shape + mu[cell]);
                    if recorded[cell] > 0.0 {
                        gain +=
                            recorded[cell] * ((shape + y[cell] - 1.0) / (shape + mu[cell])).ln();
                    }
                }
                // Each crash that is left out also takes about its own share from the sum.
                let own = |cell: usize| recorded[cell] * (mu[cell] / (shape + mu[cell])).min(1.0);
                let taken = cells().map(own).sum::<f64>() / count;
                gain -= count * ((sum - taken) / total).ln();
                if gain > best.0 && count > 1.0 {
                    best = (gain, Some(Pooling { shape, distance_m, other_kinds }));
                }
            }
        }
        best.1
    }

    /// For each cell, its factor and the standard error of that factor's logarithm.
    pub fn factors(&self, outcome: usize, pooling: Pooling) -> Vec<(f64, f64)> {
        let [y, mu] = self.near(outcome, pooling.distance_m, pooling.other_kinds);
        let k = pooling.shape;
        y.iter()
            .zip(mu)
            .map(|(y, mu)| ((k + y) / (k + mu), (1.0 / (k + y)).ln_1p().sqrt()))
            .collect()
    }

    /// y and μ for each cell.
    fn near(&self, outcome: usize, distance: f64, other_kinds: f64) -> [Vec<f64>; 2] {
        let fading = (-self.cells.length / distance).exp();
        [self.recorded, self.expected].map(|by_outcome| {
            let mixed = |(all, own): (f64, &f64)| own + other_kinds * (all - own);
            let own = Vec::from_iter(
                of_all_kinds(by_outcome).into_iter().zip(&by_outcome[outcome]).map(mixed),
            );
            let mut sums = own.clone();
            for road in &self.cells.roads {
                let (mut behind, mut ahead) = (0.0, 0.0);
                for (forth, back) in road.clone().zip(road.clone().rev()) {
                    sums[forth] += behind;
                    sums[back] += ahead;
                    (behind, ahead) =
                        (fading * (behind + own[forth]), fading * (ahead + own[back]));
                }
            }
            sums
        })
    }
}
