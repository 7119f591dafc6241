//! How expected crashes would move with the model's coefficients.
//!
//! The slope of the logarithm of a sum of probabilities is their weighted mean of ∂ ln p / ∂β. That is
//! taken on a sample of the seconds, the same on every side of a comparison.

use std::collections::{BTreeMap, HashMap};

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use nalgebra::DMatrix;

use crate::formula::Column;
use crate::rows::{ROW, Row, add_rows};
use crate::{Frame, Model, Place, Scores};
use lanerisk_numeric::block::vector;
use lanerisk_numeric::float::{ln, max, select};
use lanerisk_numeric::statistics::ErrorComponents;
use lanerisk_numeric::vector::prefetch;
use lanerisk_numeric::{Key, VectorLevel, WIDTH, vectorised};

/// One second in this many is sampled. A prime keeps clear of the cycles of signals.
const EVERY: i64 = 29;

/// The errors of a model's coefficients, and the layout of the sums that carry them into results.
///
/// The sums are Σ p for each outcome, then Σ p ∂ ln p / ∂β for each of `entries`.
#[derive(Debug, Clone)]
pub(crate) struct Sensitivity {
    nested: Vec<bool>,
    nest_scale: f32,
    ceiling: f32,
    entries: Vec<Entry>,
    root: DMatrix<f64>,
    /// Models that are the same share their errors.
    key: Key,
}

/// The effect of one term, or of the nest's scale, on one outcome.
#[derive(Debug, Clone, Copy)]
struct Entry {
    outcome: usize,
    /// An index into the model's errors.
    coefficient: usize,
    cause: Cause,
    scale: f64,
}

#[derive(Debug, Clone, Copy)]
enum Cause {
    /// A term of outcome `of`, with its place among [`Scores::slopes`] unless it is a constant.
    Term {
        of: usize,
        slope: Option<usize>,
    },
    NestScale,
}

impl Sensitivity {
    pub fn new(model: &Model) -> Self {
        let spec = &model.spec;
        let nested: Vec<bool> = spec.outcomes.iter().map(|one| spec.is_nested(one)).collect();
        let error_of = |name: &String| spec.errors.keys().position(|known| known == name);
        let (mut entries, mut slopes) = (Vec::new(), 0..);
        for (of, own) in spec.outcomes.iter().enumerate() {
            for term in &own.terms {
                let slope = term.feature.as_ref().and_then(|_| slopes.next());
                let Some(coefficient) = error_of(&term.coefficient) else { continue };
                // Outside a nest, one outcome takes from another only its own tiny probability.
                let moved = (0..nested.len()).filter(|&k| k == of || (nested[k] && nested[of]));
                let (cause, scale) = (Cause::Term { of, slope }, term.scale);
                entries.extend(moved.map(|outcome| Entry { outcome, coefficient, cause, scale }));
            }
        }
        if let Some(coefficient) = spec.nest.as_ref().and_then(|nest| error_of(&nest.scale)) {
            let entry =
                |outcome| Entry { outcome, coefficient, cause: Cause::NestScale, scale: 1.0 };
            entries.extend((0..nested.len()).filter(|&k| nested[k]).map(entry));
        }
        Self {
            nested,
            nest_scale: spec.nest_scale() as f32,
            ceiling: spec.ceiling as f32,
            entries,
            root: spec.error_root().expect("the model was checked"),
            key: Key::new(0).named(&model.fingerprint()),
        }
    }

    /// The number of sums.
    pub fn len(&self) -> usize {
        self.nested.len() + self.entries.len()
    }

    /// The error of the logarithm of an outcome's crashes, if the sums saw any of its risk.
    pub fn error(&self, sums: &[f64], outcome: usize) -> Option<ErrorComponents> {
        let risk = Some(sums[outcome]).filter(|risk| *risk > 0.0)?;
        let mut gradient = vec![0.0; self.root.nrows()];
        for (entry, sum) in self.entries.iter().zip(&sums[self.nested.len()..]) {
            if entry.outcome == outcome {
                gradient[entry.coefficient] += entry.scale * sum / risk;
            }
        }
        let mut error = ErrorComponents::default();
        for (source, column) in (0..).zip(self.root.column_iter()) {
            let amount = column.iter().zip(&gradient).map(|(root, slope)| root * slope).sum();
            error.add_source(self.key.with(source), amount);
        }
        Some(error)
    }

    /// One block's part of each sum.
    #[inline(always)]
    fn fill(&self, scores: &Scores, block: usize, columns: &mut [Column]) {
        let (risks, rest) = columns.split_at_mut(self.nested.len());
        let (mut nest, mut entropy, mu) = ([1e-37; WIDTH], [0.0; WIDTH], self.nest_scale);
        for (outcome, risk) in risks.iter_mut().enumerate() {
            *risk = scores.of_outcome(outcome).as_chunks().0[block];
        }
        let in_nest = || risks.iter().zip(&self.nested).filter(|one| *one.1).map(|one| one.0);
        let log_share = |p: f32, nest: f32| ln(max(p / nest, 1e-30));
        for risk in in_nest() {
            nest = std::array::from_fn(|k| nest[k] + risk[k]);
        }
        for risk in in_nest() {
            entropy = std::array::from_fn(|k| {
                entropy[k] + risk[k] / nest[k] * log_share(risk[k], nest[k])
            });
        }
        for (entry, column) in self.entries.iter().zip(rest) {
            let (p, per_ceiling) = (risks[entry.outcome], 1.0 / self.ceiling);
            let slope: Column = match entry.cause {
                Cause::Term { of, slope } => {
                    let x = slope.map_or([1.0; WIDTH], |slope| scores.slopes(block)[slope]);
                    let mu = if self.nested[of] { mu } else { 1.0 };
                    let (own, other) = (select(of == entry.outcome, mu, 0.0), risks[of]);
                    std::array::from_fn(|k| {
                        x[k] * (own + (1.0 - mu) * (other[k] / nest[k]).min(1.0)
                            - other[k] * per_ceiling)
                    })
                }
                Cause::NestScale => std::array::from_fn(|k| {
                    let of_nest = (1.0 - nest[k] * per_ceiling) * entropy[k] / mu;
                    (log_share(p[k], nest[k]) - entropy[k] + of_nest) / mu
                }),
            };
            *column = std::array::from_fn(|k| select(p[k] > 0.0, p[k] * slope[k], 0.0));
        }
    }
}

/// Gathers the sums of a [`Sensitivity`] by place.
#[derive(Debug, Clone)]
pub(crate) struct SensitivityCounter {
    layout: Sensitivity,
    cell_length: f64,
    /// Where each place's sums start. Those that come first are of no place, and take a block's padding.
    starts: HashMap<Place, u32, foldhash::fast::FixedState>,
    sums: Vec<Row>,
    /// Working space, filled out to whole rows.
    columns: Vec<[Column; ROW]>,
}

impl SensitivityCounter {
    pub fn new(model: &Model) -> Self {
        let layout = Sensitivity::new(model);
        let (rows, cell_length) = (layout.len().div_ceil(ROW), model.spec.cell.length);
        let (sums, columns) = (vec![Row::default(); rows], vec![[[0.0; WIDTH]; ROW]; rows]);
        Self { layout, cell_length, starts: HashMap::default(), sums, columns }
    }

    pub fn samples(&self, frame: &Frame) -> bool {
        !self.layout.entries.is_empty() && frame.time.rem_euclid(EVERY) == 0
    }

    pub fn record(&mut self, frame: &Frame, scores: &Scores, level: VectorLevel) {
        let rows = self.columns.len();
        for (block, (states, filled)) in frame.filled_blocks().enumerate() {
            let mut starts = [0; WIDTH];
            for (k, start) in starts[..filled].iter_mut().enumerate() {
                let place = Place::at(states.road[k], states.position[k], self.cell_length);
                *start = *self.starts.entry(place).or_insert_with(|| {
                    self.sums.resize(self.sums.len() + rows, Row::default());
                    (self.sums.len() - rows) as u32
                });
                self.sums[*start as usize..][..rows].iter().for_each(prefetch);
            }
            vectorised!(level, |simd| {
                self.layout.fill(scores, block, self.columns.as_flattened_mut());
                for (row, columns) in self.columns.iter().enumerate() {
                    let mut vectors = [f32x16::splat(simd, 0.0); ROW];
                    for (loaded, column) in vectors.iter_mut().zip(columns) {
                        *loaded = vector(simd, column);
                    }
                    add_rows(simd, &mut self.sums[row..], &starts, vectors);
                }
            });
        }
    }

    pub fn finish(self) -> Vec<(Place, Vec<f64>)> {
        let ordered: BTreeMap<_, _> = self.starts.into_iter().collect();
        let sums = |start: u32| {
            self.sums[start as usize..]
                .iter()
                .flat_map(|row| row.0)
                .take(self.layout.len())
                .collect()
        };
        ordered.into_iter().map(|(place, start)| (place, sums(start))).collect()
    }
}
