//! The record of a finished data set.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{EventFit, Statistic, Stratum};
use lanerisk_base::checksum;
use lanerisk_estimate::About;

/// What a data set holds, and how it came about: the contents of `dataset.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Generated {
    /// The study's name.
    pub study: String,
    #[serde(flatten)]
    pub(crate) about: About,
    /// The days of the study.
    pub days: usize,
    /// Those of them that were dropped for bad detectors.
    pub dropped_days: usize,
    /// The replications of each event.
    pub replications: u32,
    /// The rows in the table of observations.
    pub observations: u64,
    /// The events of each outcome, then those without a crash.
    pub strata: Vec<Stratum>,
    /// How well the events match their readings.
    pub(crate) fit: EventFit,
    /// The paper's summary table.
    pub(crate) statistics: Vec<Statistic>,
    /// What a reader should know.
    pub warnings: Vec<String>,
    /// The checksum of each of the other files.
    pub(crate) files: BTreeMap<String, String>,
    pub(crate) inputs: Value,
}

impl Generated {
    /// Whether the history is made up.
    pub fn is_synthetic(&self) -> bool {
        self.about.synthetic
    }

    /// What an earlier `generate` wrote in `folder`.
    #[doc(hidden)]
    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(folder.join(About::FILE)).ok()?).ok()
    }

    #[doc(hidden)]
    pub fn is_complete(&self, folder: &Path, inputs: &Value) -> bool {
        let is_intact = |(name, sum): (&String, &String)| {
            checksum(&folder.join(name)).is_ok_and(|found| found == *sum)
        };
        self.inputs == *inputs && self.files.iter().all(is_intact)
    }
}
