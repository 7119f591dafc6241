//! The result of estimation: its statistics, its warnings and its files.

use std::path::Path;

use serde::{Serialize, Serializer};
use statrs::function::erf::erfc;

use crate::dataset::Dataset;
use crate::design::Design;
use crate::fit::Fit;
use crate::identify::mimics;
use crate::sample::{ALL, Cell, cells};
use crate::{EstimateOptions, LeftOut, left_out};
use lanerisk_base::{Document, Error, Result, to_ron};
use lanerisk_safety::{Model, ModelSpec, Provenance, features};

/// What [`estimate`] found. It prints as a table, and serialises as `estimates.json`.
///
/// If the search did not converge, the figures that would be results are `None`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// The version of lanerisk.
    pub version: &'static str,
    /// The name of the model that gave the terms.
    pub specification: String,
    /// The name of the data set's folder.
    pub dataset: String,
    /// Whether the data are made up, if the data set says.
    pub synthetic: Option<bool>,
    /// Whether an event's replications formed one cell.
    pub pooled_replications: bool,
    /// The events that were fitted.
    pub events: usize,
    /// Those of them that are crashes.
    pub crashes: usize,
    /// The terms in the likelihood. Where they outnumber events, errors are clustered by event.
    pub cells: usize,
    /// The observations in those cells.
    pub observations: usize,
    /// Whether the search ended at a maximum.
    pub converged: bool,
    /// Why the search stopped.
    pub stop_reason: String,
    /// The steps that it tried.
    pub iterations: u32,
    /// The number of parameters that it moved.
    pub free_parameters: usize,
    /// With every free coefficient at 0, and the nest's scale at 1.
    pub initial_log_likelihood: f64,
    /// The same, but with the constants fitted.
    pub constants_log_likelihood: f64,
    /// At the estimates.
    pub log_likelihood: Option<f64>,
    /// 1 − final / initial log-likelihood.
    pub rho_squared: Option<f64>,
    /// The same, with the number of free parameters taken from the final log-likelihood.
    pub adjusted_rho_squared: Option<f64>,
    /// 1 − final / constants log-likelihood: what the features add to the bare crash rates.
    pub constants_rho_squared: Option<f64>,
    /// In the order of the model file.
    #[serde(serialize_with = "by_name")]
    pub parameters: Vec<Estimate>,
    /// The events that could not take part.
    pub left_out: Vec<LeftOut>,
    /// What a reader of the estimates must know.
    pub warnings: Vec<String>,
    #[serde(skip)]
    model: Result<ModelSpec>,
}

/// One parameter's estimate.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The coefficient's name.
    #[serde(skip)]
    pub name: String,
    /// Its value in the fitted model.
    pub value: Option<f64>,
    /// From the Manski–Lerman sandwich. Only an estimated parameter has one.
    pub robust_std_err: Option<f64>,
    /// The value over its error.
    pub t: Option<f64>,
    /// The two-sided probability of `t` under a normal distribution.
    pub p: Option<f64>,
    /// For the nest's scale, the t of its distance from 1, which is no nest at all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub t_against_one: Option<f64>,
    /// Where the value came from.
    pub status: EstimateStatus,
}

/// Where a parameter's value came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EstimateStatus {
    /// The data determine it.
    Estimated,
    /// It was held as asked.
    Fixed,
    /// It is the nest's scale, and the data would take it below 1.
    AtBound,
    /// Other values fit the data as well.
    Unidentified,
    /// The search failed, so there is no value.
    NotConverged,
}

/// Fits the coefficients of `model` to the data set in `folder`, by weighted maximum likelihood.
///
/// A search that fails to converge is no error here, but [`Estimates::model`] and
/// [`Estimates::write`] then give one. The work is shared among all threads, and the result
/// does not depend on their number.
pub fn estimate(
    folder: impl AsRef<Path>,
    model: &Model,
    options: &EstimateOptions,
) -> Result<Estimates> {
    let spec = options.apply(&model.spec)?;
    let data = Dataset::read(folder.as_ref(), &spec, &[], &options.table)?;
    let cells = cells(&data, ALL, options.pool_replications);
    let fit = Fit::new(Design::new(&spec, &data), &cells, options.max_iterations);
    Ok(Estimates::new(&spec, &data, &fit.map_err(|error| error.in_file(folder))?, options))
}

impl Estimates {
    pub(crate) const MODEL_FILE: &str = "model.ron";

    fn new(spec: &ModelSpec, data: &Dataset, fit: &Fit, options: &EstimateOptions) -> Self {
        let log_likelihood = fit.converged().then_some(fit.maxima.best.point.log_likelihood);
        let free_parameters = fit.maxima.best.free.len();
        let rho_squared = |penalty: usize, base: f64| {
            log_likelihood.map(|value| 1.0 - (value - penalty as f64) / base)
        };
        let events = || fit.cells.chunk_by(Cell::same_event).map(|cells| cells[0].event);
        let crashes = events().filter(|event| event.outcome.is_some()).count();
        let (unidentified, mut warnings) = unidentified(fit);
        let left_out = left_out::list(data, &fit.impossible);
        warnings.extend(left_out::warnings(&left_out));
        warnings.extend(fit.maxima.lower.filter(|_| fit.converged()).map(|lower| {
            format!(
                "the likelihood has another peak, at {lower:.4}, and may have higher ones: try \
                 other slopes in the model file, or fewer free coefficients"
            )
        }));
        warnings.extend(unscorable_warning(spec));
        let provenance = Provenance {
            dataset: data.name(),
            synthetic: data.synthetic(),
            events: events().count(),
            crashes,
            unidentified: unidentified.iter().map(|&p| fit.design.names[p].clone()).collect(),
        };
        Self {
            version: env!("CARGO_PKG_VERSION"),
            specification: spec.name.clone(),
            dataset: data.name(),
            synthetic: data.synthetic(),
            pooled_replications: options.pool_replications,
            events: provenance.events,
            crashes,
            cells: fit.cells.len(),
            observations: fit.cells.iter().map(Cell::observations).sum(),
            converged: fit.converged(),
            stop_reason: fit.stop_reason(),
            iterations: fit.maxima.best.iterations,
            free_parameters,
            initial_log_likelihood: fit.maxima.initial_log_likelihood,
            constants_log_likelihood: fit.maxima.constants_log_likelihood,
            log_likelihood,
            rho_squared: rho_squared(0, fit.maxima.initial_log_likelihood),
            adjusted_rho_squared: rho_squared(free_parameters, fit.maxima.initial_log_likelihood),
            constants_rho_squared: rho_squared(0, fit.maxima.constants_log_likelihood),
            parameters: parameters(fit, &unidentified),
            left_out,
            warnings,
            model: fit.failure().map_or_else(|| fitted_model(spec, data, fit, provenance), Err),
        }
    }

    /// The estimate of the coefficient with this name.
    pub fn parameter(&self, name: &str) -> Option<&Estimate> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    /// The fitted model, or why there is none.
    pub fn model(&self) -> Result<Model> {
        Model::from_document(Document::new(Self::MODEL_FILE, self.model_text()?))
    }

    pub(crate) fn model_text(&self) -> Result<String> {
        to_ron("Model", self.model.as_ref().map_err(Error::clone)?, 4)
    }
}

fn by_name<S: Serializer>(parameters: &[Estimate], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(parameters.iter().map(|parameter| (&parameter.name, parameter)))
}

fn parameters(fit: &Fit, unidentified: &[usize]) -> Vec<Estimate> {
    let (design, errors) = (&fit.design, fit.robust_errors());
    let estimate = |p: usize| {
        let status = match p {
            _ if design.fixed[p] => EstimateStatus::Fixed,
            _ if !fit.converged() => EstimateStatus::NotConverged,
            _ if unidentified.contains(&p) => EstimateStatus::Unidentified,
            _ if fit.is_at_bound(p) => EstimateStatus::AtBound,
            _ => EstimateStatus::Estimated,
        };
        let value = fit.values()[p];
        let has_value = status != EstimateStatus::NotConverged && !design.is_omitted(p);
        let error = errors[p].filter(|_| status == EstimateStatus::Estimated);
        let t = error.map(|error| value / error);
        Estimate {
            name: design.names[p].clone(),
            value: has_value.then_some(value),
            robust_std_err: error,
            t,
            p: t.map(|t| erfc(t.abs() / std::f64::consts::SQRT_2)),
            t_against_one: error
                .filter(|_| design.nest_scale == Some(p))
                .map(|e| (value - 1.0) / e),
            status,
        }
    };
    (0..design.parameters()).map(estimate).collect()
}

/// The parameters that the data do not determine, and sentences that say why.
pub(crate) fn unidentified(fit: &Fit) -> (Vec<usize>, Vec<String>) {
    let (design, search) = (&fit.design, &fit.maxima.best);
    let (mut all, mut warnings) = (Vec::new(), Vec::new());
    let mut report = |group: Vec<usize>, why: String| {
        warnings.push(format!("the data cannot identify {}: {why}", fit.names(&group)));
        all.extend(group);
    };
    for outcome in design.outcomes.iter().filter(|outcome| outcome.omitted) {
        let own = |&p: &usize| {
            design.is_omitted(p)
                && !design.fixed[p]
                && outcome.terms.iter().any(|t| t.parameter == p)
        };
        let why = format!("there is no {} crash to fit, so that outcome is omitted", outcome.name);
        report((0..design.parameters()).filter(own).collect(), why);
    }
    let is_idle =
        |&p: &usize| !(design.fixed[p] || design.is_omitted(p) || fit.survey.has_effect(p));
    for p in (0..design.parameters()).filter(is_idle) {
        let why = if design.nest_scale == Some(p) {
            "no observation has two outcomes of the nest available"
        } else {
            "its term is 0 wherever the outcome is available"
        };
        report(vec![p], format!("{why}, so it keeps the model file's value"));
    }
    for &p in search.held.iter().filter(|_| fit.converged()) {
        let mut group = mimics(&search.point.spread, &search.free, p).unwrap_or_default();
        let why = if group.is_empty() { "it has no effect" } else { "their effects are collinear" };
        group.push(p);
        report(group, format!("{why}, so `{}` is held at {}", design.names[p], fit.values()[p]));
    }
    all.sort_unstable();
    all.dedup();
    (all, warnings)
}

fn unscorable_warning(spec: &ModelSpec) -> Option<String> {
    let name = spec.features().into_iter().find(|name| !features::NAMES.contains(name))?;
    Some(format!("`run` and `score` cannot use this model, since trajectories give no `{name}`"))
}

fn fitted_model(
    spec: &ModelSpec,
    data: &Dataset,
    fit: &Fit,
    mut provenance: Provenance,
) -> Result<ModelSpec> {
    let mut spec = spec.clone();
    let kind = if data.synthetic() == Some(true) { "synthetic data " } else { "" };
    spec.name = format!("fitted to {kind}{}", provenance.dataset);
    spec.cell = data.cell().unwrap_or(spec.cell);
    spec.coefficients.extend(fit.design.names.iter().cloned().zip(fit.values().iter().copied()));

    spec.set_covariance(
        &Vec::from_iter(fit.design.names.iter().map(String::as_str)),
        &fit.robust_covariance(),
    );
    if spec.error_root().is_none() {
        // The data left some coefficients so entangled that rounding spoils their correlations.
        spec.correlations.clear();
    }
    // The estimates are of the mean probability in a cell, in the crashes that the data set has.
    (spec.exposure, spec.unit) = (Default::default(), None);

    let is_kept = |name: &String| fit.design.outcomes.iter().any(|o| o.name == *name && !o.omitted);
    spec.outcomes.retain(|outcome| is_kept(&outcome.name));
    spec.nest.iter_mut().for_each(|nest| nest.outcomes.retain(is_kept));
    let used = spec.parameters();
    let unused = spec.coefficients.keys().filter(|name| !used.contains(&name.as_str()));
    spec.drop_coefficients(&unused.cloned().collect::<Vec<_>>());
    provenance.unidentified.retain(|name| spec.coefficients.contains_key(name));
    spec.fitted = Some(provenance);

    spec.check().map_err(|fault| {
        Error::system(format!("the estimates do not fit a model file: {}", fault.cause))
            .remedy("give that coefficient's terms a larger `scale`")
    })?;
    Ok(spec)
}
