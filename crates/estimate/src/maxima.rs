//! Where the search starts, and which of its ends is kept.
//!
//! A likelihood of cell means can have several maxima, so it is climbed twice: from no effect of
//! any feature, and from the model file's slopes. The file's constants are never used, since they
//! depend on how rare crashes were in other data.

use nalgebra::DVector;

use crate::design::{Design, Term};
use crate::identify::Survey;
use crate::search::{Problem, Search, Stop};

/// The search for constants alone is short, and the user's limit is not meant for it.
const ITERATIONS_FOR_CONSTANTS: u32 = 30;
/// Log-likelihoods that differ by less than this part are the same maximum.
const SAME_PEAK: f64 = 1e-8;

#[derive(Debug, Clone)]
pub(crate) struct Maxima {
    pub best: Search,
    /// The log-likelihood of a lower maximum, if one was found.
    pub lower: Option<f64>,
    /// With every free parameter at 0, and μ at 1.
    pub initial_log_likelihood: f64,
    /// The same with the constants fitted.
    pub constants_log_likelihood: f64,
}

impl Maxima {
    pub fn find(problem: &Problem, design: &Design, survey: &Survey) -> Self {
        let free = (0..design.parameters()).filter(|&p| !design.fixed[p] && survey.has_effect(p));
        let (constants, slopes): (Vec<_>, Vec<_>) = free.partition(|&p| design.is_constant(p));
        // Constants come first so that, of parameters with one effect, a slope is the one held.
        let free = [&constants[..], &slopes].concat();
        let fit_constants = |values: DVector<f64>| {
            let start = (problem.evaluate)(values);
            let short = Problem { max_iterations: ITERATIONS_FOR_CONSTANTS, ..problem.clone() };
            let end = short.maximise(Search::new(start.clone(), &constants));
            let log_likelihood = end.point.log_likelihood;
            (if matches!(end.stop, Stop::Unbounded(_)) { start } else { end.point }, log_likelihood)
        };

        let mut values = design.given.clone();
        free.iter().for_each(|&p| values[p] = design.neutral(p));
        let initial_log_likelihood = (problem.evaluate)(values.clone()).log_likelihood;
        constants.iter().for_each(|&p| values[p] = first_constant(design, survey, p));
        let (start, constants_log_likelihood) = fit_constants(values.clone());
        let first = problem.maximise(Search::new(start, &free));

        let mut given = values.clone();
        slopes.iter().filter(|p| first.free.contains(p)).for_each(|&p| given[p] = design.given[p]);
        let (best, lower) = if given == values {
            (first, None)
        } else {
            let start = Search { point: fit_constants(given).0, iterations: 0, ..first.clone() };
            higher(first, problem.maximise(start))
        };
        Self { best, lower, initial_log_likelihood, constants_log_likelihood }
    }
}

/// The search that got higher, even if it failed, and the other's maximum if it is a different one.
fn higher(first: Search, second: Search) -> (Search, Option<f64>) {
    let lead = (second.point.log_likelihood - first.point.log_likelihood)
        / first.point.log_likelihood.abs();
    if lead.abs() < SAME_PEAK {
        let only_second = first.stop != Stop::Converged && second.stop == Stop::Converged;
        return (if only_second { second } else { first }, None);
    }
    let (best, other) = if lead > 0.0 { (second, first) } else { (first, second) };
    (best, (other.stop == Stop::Converged).then_some(other.point.log_likelihood))
}

/// The value of a constant that gives its outcome the rate seen, whatever the model file says.
fn first_constant(design: &Design, survey: &Survey, parameter: usize) -> f64 {
    let is_first = |&(outcome, term): &(usize, &Term)| {
        let mut constants = design.outcomes[outcome].terms.iter().filter(|t| t.source.is_none());
        constants.next().is_some_and(|first| first.parameter == parameter)
            && term.scale != 0.0
            && survey.rate(outcome) > 0.0
    };
    let first = design.uses(parameter).find(is_first);
    first.map_or(0.0, |(outcome, term)| survey.rate(outcome).ln() / term.scale)
}
