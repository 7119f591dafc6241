//! Estimates as text for a terminal.

use std::fmt::{self, Display, Formatter};

use crate::{Estimate, EstimateStatus, Estimates};
use lanerisk_base::excerpt;
use lanerisk_report::text::columns;

impl Display for Estimates {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { specification, events, crashes, observations, iterations, stop_reason, .. } =
            self;
        writeln!(f, "Model `{specification}` on {}", data_name(&self.dataset, self.synthetic))?;
        writeln!(f, "{events} events, {crashes} of them crashes; {observations} observations")?;
        if self.cells > self.events {
            writeln!(
                f,
                "{} replications, taken as independent; errors clustered by event",
                self.cells
            )?;
        } else if self.pooled_replications {
            writeln!(f, "Replications pooled within each event")?;
        }
        if !self.converged {
            return writeln!(f, "NOT CONVERGED after {iterations} iterations: {stop_reason}");
        }
        writeln!(f, "Converged after {iterations} iterations: {stop_reason}\n")?;
        let header = ["coefficient", "value", "robust error", "t", "p", ""].map(String::from);
        let rows = [header].into_iter().chain(self.parameters.iter().map(estimate_row));
        columns(f, &rows.map(Vec::from).collect::<Vec<_>>())?;
        writeln!(f)?;
        let figures = [
            ("initial log-likelihood", Some(self.initial_log_likelihood)),
            ("with constants only", Some(self.constants_log_likelihood)),
            ("final log-likelihood", self.log_likelihood),
            ("ρ²", self.rho_squared),
            ("adjusted ρ²", self.adjusted_rho_squared),
            ("ρ² against constants only", self.constants_rho_squared),
        ];
        columns(f, &figures.map(|(name, value)| vec![name.to_owned(), figure(value)]))
    }
}

fn estimate_row(estimate: &Estimate) -> [String; 6] {
    let remark = match (estimate.status, estimate.t_against_one) {
        (EstimateStatus::Fixed, _) => "fixed".to_owned(),
        (EstimateStatus::AtBound, _) => "at its bound: the data show no nest".to_owned(),
        (EstimateStatus::Unidentified, _) => "NOT IDENTIFIED".to_owned(),
        (_, Some(t)) => format!("t against 1: {t:.2}"),
        _ => String::new(),
    };
    [
        estimate.name.clone(),
        figure(estimate.value),
        figure(estimate.robust_std_err),
        or_dash(estimate.t, |t| format!("{t:.2}")),
        or_dash(estimate.p, |p| if p < 0.001 { "<0.001".to_owned() } else { format!("{p:.3}") }),
        remark,
    ]
}

pub(super) fn data_name(name: &str, synthetic: Option<bool>) -> String {
    let kind = if synthetic == Some(true) { "the SYNTHETIC" } else { "the" };
    format!("{kind} data set `{}`", excerpt(name, 80))
}

pub(super) fn or_dash(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or_else(|| "-".to_owned(), show)
}

fn figure(value: Option<f64>) -> String {
    let is_tiny = |value: f64| value != 0.0 && value.abs() < 0.001;
    or_dash(
        value,
        |value| if is_tiny(value) { format!("{value:.2e}") } else { format!("{value:.4}") },
    )
}
