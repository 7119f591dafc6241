//! How much of a risk rests on its worst few observations, in constant memory.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use lanerisk_numeric::WIDTH;
use lanerisk_numeric::block::{bits, flagged, vector};

/// The part of all observations that makes up the tail: 0.01%.
const TAIL: f64 = 1e-4;
/// A probability's leading bits are its bin. Four of the mantissa give bins about 4% wide.
const SHIFT: u32 = 23 - 4;
const BINS: usize = (1.0_f32.to_bits() >> SHIFT) as usize + 1;

/// The histogram is kept for this part of the observations, or this many. So pooled replications
/// give the right share unless one of them holds over a hundred times its part of the tail.
const KEPT: (f64, f64) = (100.0 * TAIL, 1000.0);
/// The floor is looked at again whenever the observations have grown by this factor.
const REVIEW_GROWTH: f64 = 1.5;

/// The count and sum of all probabilities, and of the highest ones by logarithmic bins.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tail {
    count: f64,
    sum: f64,
    bins: Vec<[f64; 2]>,
    /// Probabilities up to this are too common to be in the tail, and are not binned.
    #[serde(skip)]
    floor: f32,
    #[serde(skip)]
    reviewed_at: f64,
}

impl Default for Tail {
    fn default() -> Self {
        Self { count: 0.0, sum: 0.0, bins: vec![[0.0; 2]; BINS], floor: 0.0, reviewed_at: 0.0 }
    }
}

impl Tail {
    /// Takes `len` probabilities, padded to whole blocks with zeros.
    #[inline(always)]
    pub fn record<S: Simd>(&mut self, simd: S, probabilities: &[f32], len: usize) {
        let mut sums = f32x16::splat(simd, 0.0);
        for block in probabilities.as_chunks::<WIDTH>().0 {
            sums += vector(simd, block);
            for k in flagged(bits(vector(simd, block).simd_gt(self.floor))) {
                let p = block[k % WIDTH];
                let bin = &mut self.bins[((p.to_bits() >> SHIFT) as usize).min(BINS - 1)];
                *bin = [bin[0] + 1.0, bin[1] + f64::from(p)];
            }
        }
        self.sum += sums.to_array().into_iter().map(f64::from).sum::<f64>();
        self.count += len as f64;
        if self.count >= self.reviewed_at * REVIEW_GROWTH + KEPT.1 {
            self.review();
        }
    }

    /// Puts the floor at the top of the bin that completes the part to be kept.
    #[cold]
    fn review(&mut self) {
        let mut wanted = (self.count * KEPT.0).max(KEPT.1);
        let completes = |bin: &[f64; 2]| {
            wanted -= bin[0];
            wanted <= 0.0
        };
        let last = self.bins.iter().rposition(completes);
        self.floor = last.map_or(0.0, |bin| f32::from_bits(((bin as u32 + 1) << SHIFT) - 1));
        self.reviewed_at = self.count;
    }

    pub fn add(&mut self, other: &Self) {
        (self.count, self.sum) = (self.count + other.count, self.sum + other.sum);
        for (bin, other) in self.bins.iter_mut().zip(&other.bins) {
            *bin = [bin[0] + other[0], bin[1] + other[1]];
        }
    }

    /// The share of the summed probability that lies in the tail (one observation at least).
    pub fn share(&self) -> f64 {
        let (mut wanted, mut in_tail) = ((self.count * TAIL).ceil(), 0.0);
        for &[count, sum] in self.bins.iter().rev().filter(|bin| bin[0] > 0.0) {
            let taken = count.min(wanted);
            in_tail += sum * taken / count;
            wanted -= taken;
        }
        if self.sum > 0.0 { (in_tail / self.sum).min(1.0) } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lanerisk_numeric::{VectorLevel, vectorised};

    #[test]
    fn the_share_matches_sorting() {
        let falling: Vec<f32> = (1..=200_000).map(|rank| 1.0 / (rank as f32 + 3.0)).collect();
        let sum = |values: &[f32]| values.iter().map(|&p| f64::from(p)).sum::<f64>();
        for stride in [1, 199_999, 7_919] {
            let ordered: Vec<f32> =
                (0..falling.len()).map(|i| falling[i * stride % falling.len()]).collect();
            let mut tail = Tail::default();
            for frame in ordered.chunks(10 * WIDTH) {
                vectorised!(VectorLevel::default(), |simd| tail.record(simd, frame, frame.len()));
            }
            assert!((tail.share() / (sum(&falling[..20]) / sum(&falling)) - 1.0).abs() < 1e-3);
        }
    }
}
