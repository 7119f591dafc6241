//! A search of the unit cube by the cross-entropy method (Rubinstein 1999).
//!
//! Each generation is drawn about a centre, which then moves to the mean of the best. It needs only
//! ranks, so noise and the odd jam do not throw it, and a whole generation can be simulated at once.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Key;
use lanerisk_base::Result;

/// One member in so many is of the elite.
const ELITE_ONE_IN: usize = 4;
/// The elite's weight in the new variance. A low one keeps the search from closing in too soon.
const LEARNING: f64 = 0.25;

pub struct Evolution {
    /// A multiple of 4.
    pub population: usize,
    pub first_spread: f64,
    pub generations: u32,
    pub key: Key,
}

impl Evolution {
    /// Returns the last centre, and each generation's median cost.
    ///
    /// `costs` is given the number of a generation, and its members.
    pub fn minimise(
        &self,
        mut centre: Vec<f64>,
        mut costs: impl FnMut(u32, &[Vec<f64>]) -> Result<Vec<f64>>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (mut spreads, mut history) = (vec![self.first_spread; centre.len()], Vec::new());
        let best = self.population / ELITE_ONE_IN;
        for generation in 0..self.generations {
            let members = self.draw(&centre, &spreads, generation);
            let mut ranked: Vec<_> =
                costs(generation, &members)?.into_iter().zip(members).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            history.push(ranked[self.population / 2].0);
            for (axis, (middle, spread)) in centre.iter_mut().zip(&mut spreads).enumerate() {
                let elite = || ranked[..best].iter().map(|(_, member)| member[axis]);
                // About the old centre, so that the spread stays wide along a slope.
                let variance = elite().map(|x| (x - *middle).powi(2)).sum::<f64>() / best as f64;
                *spread = ((1.0 - LEARNING) * spread.powi(2) + LEARNING * variance).sqrt();
                *middle = elite().sum::<f64>() / best as f64;
            }
        }
        Ok((centre, history))
    }

    /// Members come in mirrored pairs, so that chance alone moves the centre little.
    fn draw(&self, centre: &[f64], spreads: &[f64], generation: u32) -> Vec<Vec<f64>> {
        let mut stream = self.key.with(generation.into()).stream();
        let pair = |_| {
            let step = |spread: &f64| spread * stream.sample::<f64, _>(StandardNormal);
            let steps: Vec<f64> = spreads.iter().map(step).collect();
            [1.0_f64, -1.0].map(|sign| {
                centre
                    .iter()
                    .zip(&steps)
                    .map(|(x, step)| (x + sign * step).clamp(0.0, 1.0))
                    .collect()
            })
        };
        (0..self.population / 2).flat_map(pair).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bowl_s_lowest_point_is_found_through_noise_and_within_bounds() {
        let lowest = [0.1, 0.9, 0.4, 0.7, 1.3];
        let mut noise = Key::new(2).stream();
        let mut cost = |point: &Vec<f64>| {
            let squares = point.iter().zip(lowest).map(|(x, best)| (x - best).powi(2));
            squares.sum::<f64>() + noise.random_range(0.0..0.01)
        };
        let costs = |_, members: &[Vec<f64>]| Ok(members.iter().map(&mut cost).collect());
        let search =
            Evolution { population: 32, first_spread: 0.3, generations: 30, key: Key::new(1) };
        let (found, _) = search.minimise(vec![0.5; 5], costs).unwrap();
        for (found, best) in found.iter().zip(lowest) {
            assert!((found - best.min(1.0)).abs() < 0.04, "{found} for {best}");
        }
    }
}
