//! A wide search among a few parameters, by the cross-entropy method (Rubinstein 1999).
//!
//! Each generation draws points around a centre, and moves the centre to the best of them. It uses
//! only their ranks, so a jump in the error, as where a queue sets in, does not throw it.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::spsa::{Trial, Unknown};
use crate::error::Result;
use crate::numeric::random::Key;

pub(crate) const POPULATION: usize = 20;
const ELITE: usize = 5;
/// The weight of the elite's own variance in the next generation's.
const ADAPTATION: f64 = 0.25;
/// An error counts this much more for each squared first spread that its point lies from the start,
/// so that a parameter which does not help stays near its value.
const RELUCTANCE: f64 = 0.004;

/// The centre after some `generations`. An unknown's probe is the first spread of its draws, and
/// `errors` gives a positive error for each trial.
pub(crate) fn evolve(
    unknowns: &[Unknown],
    generations: usize,
    key: Key,
    mut errors: impl FnMut(&[Trial]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let (start, first): (Vec<_>, Vec<_>) =
        unknowns.iter().map(|own| (own.start, own.probe)).unzip();
    let (mut centre, mut spreads, mut stream) = (start.clone(), first.clone(), key.stream());
    for generation in 0..generations as u32 {
        let mut draw = |i: usize| {
            let offset = spreads[i] * stream.sample::<f64, _>(StandardNormal);
            unknowns[i].within(centre[i] + offset)
        };
        let trials: Vec<Trial> = (0..POPULATION)
            .map(|_| ((0..start.len()).map(&mut draw).collect(), generation))
            .collect();
        let score = |(error, (point, _)): (f64, &Trial)| {
            let away: f64 =
                (0..start.len()).map(|i| ((point[i] - start[i]) / first[i]).powi(2)).sum();
            (error * (1.0 + RELUCTANCE * away), point.clone())
        };
        let mut ranked: Vec<_> = errors(&trials)?.into_iter().zip(&trials).map(score).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (i, (centre, spread)) in centre.iter_mut().zip(&mut spreads).enumerate() {
            let elite = || ranked[..ELITE].iter().map(|(_, point)| point[i]);
            // About the old centre, so that the spread stays wide while the centre is on the move.
            let variance =
                elite().map(|value| (value - *centre).powi(2)).sum::<f64>() / ELITE as f64;
            *spread =
                ((1.0 - ADAPTATION) * spread.powi(2) + ADAPTATION * variance).sqrt().min(*spread);
            *centre = unknowns[i].within(elite().sum::<f64>() / ELITE as f64);
        }
    }
    Ok(centre)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_crosses_a_plateau_and_leaves_an_idle_parameter_near_its_start() {
        let error =
            |(point, _): &Trial| if point[0] < 0.3 { 9.0 } else { 0.1 + (point[0] - 0.6).powi(2) };
        let errors = |trials: &[Trial]| Ok(trials.iter().map(error).collect());
        let unknown =
            |start| Unknown { start, range: (0.0, 1.0), probe: 0.11, group: 0, weights: None };
        let found = evolve(&[0.2, 0.5].map(unknown), 10, Key::new(1), errors).unwrap();
        assert!((found[0] - 0.6).abs() < 0.05 && (found[1] - 0.5).abs() < 0.15, "{found:?}");
    }
}
