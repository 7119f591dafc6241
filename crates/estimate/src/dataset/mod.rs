//! A data set in memory: events, each with the observations of its replications.

mod about;
mod read;

use std::path::PathBuf;

pub use about::About;
use lanerisk_safety::CellSize;
pub use read::ENDINGS;

/// The outcome of an event without a crash.
pub const NO_CRASH: &str = "NA";

/// The columns of a data set that were asked for. NaN stands for an empty cell.
#[derive(Debug, Clone)]
pub(crate) struct Dataset {
    pub folder: PathBuf,
    pub about: Option<About>,
    pub event_columns: Vec<String>,
    pub observation_columns: Vec<String>,
    pub events: Vec<Event>,
}

#[derive(Debug, Clone)]
pub(crate) struct Event {
    pub name: String,
    /// An index into the model's outcomes; `None` for no crash.
    pub outcome: Option<usize>,
    pub weight: f64,
    pub values: Vec<f32>,
    /// In rising order of number. None is empty.
    pub replications: Vec<Replication>,
}

#[derive(Debug, Clone)]
pub(crate) struct Replication {
    pub number: i64,
    pub observations: usize,
    /// One column after another.
    pub values: Vec<f32>,
}

/// Where a column's values are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Event(usize),
    Observation(usize),
}

impl Dataset {
    pub fn source(&self, column: &str) -> Option<Source> {
        let among = |names: &[String]| names.iter().position(|name| name == column);
        among(&self.observation_columns)
            .map(Source::Observation)
            .or_else(|| among(&self.event_columns).map(Source::Event))
    }

    /// The folder's own name: a path would make equal data give unequal results.
    pub fn name(&self) -> String {
        let folder = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        folder.file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// Whether the data are made up, if the data set says.
    pub fn synthetic(&self) -> Option<bool> {
        self.about.as_ref().map(|about| about.synthetic)
    }

    pub fn cell(&self) -> Option<CellSize> {
        self.about.as_ref()?.cell
    }

    /// The numbers of all replications, in rising order.
    pub fn replication_numbers(&self) -> Vec<i64> {
        let all = self.events.iter().flat_map(|event| &event.replications);
        let mut numbers: Vec<_> = all.map(|replication| replication.number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

impl Source {
    #[inline]
    pub fn value(self, event: &Event, replication: &Replication, row: usize) -> f32 {
        match self {
            Self::Event(column) => event.values[column],
            Self::Observation(column) => replication.column(column)[row],
        }
    }

    pub fn values(self, event: &Event, replication: &Replication) -> impl Iterator<Item = f32> {
        (0..replication.observations).map(move |row| self.value(event, replication, row))
    }
}

impl Replication {
    #[inline]
    pub fn column(&self, index: usize) -> &[f32] {
        &self.values[index * self.observations..][..self.observations]
    }

    /// Puts in order values that were added one observation after another.
    pub fn turn_to_columns(&mut self) {
        let (rows, width) = (&self.values, self.values.len() / self.observations);
        let mut columns = Vec::with_capacity(rows.len());
        (0..width).for_each(|column| columns.extend(rows[column..].iter().step_by(width)));
        self.values = columns;
    }
}
