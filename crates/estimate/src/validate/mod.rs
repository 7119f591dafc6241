//! The paper's three checks of a crash model, with two baselines beside it.

mod measure;
mod predictor;
mod result;
mod roc;
mod split;

use std::path::Path;

use self::measure::{performance, probability_ratios};
use self::predictor::{Predictions, Predictor};
use self::split::Split;
use crate::dataset::Dataset;
use crate::design::Design;
use crate::sample::{ALL, cells};
use crate::{ValidateOptions, left_out};
use lanerisk_base::{Counter, Error, Result};
use lanerisk_safety::Model;
pub use result::{Performance, ProbabilityRatio, Validation, ValidationCheck};
pub use roc::RocPoint;

const MODEL: &str = "model";

/// Tests how well the terms of `model` tell crashes from calm traffic in the data set in `folder`.
///
/// The free coefficients are fitted anew to each training sample. A check or a baseline that the
/// data do not allow is listed in [`Validation::not_done`]. It is an error if the model cannot be
/// fitted at all.
pub fn validate(
    folder: impl AsRef<Path>,
    model: &Model,
    options: &ValidateOptions,
) -> Result<Validation> {
    options.check()?;
    let spec = options.estimate.apply(&model.spec)?;
    let data = Dataset::read(folder.as_ref(), &spec, &predictor::COLUMNS, &options.estimate.table)?;
    let design = Design::new(&spec, &data);
    let traffic = predictor::traffic(&data, data.cell().unwrap_or(spec.cell));
    let by_traffic = traffic.as_ref().map_err(String::clone).map(|data| Predictor::Logit {
        data,
        design: Design::new(&predictor::traffic_model(&spec), data),
    });

    let mut validator = Validator::new(&spec.name, &data, design, options);
    validator.add_baseline("conflicts", Predictor::conflicts(&data, options.conflict_ttc));
    validator.add_baseline("flow_and_speed", by_traffic);
    validator.test_replications().map_err(|error| error.in_file(folder))?;
    validator.cross_validate();
    Ok(validator.result)
}

struct Validator<'a> {
    data: &'a Dataset,
    options: &'a ValidateOptions,
    outcomes: Vec<String>,
    model: Predictor<'a>,
    baselines: Vec<(&'static str, Predictor<'a>)>,
    fits: Counter<'a>,
    result: Validation,
}

impl<'a> Validator<'a> {
    fn new(name: &str, data: &'a Dataset, design: Design, options: &'a ValidateOptions) -> Self {
        let mut impossible = cells(data, ALL, options.estimate.pool_replications);
        impossible.retain(|cell| !design.allows(cell));
        let left_out = left_out::list(data, &impossible);
        let result = Validation {
            version: env!("CARGO_PKG_VERSION"),
            specification: name.to_owned(),
            dataset: data.name(),
            synthetic: data.synthetic(),
            pooled_replications: options.estimate.pool_replications,
            false_alarm_rate: options.false_alarm_rate,
            conflict_ttc: options.conflict_ttc,
            seed: options.seed,
            probability_ratios: Vec::new(),
            fresh_replications: None,
            cross_validation: None,
            not_done: Vec::new(),
            warnings: left_out::warnings(&left_out),
            left_out,
        };
        let outcomes = design.outcomes.iter().map(|outcome| outcome.name.clone()).collect();
        let model = Predictor::Logit { data, design };
        let fits = options.progress.counter(1 + options.folds as u64);
        Self { data, options, outcomes, model, baselines: Vec::new(), fits, result }
    }

    fn add_baseline(&mut self, name: &'static str, baseline: Result<Predictor<'a>, String>) {
        match baseline {
            Ok(baseline) => self.baselines.push((name, baseline)),
            Err(why) => self.result.not_done.push(format!("the baseline `{name}`: {why}")),
        }
    }

    /// The probability ratios and, with several replications, the test on fresh ones.
    fn test_replications(&mut self) -> Result<()> {
        let numbers = self.data.replication_numbers();
        let tested = self.options.test_replications.unwrap_or(numbers.len() / 2);
        if tested >= numbers.len() {
            let count = numbers.len();
            return Err(Error::input(format!(
                "testing {tested} of {count} replications leaves none to fit"
            ))
            .remedy("lower `--test-replications`"));
        }
        let fitted = numbers.len() - tested;
        let split = [match numbers.get(fitted) {
            Some(&first_tested) => Split::by_replication(numbers[fitted - 1], first_tested),
            None => Split::none(),
        }];
        let by_model = self.predict(&self.model, &split).map_err(|(_, error)| error)?;
        let ratios = |sample, predictions| probability_ratios(sample, predictions, &self.outcomes);
        self.result.probability_ratios = ratios("training", &by_model[0].training);
        if tested == 0 {
            self.note_warnings(MODEL, &split, &by_model);
            let why = match fitted {
                1 => "the observations have no column `replication` with two or more values",
                _ => "none was kept back for testing",
            };
            self.result.not_done.push(format!("the test on fresh replications: {why}"));
            return Ok(());
        }
        self.result.probability_ratios.extend(ratios("fresh", &by_model[0].test));
        let title = format!("Fresh replications: fitted to {fitted}, tested on {tested}");
        self.result.fresh_replications = Some(self.check(title, &split, by_model));
        Ok(())
    }

    fn cross_validate(&mut self) {
        let count = self.options.folds;
        let folds = Split::folds(self.data, count, self.options.seed);
        match self.predict(&self.model, &folds) {
            Ok(by_model) => {
                let title = format!("Cross-validation: {count} folds of events");
                self.result.cross_validation = Some(self.check(title, &folds, by_model));
            }
            Err((fold, error)) => {
                self.result
                    .not_done
                    .push(format!("cross-validation: in {fold}, {}", error.cause()));
            }
        }
    }

    /// Predictions for each split, or the name of the first that fails with the reason.
    fn predict(
        &self,
        predictor: &Predictor<'a>,
        splits: &[Split],
    ) -> Result<Vec<Predictions<'a>>, (String, Error)> {
        let predict = |split: &Split| {
            let predictions = predictor.predict(split, self.outcomes.len(), &self.options.estimate);
            // The baselines take no time beside the model.
            self.fits.add(std::ptr::eq(predictor, &self.model).into());
            predictions.map_err(|error| (split.name.clone(), error))
        };
        splits.iter().map(predict).collect()
    }

    /// The model's performance, with that of each baseline on the same splits.
    fn check(
        &mut self,
        title: String,
        splits: &[Split],
        by_model: Vec<Predictions<'a>>,
    ) -> ValidationCheck {
        let mut all = vec![(MODEL, by_model)];
        for (name, baseline) in &self.baselines {
            match self.predict(baseline, splits) {
                Ok(predictions) => all.push((name, predictions)),
                Err((split, error)) => {
                    let why = error.cause();
                    self.result.not_done.push(format!("the baseline `{name}`: in {split}, {why}"));
                }
            }
        }
        all.iter().for_each(|(name, predictions)| self.note_warnings(name, splits, predictions));
        let (outcomes, rate) = (&self.outcomes, self.options.false_alarm_rate);
        let performance = (0..=outcomes.len()).flat_map(|target| {
            all.iter()
                .filter_map(move |(name, each)| performance(name, each, outcomes, target, rate))
        });
        ValidationCheck { title, performance: performance.collect() }
    }

    /// Notes each warning once, with the splits that it came from.
    fn note_warnings(&mut self, predictor: &str, splits: &[Split], predictions: &[Predictions]) {
        for warning in predictions.iter().flat_map(|each| &each.warnings) {
            let sources = splits.iter().zip(predictions);
            let sources = sources.filter(|(_, each)| each.warnings.contains(warning));
            let names: Vec<_> = sources.map(|(split, _)| split.name.as_str()).collect();
            let note = format!("`{predictor}` in {}: {warning}", names.join(", "));
            if !self.result.warnings.contains(&note) {
                self.result.warnings.push(note);
            }
        }
    }
}
