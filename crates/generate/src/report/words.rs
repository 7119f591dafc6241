//! A data set in words.

use std::fmt;

use crate::{Generated, Statistic, Stratum};
use lanerisk_base::printable;
use lanerisk_report::Rows;
use lanerisk_report::rows::percent;
use lanerisk_report::text::figure;

/// Warnings of events that were lost in ways that weights cannot well make up for.
pub(super) fn losses(strata: &[Stratum]) -> Vec<String> {
    let lost = strata.iter().filter(|stratum| stratum.kept == 0 && stratum.population > 0.0);
    let lost = lost.map(|stratum| format!("no event of outcome {} was kept", stratum.outcome));
    let failed: usize = strata.iter().map(|stratum| stratum.failed).sum();
    let failed = (failed > 0).then(|| format!("{failed} events failed; left_out.csv says why"));
    lost.chain(failed).collect()
}

fn stratum(stratum: &Stratum) -> Vec<String> {
    let Stratum { outcome, population, kept, dropped, empty, failed, weight } = stratum;
    let counts = [kept, dropped, empty, failed].map(usize::to_string);
    let weight = weight.map_or("–".to_owned(), figure);
    [outcome.clone(), format!("{population:.0}")]
        .into_iter()
        .chain(counts)
        .chain([weight])
        .collect()
}

/// The row of a variable, from its statistics for crashes and for the rest.
fn variable(both: &[Statistic]) -> Vec<String> {
    let name = format!("{} ({})", both[0].variable.replace('_', " "), both[0].unit);
    let figures = both.iter().flat_map(|own| [own.mean, own.sd, own.median]);
    let figures = figures.map(|figure| figure.map_or("–".to_owned(), |f| format!("{f:.2}")));
    [name].into_iter().chain(figures).collect()
}

/// What `lanerisk generate` prints.
impl fmt::Display for Generated {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let events: usize = self.strata.iter().map(|stratum| stratum.kept).sum();
        writeln!(
            f,
            "{}: {events} events, each simulated {} times, with {} observations",
            printable(&self.study),
            self.replications,
            self.observations
        )?;
        writeln!(f, "Days dropped for bad detectors: {} of {}.", self.dropped_days, self.days)?;
        if self.is_synthetic() {
            writeln!(
                f,
                "The history is synthetic (made up), and says nothing about any real road."
            )?;
        }
        let header = ["outcome", "population", "kept", "dropped", "empty", "failed", "weight"];
        writeln!(f, "\nEvents\n{}", Rows::new(&header, self.strata.iter().map(stratum)))?;
        let header = ["", "crash: mean", "sd", "median", "non-crash: mean", "sd", "median"];
        writeln!(
            f,
            "Observations\n{}",
            Rows::new(&header, self.statistics.chunks(2).map(variable))
        )?;

        let fit = &self.fit;
        let rows = [
            ("the scenario, one replication", fit.start_count_rmsn, fit.start_speed_rmsn),
            ("calibrated, one replication", fit.single_run_count_rmsn, fit.single_run_speed_rmsn),
            ("calibrated, the replications' mean", fit.count_rmsn, fit.speed_rmsn),
        ];
        let rows =
            rows.map(|(name, count, speed)| vec![name.into(), percent(count), percent(speed)]);
        writeln!(f, "RMSN of the mean event, on seeds that its search did not use")?;
        write!(f, "{}", Rows::new(&["", "counts", "speeds"], rows))?;
        writeln!(
            f,
            "W-SPSA made {:.1} iterations an event, and bettered its head start in {} of the events.",
            fit.iterations,
            percent(Some(fit.refined_share))
        )
    }
}
