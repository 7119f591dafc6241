//! Newton's method in a trust region (Nocedal and Wright, *Numerical Optimization*, chapter 4).
//!
//! The likelihood of a cell mean is not concave, and one extreme observation can make it fall
//! off a cliff, so each step is kept within a radius that follows how well the last was foreseen.
//! Steps are measured in units of score, and gains against the log-likelihood, so neither the
//! units of the features nor the scale of the weights matter.

use nalgebra::{DMatrix, DVector};

use crate::identify::{flat_groups, release};
use crate::likelihood::Point;

/// Beyond this, the nest's outcomes exclude each other in all but name.
const LARGEST_NEST_SCALE: f64 = 100.0;
const FIRST_RADIUS: f64 = 2.0;
const LEAST_RADIUS: f64 = 1e-10;
/// A Newton step shorter than this is not worth taking.
const STEP_TOLERANCE: f64 = 1e-5;
/// A gain below this part of the log-likelihood is too near rounding error to be measured.
const GAIN_TOLERANCE: f64 = 1e-10;
/// Near a maximum, steps shrink quadratically. Steps that go on without gain lead to infinity.
const IDLE_STEPS: u32 = 8;

/// Why a search stopped.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Stop {
    Converged,
    /// These parameters have no finite best value.
    Unbounded(Vec<usize>),
    OutOfIterations,
    /// No step, however short, raised the likelihood.
    Stalled,
}

#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub evaluate: &'a (dyn Fn(DVector<f64>) -> Point + Sync),
    /// How far one unit of each parameter moves a score.
    pub leverage: DVector<f64>,
    /// The parameter that may not fall below 1.
    pub nest_scale: Option<usize>,
    pub max_iterations: u32,
}

#[derive(Debug, Clone)]
pub(crate) struct Search {
    pub point: Point,
    pub free: Vec<usize>,
    /// Parameters that have had no effect of their own at any point so far.
    pub held: Vec<usize>,
    pub iterations: u32,
    pub stop: Stop,
}

struct Step {
    change: DVector<f64>,
    /// In units of score.
    length: f64,
    /// What the quadratic model expects.
    gain: f64,
    /// Whether it goes to the top of a concave model.
    is_newton: bool,
}

impl Search {
    /// A search over `parameters` that has not yet moved from `point`.
    pub fn new(point: Point, parameters: &[usize]) -> Self {
        let (mut free, mut held) = (Vec::new(), parameters.to_vec());
        release(&point.spread, &mut free, &mut held);
        Self { point, free, held, iterations: 0, stop: Stop::OutOfIterations }
    }
}

impl Problem<'_> {
    pub fn maximise(&self, mut search: Search) -> Search {
        search.stop = self.climb(&mut search);
        search
    }

    fn climb(&self, search: &mut Search) -> Stop {
        // Under complete separation the log-likelihood itself goes to 0.
        let least_size = 1e-3 * search.point.log_likelihood.abs();
        let (mut radius, mut idle) = (FIRST_RADIUS, 0);
        loop {
            let point = &search.point;
            let negligible = GAIN_TOLERANCE * point.log_likelihood.abs().max(least_size);
            let ahead = self.step(point, &search.free, radius.max(FIRST_RADIUS));
            let is_idle = ahead.gain <= negligible;
            if is_idle && ahead.is_newton && ahead.length < STEP_TOLERANCE {
                return Stop::Converged;
            }
            idle += u32::from(is_idle);
            if let Some(mu) = self.nest_scale.filter(|&mu| search.free.contains(&mu))
                && point.values[mu] > LARGEST_NEST_SCALE
            {
                return Stop::Unbounded(vec![mu]);
            } else if idle > IDLE_STEPS {
                return Stop::Unbounded(self.adrift(point, &search.free, &ahead));
            } else if radius < LEAST_RADIUS {
                return Stop::Stalled;
            } else if search.iterations >= self.max_iterations {
                return Stop::OutOfIterations;
            }

            search.iterations += 1;
            let step = self.step(point, &search.free, radius);
            let trial = (self.evaluate)(self.moved(point, &step));
            let gain = trial.log_likelihood - point.log_likelihood;
            let unmeasurable = step.gain <= negligible && gain.abs() <= 10.0 * negligible;
            let foreseen = if unmeasurable { 1.0 } else { gain / step.gain };
            radius = match foreseen {
                0.75.. => radius.max(2.0 * step.length),
                0.25.. => radius,
                _ => step.length / 4.0,
            };
            if foreseen > 0.0 {
                release(&trial.spread, &mut search.free, &mut search.held);
                search.point = trial;
            }
        }
    }

    /// The best step within `radius`, with μ staying at its bound if it would cross it.
    fn step(&self, point: &Point, free: &[usize], radius: f64) -> Step {
        let step = self.unbounded_step(point, free, radius);
        match self.nest_scale {
            Some(mu) if point.values[mu] + step.change[mu] < 1.0 => {
                let others: Vec<_> = free.iter().copied().filter(|&p| p != mu).collect();
                let part = (1.0 - point.values[mu]) / step.change[mu];
                if part > 0.0 {
                    return self.measure(point, step.change * part, false);
                }
                self.unbounded_step(point, &others, radius)
            }
            _ => step,
        }
    }

    /// Solves (information + λ) step = gradient for the least λ that keeps it within `radius`.
    fn unbounded_step(&self, point: &Point, free: &[usize], radius: f64) -> Step {
        let (size, leverage) = (free.len(), &self.leverage);
        let gradient = DVector::from_fn(size, |i, _| point.gradient[free[i]] / leverage[free[i]]);
        let information = DMatrix::from_fn(size, size, |i, j| {
            point.information[(free[i], free[j])] / (leverage[free[i]] * leverage[free[j]])
        });
        let solve = |damping: f64| {
            let damped = &information + DMatrix::from_diagonal_element(size, size, damping);
            Some(damped.cholesky()?.solve(&gradient)).filter(|step| step.norm() <= radius)
        };
        let newton = solve(0.0);
        let is_newton = newton.is_some();
        let scaled = newton.or_else(|| {
            let mut high = 2.0 * (information.norm() + gradient.norm() / radius);
            let mut low = high * 1e-30;
            for _ in 0..40 {
                let middle = low.sqrt() * high.sqrt();
                *(if solve(middle).is_some() { &mut high } else { &mut low }) = middle;
            }
            solve(high)
        });
        let mut change = DVector::zeros(point.values.len());
        for (&p, scaled) in free.iter().zip(scaled.iter().flatten()) {
            change[p] = scaled / leverage[p];
        }
        self.measure(point, change, is_newton)
    }

    fn measure(&self, point: &Point, change: DVector<f64>, is_newton: bool) -> Step {
        let gain = change.dot(&(&point.gradient - &point.information * &change * 0.5));
        Step { length: change.component_mul(&self.leverage).norm(), change, gain, is_newton }
    }

    fn moved(&self, point: &Point, step: &Step) -> DVector<f64> {
        let mut values = &point.values + &step.change;
        // A step to the bound must land on it exactly.
        if let Some(mu) = self.nest_scale.filter(|&mu| values[mu] < 1.0 + 1e-12) {
            values[mu] = 1.0;
        }
        values
    }

    /// The parameters that still move, or no longer matter, when nothing is left to gain.
    fn adrift(&self, point: &Point, free: &[usize], step: &Step) -> Vec<usize> {
        let least = (0.01 * step.length).max(STEP_TOLERANCE);
        let moves = |p: usize| (step.change[p] * self.leverage[p]).abs() > least;
        let inside = |&p: &usize| self.nest_scale != Some(p) || point.values[p] > 1.0;
        let mut adrift: Vec<_> = free.iter().copied().filter(inside).collect();
        let flat = flat_groups(&point.information, &adrift).concat();
        adrift.retain(|&p| moves(p) || flat.contains(&p));
        adrift.sort_unstable();
        adrift
    }
}
