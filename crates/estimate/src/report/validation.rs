//! A validation as files, as a page, and as text for a terminal.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use maud::{Markup, html};
use serde_json::json;

use super::estimation::{data_name, or_dash};
use crate::{Performance, ProbabilityRatio, Validation, ValidationCheck};
use lanerisk_base::{Result, Staging};
use lanerisk_report::html::{self, Axis, Chart, Size, Tone};
use lanerisk_report::rows::percent;
use lanerisk_report::text::columns;
use lanerisk_report::{Rows, summary};
use lanerisk_safety::CrashKind;
use lanerisk_table::{Kind, TableWriter};

const RATIOS: &str = "Mean probability in crash events, over that in events without a crash";
const SYNTHETIC: &str = "The data are synthetic, so these figures say nothing about real roads.";

impl Validation {
    pub(crate) fn stage(&self, staging: &mut Staging, folder: &Path) -> Result<()> {
        summary::write(staging, folder.join("validation.json"), &json!(self))?;
        self.write_curves(staging, &folder.join("roc.csv"))?;
        staging.write(folder.join("validation.html"), page(self))
    }

    /// The checks that were done, each with its key in the files.
    fn checks(&self) -> impl Iterator<Item = (&'static str, &ValidationCheck)> {
        let fresh = self.fresh_replications.iter().map(|check| ("fresh_replications", check));
        fresh.chain(self.cross_validation.iter().map(|check| ("cross_validation", check)))
    }

    fn subject(&self) -> String {
        format!("Model `{}` on {}", self.specification, data_name(&self.dataset, self.synthetic))
    }

    fn rule(&self) -> String {
        format!(
            "Thresholds are set for {} false alarms in training.",
            percent(Some(self.false_alarm_rate))
        )
    }

    fn write_curves(&self, staging: &mut Staging, path: &Path) -> Result<()> {
        let labels = ["check", "outcome", "predictor"].map(|name| (name, Kind::Text));
        let figures = ["threshold", "false_alarms", "accuracy"].map(|name| (name, Kind::Number));
        let mut table = TableWriter::create(staging, path, &[labels, figures].concat())?;
        for (key, check) in self.checks() {
            for curve in &check.performance {
                for point in &curve.roc {
                    table.row(&[
                        key.into(),
                        (&curve.outcome).into(),
                        curve.predictor.into(),
                        point.threshold.into(),
                        point.false_alarms.into(),
                        point.accuracy.into(),
                    ])?;
                }
            }
        }
        table.finish()
    }
}

impl Display for Validation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.subject())?;
        if self.synthetic == Some(true) {
            writeln!(f, "{SYNTHETIC}")?;
        }
        writeln!(f, "\n{RATIOS}")?;
        columns(f, &ratio_rows(&self.probability_ratios))?;
        for (_, check) in self.checks() {
            writeln!(f, "\n{}. {}", check.title, self.rule())?;
            columns(f, &performance_rows(check))?;
        }
        if !self.not_done.is_empty() {
            writeln!(f, "\nNot done")?;
        }
        self.not_done.iter().try_for_each(|reason| writeln!(f, "  {reason}"))
    }
}

/// A header, then a row for each sample and kind of event.
fn ratio_rows(ratios: &[ProbabilityRatio]) -> Vec<Vec<String>> {
    let mut rows = vec![vec!["sample".to_owned(), "events".to_owned()]];
    for ratios in ratios.chunk_by(|a, b| (a.sample, &a.events) == (b.sample, &b.events)) {
        if rows.len() == 1 {
            rows[0].extend(ratios.iter().map(|each| format!("P({})", each.probability)));
        }
        let labels = [ratios[0].sample.to_owned(), ratios[0].events.clone()];
        let figures = ratios.iter().map(|each| or_dash(each.ratio, lanerisk_report::text::figure));
        rows.push(labels.into_iter().chain(figures).collect());
    }
    rows
}

/// A header, then a row for each outcome and predictor.
fn performance_rows(check: &ValidationCheck) -> Vec<Vec<String>> {
    let header =
        ["outcome", "predictor", "crashes", "accuracy", "false alarms", "AUC", "its error"];
    let row = |each: &Performance| {
        vec![
            each.outcome.clone(),
            predictor_name(each),
            each.crashes.to_string(),
            percent(Some(each.accuracy)),
            percent(Some(each.false_alarms)),
            format!("{:.3}", each.auc),
            or_dash(each.auc_std_err, |error| format!("{error:.3}")),
        ]
    };
    [header.map(String::from).into()].into_iter().chain(check.performance.iter().map(row)).collect()
}

fn predictor_name(performance: &Performance) -> String {
    performance.predictor.replace('_', " ")
}

fn page(validation: &Validation) -> String {
    let not_done = validation.not_done.iter().map(|what| format!("Not done: {what}"));
    let cautions: Vec<_> = not_done.chain(validation.warnings.iter().cloned()).collect();
    let body = html! {
        @if validation.synthetic == Some(true) {
            (html::finding(Tone::Plain, SYNTHETIC, html! {}))
        }
        (overview(validation))
        (html::cautions(&cautions))
        @for (_, check) in validation.checks() {
            @let outcomes = check.performance.chunk_by(|a, b| a.outcome == b.outcome);
            (html::section(&check.title, html! {
                (html::grid(2, outcomes.map(curves)))
                p { (validation.rule()) }
                (Rows(performance_rows(check)).markup(2))
            }))
        }
        (html::section(RATIOS, Rows(ratio_rows(&validation.probability_ratios)).markup(2)))
    };
    html::page("Validation of a crash model", &validation.subject(), body)
}

/// How the model does on crashes of any kind, in the sternest check that was done.
fn overview(validation: &Validation) -> Markup {
    let is_overall =
        |each: &&Performance| each.outcome == CrashKind::TOTAL && each.predictor == "model";
    let Some((_, check)) = validation.checks().last() else { return html! {} };
    let Some(overall) = check.performance.iter().find(is_overall) else { return html! {} };
    let headline = format!(
        "The model raises an alarm before {} of crashes, and in {} of calm traffic.",
        percent(Some(overall.accuracy)),
        percent(Some(overall.false_alarms))
    );
    let detail = html! {
        p { (check.title) "." }
        p {
            "Accuracy is the share of crashes that raise an alarm. Each curve shows it at every "
            "threshold, and AUC is the area beneath: 0.5 for a guess, 1 for a perfect ranking. "
            "A model earns its place by beating the simpler predictors beside it."
        }
    };
    html::finding(Tone::Plain, &headline, detail)
}

/// The ROC curves of one outcome.
fn curves(predictors: &[Performance]) -> Markup {
    let axis = |label| Axis::linear(label).between(0.0, 100.0);
    let empty = Chart::new(Size::Half, axis("False alarms (%)"), axis("Crashes caught (%)"));
    let chart = predictors.iter().fold(empty, |chart, each| {
        let points = each.roc.iter().map(|at| (100.0 * at.false_alarms, 100.0 * at.accuracy));
        chart.line(&predictor_name(each), points)
    });
    html::figure(&predictors[0].outcome, chart.diagonal())
}
