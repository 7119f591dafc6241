//! The flows nearest to a prior that meet some sums, each only as firmly as it is believed.
//!
//! It is the maximum-entropy estimate of Van Zuylen and Willumsen (1980), with soft sums: each flow
//! is its prior times e^pull for every sum that it is in. So none is negative, and those that no sum
//! tells apart keep their proportions. The pulls are found one at a time, as in Furness's method.

use std::borrow::Cow;
use std::ops::RangeInclusive;

const MOST_ROUNDS: usize = 200;
/// Firm sums take this many turns for each that loose ones take: they are few, and slow to agree.
const FIRM_TURNS: usize = 15;
/// The search stops when no pull changes by this much in a round.
const SETTLED: f64 = 2e-4;

/// A sum of some flows, and what it should come to.
#[derive(Debug, Clone)]
pub(super) struct Sum<'a> {
    pub members: Cow<'a, [u32]>,
    pub target: f64,
    /// At the solution, pull = weight × ln(target / sum). The prior's weight is 1.
    pub weight: f64,
    /// What the pull may be. One that cannot be above 0 makes the target a ceiling, and one that
    /// cannot be below it a floor. A sum whose pull is at a bound is outvoted, and gives way.
    pub pulls: RangeInclusive<f64>,
}

impl Sum<'_> {
    /// Moves its pull to the best value, given the others, and returns how far that was.
    fn adjust(&self, pull: &mut f64, flows: &mut [f64]) -> f64 {
        let sum: f64 = self.members.iter().map(|&member| flows[member as usize]).sum();
        if sum < f64::MIN_POSITIVE {
            return 0.0;
        }
        let wanted = (self.weight * (self.target / sum).ln() - *pull) / (1.0 + self.weight);
        let step = wanted.clamp(self.pulls.start() - *pull, self.pulls.end() - *pull);
        if step != 0.0 {
            let factor = step.exp();
            self.members.iter().for_each(|&member| flows[member as usize] *= factor);
            *pull += step;
        }
        step.abs()
    }
}

/// Turns the prior `flows` into the solution, and returns the pulls of the `firm` sums.
pub(super) fn balance(flows: &mut [f64], firm: &[Sum], loose: &[Sum]) -> Vec<f64> {
    let (mut firm_pulls, mut loose_pulls) = (vec![0.0; firm.len()], vec![0.0; loose.len()]);
    let mut turn = |sums: &[Sum], pulls: &mut [f64]| {
        let steps = sums.iter().zip(pulls).map(|(sum, pull)| sum.adjust(pull, flows));
        steps.fold(0.0, f64::max)
    };
    for _ in 0..MOST_ROUNDS {
        let mut moved = turn(loose, &mut loose_pulls);
        for _ in 0..FIRM_TURNS {
            let step = turn(firm, &mut firm_pulls);
            moved = moved.max(step);
            if step < SETTLED {
                break;
            }
        }
        if moved < SETTLED {
            break;
        }
    }
    firm_pulls
}
