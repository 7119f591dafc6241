//! Screenings and calibrations into folders of results, and in words.

mod crashes;
mod detector_page;
mod detectors;
mod screening;
mod trajectories;
mod trajectory_page;

use std::fmt;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::html::{Column, table};
use super::{summary, text};
use crate::calibrate::workers::{Checkpoint, Workers};
use crate::error::Result;
use crate::formats::resolved;
use crate::scenario::Scenario;
use crate::study::RunOptions;
use crate::table::Staging;
pub use crashes::calibrate_crashes;
pub use detectors::calibrate_detectors;
pub use trajectories::calibrate_trajectories;

/// The folder of a calibration under way, with its checkpoint.
pub(crate) struct Folder<'a> {
    path: &'a Path,
    checkpoint: Checkpoint,
}

impl<'a> Folder<'a> {
    /// Finds, before any time is spent, a folder that cannot be written to or that holds an input.
    ///
    /// `tables` are the calibration's own files, and `observed` the ones that it read.
    pub fn open(
        path: &'a Path,
        scenario: &Scenario,
        observed: &[PathBuf],
        tables: &[&str],
    ) -> Result<Self> {
        let names = [&resolved::FILES, tables].concat();
        resolved::spare(&[&scenario.files(), observed].concat(), path, &names)?;
        Staging::new().create(path.join(resolved::FILES[0]))?;
        Ok(Self { path, checkpoint: Checkpoint::open(path)? })
    }

    pub fn workers<'b>(&'b self, options: &'b RunOptions, simulations: u64) -> Workers<'b> {
        let counter = Some(options.progress.counter(simulations));
        Workers {
            in_parallel: true,
            vector: options.vector,
            counter,
            checkpoint: Some(&self.checkpoint),
        }
    }

    /// Adds what every calibration writes to `staging`, commits it, and drops the checkpoint.
    pub fn finish(
        self,
        mut staging: Staging,
        scenario: &Scenario,
        comment: &str,
        summary: &Value,
        page: &str,
    ) -> Result<()> {
        resolved::stage(&mut staging, self.path, scenario, comment)?;
        summary::write(staging.create(self.path.join("calibration.json"))?, summary)?;
        staging.write(self.path.join("calibration.html"), page)?;
        staging.commit()?;
        self.checkpoint.finish();
        Ok(())
    }
}

/// A small table that reads the same on a terminal and on a page. Its first row is the header.
pub(crate) struct Rows(pub Vec<Vec<String>>);

impl Rows {
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self(
            [header.iter().map(|name| name.to_string()).collect()]
                .into_iter()
                .chain(rows)
                .collect(),
        )
    }

    /// With all but the first `texts` columns set as numbers.
    pub fn markup(&self, texts: usize) -> maud::Markup {
        let column =
            |(index, name)| if index < texts { Column::text(name) } else { Column::number(name) };
        table(
            &self.0[0].iter().enumerate().map(column).collect::<Vec<_>>(),
            self.0[1..].iter().cloned(),
        )
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        text::columns(f, &self.0)
    }
}

/// Such as "7.4%", or a dash.
pub(crate) fn percent(share: Option<f64>) -> String {
    share.map_or("–".to_owned(), |share| format!("{:.1}%", 100.0 * share))
}
