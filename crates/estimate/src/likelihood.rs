//! The weighted log-likelihood of Manski and Lerman (1977), over cells.
//!
//! It is Σ weight × ln(mean P), where P is an observation's probability of the event's outcome.
//! With r = P / ΣP, a cell's gradient is g = Σ r ∇ln P and its Hessian is Σ r ∇²P / P − g gᵀ.

use fearless_simd::Simd;
use nalgebra::{DMatrix, DVector};

use crate::choice::Choice;
use crate::design::{Design, Input, Observations};
use crate::sample::{Cell, batches, in_batches};
use lanerisk_numeric::column::{Column, dot, update};
use lanerisk_numeric::double::exp_m1;
use lanerisk_numeric::float::max;
use lanerisk_numeric::{VectorLevel, vectorised};

/// About so many observations are worked on together, so that loops are long but stay in the cache.
const TOGETHER: usize = 256;

/// The log-likelihood and its derivatives at one set of parameter values.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub values: DVector<f64>,
    pub log_likelihood: f64,
    pub gradient: DVector<f64>,
    /// The Hessian with its sign changed.
    pub information: DMatrix<f64>,
    /// Σ s sᵀ over events, where s is the event's weighted gradient: the middle of the sandwich.
    pub spread: DMatrix<f64>,
}

/// Every cell must be [possible](Design::allows).
pub(crate) fn evaluate(design: &Design, cells: &[Cell], values: DVector<f64>) -> Point {
    let level = VectorLevel::default();
    let parts = in_batches(cells, |batch| {
        let (mut point, mut batch) = (Point::zero(values.clone()), batch.to_vec());
        batch.sort_by_key(|cell| cell.event.outcome);
        for alike in batch.chunk_by(|a, b| a.event.outcome == b.event.outcome) {
            for cells in batches(alike, TOGETHER) {
                vectorised!(level, |simd| point.add(simd, design, cells));
            }
        }
        point
    });
    let mut total = Point::zero(values);
    for part in parts {
        total.log_likelihood += part.log_likelihood;
        total.gradient += part.gradient;
        total.information += part.information;
        total.spread += part.spread;
    }
    total.information += total.information.transpose();
    total
}

/// Each cell's mean probability of each outcome.
pub(crate) fn probabilities(
    design: &Design,
    cells: &[Cell],
    values: &DVector<f64>,
) -> Vec<Vec<f64>> {
    let batches = in_batches(cells, |batch| {
        let scores = design.observe(values.as_slice(), batch).scores;
        let choice = Choice::new(design, values.as_slice(), scores);
        let mut means = vec![Vec::new(); batch.len()];
        for outcome in 0..design.outcomes.len() {
            let ln_p = choice.ln_probability(Some(outcome));
            let mut ln_p = ln_p.iter().copied();
            for (means, count) in means.iter_mut().zip(batch.iter().map(Cell::observations)) {
                means.push(ln_p.by_ref().take(count).map(f64::exp).sum::<f64>() / count as f64);
            }
        }
        means
    });
    batches.into_iter().flatten().collect()
}

impl Point {
    fn zero(values: DVector<f64>) -> Self {
        let size = values.len();
        Self {
            values,
            log_likelihood: 0.0,
            gradient: DVector::zeros(size),
            information: DMatrix::zeros(size, size),
            spread: DMatrix::zeros(size, size),
        }
    }

    /// Adds whole events of one outcome. The information is left as a half, to be added to its transpose.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, design: &Design, cells: &[Cell]) {
        let (chosen, size) = (cells[0].event.outcome, self.values.len());
        let Observations { scores, mut inputs } = design.observe(self.values.as_slice(), cells);
        let choice = Choice::new(design, self.values.as_slice(), scores);
        let (derivatives, mut weights) =
            (choice.differentiate(chosen), choice.ln_probability(chosen));
        if let Some(parameter) = design.nest_scale {
            let (variable, values) = (design.outcomes.len(), Column::filled(1.0, weights.len()));
            inputs.push(Input { variable, parameter, values });
        }

        let (mut rows, mut of_cell, mut of_event) =
            (0..0, DVector::zeros(size), DVector::zeros(size));
        for event in cells.chunk_by(Cell::same_event) {
            of_event.fill(0.0);
            for cell in event {
                rows = rows.end..rows.end + cell.observations();
                let (weights, weight) = (&mut weights[rows.clone()], cell.event.weight);
                self.log_likelihood += weight * share_out(simd, weights, weight);
                of_cell.fill(0.0);
                for Input { variable, parameter, values } in &inputs {
                    let by_variable = &derivatives.gradient[*variable][rows.clone()];
                    of_cell[*parameter] += dot(simd, [weights, &values[rows.clone()], by_variable]);
                }
                of_event += &of_cell;
                self.information.ger(0.5 / weight, &of_cell, &of_cell, 1.0);
            }
            self.gradient += &of_event;
            self.spread.ger(1.0, &of_event, &of_event, 1.0);
        }

        // The chain rule from variables to parameters.
        let groups = Vec::from_iter(inputs.chunk_by(|a, b| a.variable == b.variable));
        let mut by_a = Column::filled(0.0, weights.len());
        for (at, own) in groups.iter().enumerate() {
            for others in &groups[..=at] {
                let (j, k) = (own[0].variable, others[0].variable);
                let curvature = derivatives.curvature(j, k, &weights);
                for (index, a) in own.iter().enumerate() {
                    update(&mut by_a, [&curvature, &a.values], |_, [curvature, a]| curvature * a);
                    for b in if j == k { &others[..=index] } else { others } {
                        let part = if std::ptr::eq(a, b) { 0.5 } else { 1.0 };
                        let sum = dot(simd, [&by_a, &b.values]);
                        self.information[(a.parameter, b.parameter)] -= part * sum;
                    }
                }
            }
        }
    }
}

/// Turns one cell's ln P into shares of `weight`, in proportion to P, and returns ln(mean P).
#[inline(always)]
fn share_out<S: Simd>(simd: S, column: &mut [f64], weight: f64) -> f64 {
    let (shift, count) = (column.iter().copied().fold(f64::NEG_INFINITY, max), column.len() as f64);
    // The sum is of P / e^shift − 1. A plain one would round away the rare crash beside P = 1.
    update(
        column,
        [],
        #[inline(always)]
        |ln_p, []| exp_m1(ln_p - shift),
    );
    let shortfall = dot(simd, [column]);
    let per_sum = weight / (count + shortfall);
    update(column, [], |less_one, []| (1.0 + less_one) * per_sum);
    shift + (shortfall / count).ln_1p()
}

#[cfg(test)]
pub(crate) mod tests {
    use rand::RngExt;

    use super::*;
    use crate::dataset::{Dataset, Event, Replication};
    use crate::sample::{ALL, cells};
    use lanerisk_base::Document;
    use lanerisk_numeric::{Key, VectorLevel};
    use lanerisk_safety::features::{NAMES, OBSERVED};
    use lanerisk_safety::{Frame, Model, Scorer, State, States};

    /// The published model as it is, then with ceilings, a smaller nest and a shared coefficient.
    fn models() -> Vec<Model> {
        let published = lanerisk_safety::BUILT_IN[1].1;
        let nest = r#"outcomes: ["RE", "LC", "ROR"]"#;
        let changes: [&[(&str, &str)]; 5] = [
            &[],
            &[("ceiling: 1", "ceiling: 0.3")],
            &[(nest, r#"outcomes: ["RE", "ROR"]"#), ("ceiling: 1", "ceiling: 0.001")],
            &[(nest, r#"outcomes: ["LC"]"#)],
            &[(r#"coefficient: "lc_lag_neg""#, r#"coefficient: "re_limit""#)],
        ];
        let model = |changes: &[(&str, &str)]| {
            let text = changes.iter().fold(published.to_owned(), |text, (from, to)| {
                assert!(text.contains(from));
                text.replace(from, to)
            });
            Model::from_document(Document::new("m.ron", text)).unwrap()
        };
        changes.map(model).into()
    }

    pub fn dataset(events: impl Iterator<Item = (Option<usize>, Vec<f32>)>) -> Dataset {
        let event = |(outcome, values): (Option<usize>, Vec<f32>)| Event {
            name: String::new(),
            outcome,
            weight: if outcome.is_some() { 0.3 } else { 1.7 },
            values: Vec::new(),
            replications: {
                let mut own =
                    Replication { number: 0, observations: values.len() / OBSERVED, values };
                own.turn_to_columns();
                vec![own]
            },
        };
        Dataset {
            folder: "data".into(),
            about: None,
            event_columns: Vec::new(),
            observation_columns: NAMES[..OBSERVED].iter().map(|&name| name.into()).collect(),
            events: events.map(event).collect(),
        }
    }

    /// For each length, an event of each outcome with that many observations.
    fn random_events(lengths: &[usize]) -> Dataset {
        let mut random = Key::new(1).stream();
        let mut value =
            || if random.random_bool(0.7) { random.random_range(-3.0..6.0) } else { f32::NAN };
        let events =
            lengths.iter().flat_map(|rows| [None, Some(0), Some(1), Some(2)].map(|y| (y, rows)));
        dataset(events.map(|(y, rows)| (y, (0..rows * OBSERVED).map(|_| value()).collect())))
    }

    #[test]
    fn derivatives_match_finite_differences() {
        let data = random_events(&[11; 15]);
        for model in models() {
            let design = Design::new(&model.spec, &data);
            let mut cells = cells(&data, ALL, false);
            cells.retain(|cell| design.allows(cell));
            let at = design.given.map(|value| if value < -5.0 { value / 6.0 } else { value });
            let point = evaluate(&design, &cells, at.clone());
            for p in 0..at.len() {
                let [up, down] = [1e-5, -1e-5].map(|step| {
                    let mut values = at.clone();
                    values[p] += step;
                    evaluate(&design, &cells, values)
                });
                let slope = (up.log_likelihood - down.log_likelihood) / 2e-5;
                assert!((slope - point.gradient[p]).abs() < 1e-6, "{}", design.names[p]);
                let bend = (down.gradient - up.gradient) / 2e-5;
                assert!((bend - point.information.column(p)).amax() < 1e-6, "{}", design.names[p]);
            }
        }
    }

    #[test]
    fn every_vector_level_gives_the_same_bits() {
        let data = random_events(&[5, 37, 413]);
        for model in models() {
            let (design, cells) = (Design::new(&model.spec, &data), cells(&data, ALL, false));
            for cell in cells.iter().filter(|cell| design.allows(cell)) {
                let at = |level: VectorLevel| {
                    let mut point = Point::zero(design.given.clone());
                    vectorised!(level, |simd| point.add(simd, &design, &[*cell]));
                    (point.log_likelihood, point.gradient, point.information)
                };
                let points = Vec::from_iter(VectorLevel::available().into_iter().map(at));
                assert!(points.iter().all(|point| *point == points[0]));
            }
        }
    }

    #[test]
    fn probabilities_match_the_scorer() {
        let mut random = Key::new(2).stream();
        let mut between = |low: f32, high: f32| random.random_range(low..high);
        let mut state = || {
            let mut state = State::default();
            state.speed = between(15.0, 35.0);
            state.leader_speed = between(10.0, 35.0);
            state.leader_gap = between(1.0, 150.0);
            state.wish = between(0.0, 2.0) as i32;
            state.lead_gap = between(0.0, 9.0);
            state.lead_speed = between(5.0, 35.0);
            state.radius =
                if between(0.0, 1.0) < 0.5 { between(60.0, 900.0) } else { f32::INFINITY };
            state
        };
        for model in models() {
            let mut scorer = Scorer::new(&model, VectorLevel::default()).unwrap();
            for _ in 0..300 {
                let mut block = States::default();
                let seen = state();
                block.set(0, seen);
                let scores = scorer.score(&Frame::new(0, &[block], 1, 1), false);
                let row = scores.features(&seen).map(|value| value.unwrap_or(f32::NAN)).to_vec();
                let data = dataset(
                    [None, Some(0), Some(1), Some(2)].map(|y| (y, row.clone())).into_iter(),
                );
                let (design, cells) = (Design::new(&model.spec, &data), cells(&data, ALL, false));

                let mut expected: Vec<_> = scores.probabilities(0).map(f64::from).collect();
                let close = |p: f64, expected: f64| (p - expected).abs() <= 1e-3 * expected + 1e-12;
                let predicted = &probabilities(&design, &cells, &design.given)[0];
                assert!(predicted.iter().zip(&expected).all(|(&p, &q)| close(p, q)), "{row:?}");
                expected.insert(0, 1.0 - predicted.iter().sum::<f64>());
                for (cell, expected) in cells.iter().zip(expected) {
                    if design.allows(cell) {
                        let point = evaluate(&design, &[*cell], design.given.clone());
                        let p = (point.log_likelihood / cell.event.weight).exp();
                        assert!(close(p, expected), "{row:?}: {p} for {expected}");
                    }
                }
            }
        }
    }

    #[test]
    fn scores_in_the_thousands_neither_overflow_nor_underflow() {
        let row = |ra_lim| vec![0.0, ra_lim, f32::NAN, f32::NAN, f32::NAN];
        let data = dataset([(None, row(2000.0)), (Some(0), row(-2000.0))].into_iter());
        let design = Design::new(&models()[0].spec, &data);
        let point = evaluate(&design, &cells(&data, ALL, false), design.given.clone());
        let expected = -1.7 * (4060.0 - 13.09) - 0.3 * (4060.0 + 13.09);
        assert!((point.log_likelihood - expected).abs() < 1e-9);
        assert!((point.gradient[0] - (0.3 - 1.7)).abs() < 1e-12);
    }
}
