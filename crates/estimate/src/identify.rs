//! What the data can say about each parameter.

use nalgebra::{DMatrix, DVector};

use crate::design::{Design, NEVER, Observations};
use crate::sample::{Cell, in_batches};

/// A sample's terms and outcomes, summed up before any fitting.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    /// By parameter: the observations in which it can have an effect.
    uses: DVector<f64>,
    /// By parameter: the sum of its terms' sizes.
    sizes: DVector<f64>,
    /// By outcome: the weight of its cells.
    happened: DVector<f64>,
    /// By outcome: the weight of all cells, each in the proportion that it is available there.
    possible: DVector<f64>,
}

impl Survey {
    pub fn new(design: &Design, cells: &[Cell]) -> Self {
        let parts = in_batches(cells, |batch| {
            let mut survey = Self::zero(design);
            batch.iter().for_each(|cell| survey.add(design, cell));
            survey
        });
        parts.into_iter().fold(Self::zero(design), |sum, part| Self {
            uses: sum.uses + part.uses,
            sizes: sum.sizes + part.sizes,
            happened: sum.happened + part.happened,
            possible: sum.possible + part.possible,
        })
    }

    fn zero(design: &Design) -> Self {
        let [parameters, outcomes] =
            [design.parameters(), design.outcomes.len()].map(DVector::zeros);
        Self {
            uses: parameters.clone(),
            sizes: parameters,
            happened: outcomes.clone(),
            possible: outcomes,
        }
    }

    fn add(&mut self, design: &Design, cell: &Cell) {
        if let Some(outcome) = cell.event.outcome {
            self.happened[outcome] += cell.event.weight;
        }
        let weight = cell.event.weight / cell.observations() as f64;
        let Observations { scores, inputs } = design.observe(design.given.as_slice(), &[*cell]);
        let mut in_nest = vec![0; cell.observations()];
        for (outcome, scores) in scores.iter().enumerate() {
            let available = scores.iter().filter(|&&score| score > NEVER).count();
            self.possible[outcome] += weight * available as f64;
            for (count, &score) in in_nest.iter_mut().zip(scores.iter()) {
                *count += u32::from(design.outcomes[outcome].nested && score > NEVER);
            }
        }
        for input in inputs {
            self.uses[input.parameter] += input.values.iter().filter(|&&x| x != 0.0).count() as f64;
            self.sizes[input.parameter] += input.values.iter().map(|x| x.abs()).sum::<f64>();
        }
        if let Some(mu) = design.nest_scale {
            let shared = in_nest.iter().filter(|&&count| count > 1).count() as f64;
            self.uses[mu] += shared;
            self.sizes[mu] += shared;
        }
    }

    pub fn has_effect(&self, parameter: usize) -> bool {
        self.uses[parameter] > 0.0
    }

    /// How far one unit of each parameter typically moves a score.
    pub fn leverage(&self) -> DVector<f64> {
        self.sizes.zip_map(&self.uses, |size, uses| if uses > 0.0 { size / uses } else { 1.0 })
    }

    /// The probability of an outcome where it is available, were that the same everywhere.
    pub fn rate(&self, outcome: usize) -> f64 {
        if self.possible[outcome] > 0.0 {
            self.happened[outcome] / self.possible[outcome]
        } else {
            0.0
        }
    }
}

/// The parameters among `basis` whose joint effect is that of `candidate`, if there are such.
/// The list is empty if the candidate has no effect at all.
///
/// `products` holds the sums of products of effects, such as an information matrix.
pub(crate) fn mimics(
    products: &DMatrix<f64>,
    basis: &[usize],
    candidate: usize,
) -> Option<Vec<usize>> {
    /// The least share of its effect that a parameter must have to itself. Single-precision
    /// data leave about 1e-14 to a column that is the sum of others.
    const OWN_SHARE: f64 = 1e-11;
    const INVOLVED: f64 = 1e-4;
    if products[(candidate, candidate)] <= 0.0 {
        return Some(Vec::new());
    }
    let length = |p: usize| products[(p, p)].sqrt();
    let correlation = |p, q| products[(p, q)] / length(p) / length(q);
    let among = DMatrix::from_fn(basis.len(), basis.len(), |i, j| correlation(basis[i], basis[j]));
    let with = DVector::from_fn(basis.len(), |i, _| correlation(basis[i], candidate));
    let Some(mix) = among.cholesky().map(|among| among.solve(&with)) else {
        return Some(basis.to_vec());
    };
    let involved = basis.iter().zip(&mix).filter(|(_, part)| part.abs() > INVOLVED);
    (1.0 - mix.dot(&with) < OWN_SHARE).then(|| involved.map(|(&p, _)| p).collect())
}

/// Moves each of `held` that has an effect of its own into `free`.
pub(crate) fn release(products: &DMatrix<f64>, free: &mut Vec<usize>, held: &mut Vec<usize>) {
    held.retain(|&candidate| {
        let stays = mimics(products, free, candidate).is_some();
        if !stays {
            free.push(candidate);
        }
        stays
    });
}

/// Each group among `parameters` that can move together without any effect.
pub(crate) fn flat_groups(products: &DMatrix<f64>, parameters: &[usize]) -> Vec<Vec<usize>> {
    let (mut free, mut held) = (Vec::new(), parameters.to_vec());
    release(products, &mut free, &mut held);
    let group = |&p: &usize| [mimics(products, &free, p).unwrap_or_default(), vec![p]].concat();
    held.iter().map(group).collect()
}
