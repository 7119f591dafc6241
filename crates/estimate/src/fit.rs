//! One model fitted to one sample: what takes part, how the search ended, and the errors.

use nalgebra::{DMatrix, DVector};

use crate::design::Design;
use crate::identify::Survey;
use crate::likelihood::{Point, evaluate};
use crate::maxima::Maxima;
use crate::sample::Cell;
use crate::search::{Problem, Stop};
use lanerisk_base::{Error, Result};

#[derive(Debug, Clone)]
pub(crate) struct Fit<'a> {
    /// With the outcomes that never happened omitted.
    pub design: Design,
    /// The cells that were fitted.
    pub cells: Vec<Cell<'a>>,
    /// The cells whose outcome is never available, which no parameters could explain.
    pub impossible: Vec<Cell<'a>>,
    pub survey: Survey,
    pub maxima: Maxima,
}

impl<'a> Fit<'a> {
    pub fn new(mut design: Design, cells: &[Cell<'a>], max_iterations: u32) -> Result<Self> {
        let (cells, impossible): (Vec<_>, _) = cells.iter().partition(|c| design.allows(c));
        check_outcomes(&design, &cells)?;
        omit_unseen_outcomes(&mut design, &cells);
        let survey = Survey::new(&design, &cells);
        let at = |values| evaluate(&design, &cells, values);
        let problem = Problem {
            evaluate: &at,
            leverage: survey.leverage(),
            nest_scale: design.nest_scale,
            max_iterations,
        };
        let maxima = Maxima::find(&problem, &design, &survey);
        Ok(Self { design, cells, impossible, survey, maxima })
    }

    pub fn values(&self) -> &DVector<f64> {
        &self.maxima.best.point.values
    }

    pub fn converged(&self) -> bool {
        self.maxima.best.stop == Stop::Converged
    }

    /// Whether the parameter is a free μ that ended at 1.
    pub fn is_at_bound(&self, parameter: usize) -> bool {
        self.design.nest_scale == Some(parameter)
            && self.maxima.best.free.contains(&parameter)
            && self.values()[parameter] == 1.0
    }

    /// H⁻¹ (Σ s sᵀ) H⁻¹ (Manski and Lerman 1977). Parameters that the search did not move freely are
    /// taken as known, and have zeros.
    pub fn robust_covariance(&self) -> DMatrix<f64> {
        let Point { information, spread, .. } = &self.maxima.best.point;
        let inside: Vec<_> =
            self.maxima.best.free.iter().copied().filter(|&p| !self.is_at_bound(p)).collect();
        let part = |whole: &DMatrix<f64>| whole.select_rows(&inside).select_columns(&inside);
        let mut whole = DMatrix::zeros(self.design.parameters(), self.design.parameters());
        if let Some(information) = part(information).cholesky() {
            let covariance = information.solve(&information.solve(&part(spread)).transpose());
            for (column, &q) in covariance.column_iter().zip(&inside) {
                column.iter().zip(&inside).for_each(|(value, &p)| whole[(p, q)] = *value);
            }
        }
        whole
    }

    /// By parameter, where it has one.
    pub fn robust_errors(&self) -> Vec<Option<f64>> {
        let error = |variance: &f64| Some(variance.sqrt()).filter(|&error| error > 0.0);
        self.robust_covariance().diagonal().iter().map(error).collect()
    }

    pub fn names(&self, parameters: &[usize]) -> String {
        let names = parameters.iter().map(|&p| format!("`{}`", self.design.names[p]));
        names.collect::<Vec<_>>().join(", ")
    }

    /// Why the search stopped, in words.
    pub fn stop_reason(&self) -> String {
        match &self.maxima.best.stop {
            Stop::Converged => "the gradient vanished at a maximum".to_owned(),
            Stop::Unbounded(adrift) if adrift.is_empty() => {
                "the likelihood is flat here".to_owned()
            }
            Stop::Unbounded(adrift) => {
                format!("the likelihood has no maximum at a finite value of {}", self.names(adrift))
            }
            Stop::OutOfIterations => "the limit on iterations was reached".to_owned(),
            Stop::Stalled => "no step raised the likelihood, though it still slopes".to_owned(),
        }
    }

    /// The error to report, if the search did not converge.
    pub fn failure(&self) -> Option<Error> {
        let remedy = match &self.maxima.best.stop {
            Stop::Converged => return None,
            Stop::Unbounded(adrift) => {
                let slopes = adrift.iter().filter(|&&p| !self.design.is_constant(p));
                let flags = slopes.map(|&p| format!(" --drop {}", self.design.names[p]));
                let flags: String = flags.collect();
                format!(
                    "there are too few events to bound this, or a term separates the outcomes: add \
                     events, give a value with `--fix NAME=VALUE`, or try{}",
                    if flags.is_empty() { " a simpler model" } else { &flags }
                )
            }
            Stop::OutOfIterations => "raise `--max-iterations`, or simplify the model".to_owned(),
            Stop::Stalled => {
                "look for extreme values in the data, or simplify the model".to_owned()
            }
        };
        let cause = format!("the estimation did not converge: {}", self.stop_reason());
        Some(Error::system(cause).remedy(remedy))
    }
}

/// Refuses a sample that cannot be fitted whatever its features.
fn check_outcomes(design: &Design, cells: &[Cell]) -> Result<()> {
    let weight = |crash: bool| -> f64 {
        let cells = cells.iter().filter(|cell| cell.event.outcome.is_some() == crash);
        cells.map(|cell| cell.event.weight).sum()
    };
    let (crashes, calm) = (weight(true), weight(false));
    if crashes == 0.0 {
        return Err(Error::input("no crash has an observation in which its outcome is available")
            .remedy("add crashes, with observations that have values for their features"));
    }
    if calm == 0.0 {
        return Err(Error::input("no event without a crash has observations")
            .remedy("add a sample of such events, with the outcome `NA`"));
    }
    let (share, ceiling) = (crashes / (crashes + calm), design.ceiling);
    if share >= ceiling {
        return Err(Error::input(format!(
            "crashes have {share:.2e} of the weight, which the model's ceiling of {ceiling:.2e} \
             cannot reach"
        ))
        .remedy("check that the weights undo the sampling, or use a model with a higher ceiling"));
    }
    Ok(())
}

/// An outcome that never happened would send a constant of its own to −∞, which is to omit it.
fn omit_unseen_outcomes(design: &mut Design, cells: &[Cell]) {
    let unseen = |outcome| cells.iter().all(|cell| cell.event.outcome != Some(outcome));
    let sinks = |&outcome: &usize| {
        design.outcomes[outcome].terms.iter().map(|term| term.parameter).any(|p| {
            !design.fixed[p] && design.is_constant(p) && design.uses(p).all(|(k, _)| unseen(k))
        })
    };
    for outcome in (0..design.outcomes.len()).filter(sinks).collect::<Vec<_>>() {
        design.outcomes[outcome].omitted = true;
    }
}
