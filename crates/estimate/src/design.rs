//! A model with its names resolved against a data set: parameters by index, features by column.

use nalgebra::DVector;

use crate::dataset::{Dataset, Replication, Source};
use crate::sample::Cell;
use lanerisk_numeric::column::{Column, map, update};
use lanerisk_numeric::float::select;
use lanerisk_safety::{ModelSpec, Shape, model, term};

/// The score of an unavailable outcome.
pub(crate) const NEVER: f64 = -1e200;

#[derive(Debug, Clone)]
pub(crate) struct Design {
    /// The parameters, in the order of their first use.
    pub names: Vec<String>,
    /// What the model file gives them.
    pub given: DVector<f64>,
    pub fixed: Vec<bool>,
    /// The parameter that is μ.
    pub nest_scale: Option<usize>,
    pub outcomes: Vec<Formula>,
    pub ceiling: f64,
}

/// The score of one outcome.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    pub name: String,
    /// Left out of the model: never available.
    pub omitted: bool,
    pub terms: Vec<Term>,
    pub nested: bool,
    available: Vec<Source>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub parameter: usize,
    /// `None` for a constant.
    pub source: Option<Source>,
    pub scale: f64,
    shape: Shape,
    times: Option<Source>,
}

/// What the observations of some cells put into the scores, with a row for each.
pub(crate) struct Observations {
    /// By outcome; [`NEVER`] where it is unavailable.
    pub scores: Vec<Column>,
    /// One for each term, in order of outcome.
    pub inputs: Vec<Input>,
}

/// The derivative of one [variable](super::choice) by one parameter.
pub(crate) struct Input {
    pub variable: usize,
    pub parameter: usize,
    /// 0 where the outcome is unavailable.
    pub values: Column,
}

impl Design {
    /// `data` must have every column that `spec` uses.
    pub fn new(spec: &ModelSpec, data: &Dataset) -> Self {
        let names = spec.parameters();
        let parameter = |name: &str| names.iter().position(|&known| known == name).expect("listed");
        let source = |name: &String| data.source(name).expect("read for this model");
        let term = |term: &term::Term| Term {
            parameter: parameter(&term.coefficient),
            source: term.feature.as_ref().map(source),
            scale: term.scale,
            shape: term.shape(),
            times: term.times.as_ref().map(source),
        };
        let formula = |outcome: &model::Outcome| Formula {
            name: outcome.name.clone(),
            omitted: false,
            terms: outcome.terms.iter().map(term).collect(),
            nested: spec.is_nested(outcome),
            available: outcome.available.iter().map(source).collect(),
        };
        Self {
            names: names.iter().map(|&name| name.to_owned()).collect(),
            given: DVector::from_fn(names.len(), |p, _| spec.coefficients[names[p]]),
            fixed: names.iter().map(|&name| spec.fixed.iter().any(|each| each == name)).collect(),
            nest_scale: spec.nest.as_ref().map(|nest| parameter(&nest.scale)),
            outcomes: spec.outcomes.iter().map(formula).collect(),
            ceiling: spec.ceiling,
        }
    }

    pub fn parameters(&self) -> usize {
        self.names.len()
    }

    /// The value at which a parameter has no effect.
    pub fn neutral(&self, parameter: usize) -> f64 {
        if self.nest_scale == Some(parameter) { 1.0 } else { 0.0 }
    }

    /// Each term that has this parameter, with the index of its outcome.
    pub fn uses(&self, parameter: usize) -> impl Iterator<Item = (usize, &Term)> {
        let kept = self.outcomes.iter().enumerate().filter(|(_, outcome)| !outcome.omitted);
        kept.flat_map(|(index, outcome)| outcome.terms.iter().map(move |term| (index, term)))
            .filter(move |(_, term)| term.parameter == parameter)
    }

    /// Whether the parameter belongs only to omitted outcomes.
    pub fn is_omitted(&self, parameter: usize) -> bool {
        self.nest_scale != Some(parameter) && self.uses(parameter).next().is_none()
    }

    pub fn is_constant(&self, parameter: usize) -> bool {
        self.nest_scale != Some(parameter)
            && self.uses(parameter).all(|(_, term)| term.source.is_none())
    }

    /// Whether what happened in `cell` has a probability above zero.
    pub fn allows(&self, cell: &Cell) -> bool {
        cell.event.outcome.is_none_or(|outcome| self.outcomes[outcome].is_available(cell))
    }

    /// With the parameters at `values`.
    #[inline(always)]
    pub fn observe(&self, values: &[f64], cells: &[Cell]) -> Observations {
        let rows = cells.iter().map(Cell::observations).sum();
        let mut seen = Observations { scores: Vec::new(), inputs: Vec::new() };
        let (mut feature, mut shaped) = (vec![0.0; rows], vec![0.0; rows]);
        for (variable, formula) in self.outcomes.iter().enumerate() {
            let mut available = Column::filled(f64::from(!formula.omitted), rows);
            for &source in &formula.available {
                gather(cells, source, &mut feature);
                for (available, x) in available.iter_mut().zip(&feature) {
                    *available *= f64::from(select(x.is_nan(), 0.0_f32, 1.0));
                }
            }
            let mut scores = map([&available], |[available]| (1.0 - available) * NEVER);
            for term in &formula.terms {
                let mut input = map([&available], |[available]| available * term.scale);
                if let Some(source) = term.source {
                    gather(cells, source, &mut feature);
                    term.shape.apply(&feature, &mut shaped);
                    multiply(&mut input, &shaped);
                }
                if let Some(times) = term.times {
                    gather(cells, times, &mut feature);
                    multiply(&mut input, &feature);
                }
                let coefficient = values[term.parameter];
                update(&mut scores, [&input], |score, [x]| score + coefficient * x);
                seen.inputs.push(Input { variable, parameter: term.parameter, values: input });
            }
            seen.scores.push(scores);
        }
        seen
    }
}

impl Formula {
    /// Whether it is available to any observation of `cell`.
    fn is_available(&self, cell: &Cell) -> bool {
        let in_replication = |replication: &Replication| {
            let has_value =
                |row, source: &Source| !source.value(cell.event, replication, row).is_nan();
            (0..replication.observations)
                .any(|row| self.available.iter().all(|source| has_value(row, source)))
        };
        !self.omitted && cell.replications.iter().any(in_replication)
    }
}

/// One column's value in each observation.
#[inline(always)]
fn gather(cells: &[Cell], source: Source, mut into: &mut [f32]) {
    for cell in cells {
        for replication in cell.replications {
            let own = into.split_off_mut(..replication.observations).expect("they were counted");
            match source {
                Source::Event(column) => own.fill(cell.event.values[column]),
                Source::Observation(column) => own.copy_from_slice(replication.column(column)),
            }
        }
    }
}

/// An empty cell is NaN, and counts as 0.
#[inline(always)]
fn multiply(input: &mut [f64], by: &[f32]) {
    for (input, &by) in input.iter_mut().zip(by) {
        *input *= f64::from(select(by.is_nan(), 0.0, by));
    }
}
