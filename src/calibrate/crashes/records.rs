//! Recorded crashes, wherever they were read from.

use std::collections::BTreeSet;

use crate::calibrate::clock::DAY;
use crate::error::{Error, Result, suggest};
use crate::safety::Model;

/// Recorded crashes on a network, by the kinds of a crash model.
#[derive(Debug, Clone)]
pub struct CrashRecords {
    /// The model's outcomes.
    pub(crate) outcomes: Vec<String>,
    pub(crate) crashes: Vec<Crash>,
    /// Records whose place is blank, where others have one. They are not among `crashes`.
    pub(crate) unplaced: Vec<Crash>,
    /// The labels of roads that are not in the network.
    pub(crate) other_roads: BTreeSet<String>,
    /// The time that the records cover.
    pub(crate) years: f64,
    /// Where they came from, in a few words.
    pub source: String,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

/// One crash, or several of one kind.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Crash {
    pub outcome: usize,
    pub count: u64,
    /// On the dated [clock](crate::calibrate::clock).
    pub time: Option<i64>,
    /// The road and the chainage.
    pub place: Option<(usize, f64)>,
}

impl Crash {
    /// In s. Midnight counts as none, since that is what a date alone reads as.
    pub fn time_of_day(&self) -> Option<i64> {
        self.time.map(|time| time.rem_euclid(DAY)).filter(|&seconds| seconds > 0)
    }
}

impl CrashRecords {
    /// Plain totals over some `years`, with one for each of the model's outcomes.
    pub fn from_totals(model: &Model, totals: &[(String, u64)], years: f64) -> Result<Self> {
        let outcomes = model.outcomes();
        let crash = |(name, count): &(String, u64)| {
            let outcome = outcomes.iter().position(|known| *known == name.trim().to_lowercase());
            let outcome = outcome.ok_or_else(|| unknown_outcome(name, &outcomes))?;
            Ok(Crash { outcome, count: *count, time: None, place: None })
        };
        let crashes = totals.iter().map(crash).collect::<Result<Vec<_>>>()?;
        let given =
            |outcome: usize| crashes.iter().filter(|crash| crash.outcome == outcome).count();
        if let Some(outcome) = (0..outcomes.len()).find(|&outcome| given(outcome) != 1) {
            return Err(Error::input(format!(
                "there are {} totals for `{}`",
                given(outcome),
                outcomes[outcome]
            ))
            .remedy(format!("give one for each of {}, even if it is 0", outcomes.join(", "))));
        }
        Self::new(outcomes, crashes, years, "totals".to_owned())
    }

    pub(crate) fn new(
        outcomes: Vec<String>,
        crashes: Vec<Crash>,
        years: f64,
        source: String,
    ) -> Result<Self> {
        if !(0.001..=1000.0).contains(&years) {
            return Err(Error::input(format!("records cannot cover {years} years"))
                .remedy("give from 0.001 to 1000"));
        }
        if !(1.0..=1e9).contains(&crashes.iter().map(|crash| crash.count as f64).sum::<f64>()) {
            return Err(Error::input(
                "there must be from 1 to 1,000 million crashes to calibrate to",
            )
            .remedy("check the counts, or use records of a longer time"));
        }
        Ok(Self {
            outcomes,
            crashes,
            unplaced: Vec::new(),
            other_roads: BTreeSet::new(),
            years,
            source,
            notes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// How the records were understood, and which were passed over.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(super) fn count(&self, outcome: usize) -> u64 {
        self.crashes.iter().filter(|crash| crash.outcome == outcome).map(|crash| crash.count).sum()
    }
}

pub(crate) fn unknown_outcome(name: &str, known: &[String]) -> Error {
    Error::input(format!("the crash model has no outcome `{name}`"))
        .remedy(suggest(name, known.iter().map(String::as_str)))
}
