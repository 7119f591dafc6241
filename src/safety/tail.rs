//! How much of a risk rests on its worst few observations, in constant memory.

use serde::{Deserialize, Serialize};

/// The part of all observations that makes up the tail: 0.01%.
const TAIL: f64 = 1e-4;
/// A probability's leading bits are its bin. Four of the mantissa give bins about 4% wide.
const SHIFT: u32 = 23 - 4;
const BINS: usize = (1.0_f32.to_bits() >> SHIFT) as usize + 1;

/// A histogram of probabilities on a logarithmic scale: each bin's count and sum.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tail(Vec<[f64; 2]>);

impl Default for Tail {
    fn default() -> Self {
        Self(vec![[0.0; 2]; BINS])
    }
}

impl Tail {
    #[inline(always)]
    pub fn record(&mut self, probabilities: &[f32]) {
        for &p in probabilities {
            let bin = &mut self.0[((p.to_bits() >> SHIFT) as usize).min(BINS - 1)];
            *bin = [bin[0] + 1.0, bin[1] + f64::from(p)];
        }
    }

    pub fn add(&mut self, other: &Self) {
        for (bin, other) in self.0.iter_mut().zip(&other.0) {
            *bin = [bin[0] + other[0], bin[1] + other[1]];
        }
    }

    /// The share of the summed probability that lies in the tail (one observation at least).
    pub fn share(&self) -> f64 {
        let [count, total] = self.0.iter().fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        let (mut wanted, mut in_tail) = ((count * TAIL).ceil(), 0.0);
        for &[count, sum] in self.0.iter().rev().filter(|bin| bin[0] > 0.0) {
            let taken = count.min(wanted);
            in_tail += sum * taken / count;
            wanted -= taken;
        }
        if total > 0.0 { (in_tail / total).min(1.0) } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_matches_sorting() {
        let falling: Vec<f32> = (1..=200_000).map(|rank| 1.0 / (rank as f32 + 3.0)).collect();
        let sum = |values: &[f32]| values.iter().map(|&p| f64::from(p)).sum::<f64>();
        let mut tail = Tail::default();
        tail.record(&falling);
        assert!((tail.share() / (sum(&falling[..20]) / sum(&falling)) - 1.0).abs() < 1e-3);
    }
}
