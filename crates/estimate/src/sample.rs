//! The cells that a model is fitted to or tested on.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::dataset::{Dataset, Event, Replication};

/// Every replication.
pub(crate) const ALL: RangeInclusive<i64> = i64::MIN..=i64::MAX;

/// Observations whose probabilities are averaged, with the event that they stand for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell<'a> {
    /// The event's index in its data set.
    pub index: usize,
    pub event: &'a Event,
    pub replications: &'a [Replication],
}

impl Cell<'_> {
    pub fn observations(&self) -> usize {
        self.replications.iter().map(|replication| replication.observations).sum()
    }

    pub fn same_event(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

/// The cells of the replications with these numbers, event by event.
pub(crate) fn cells(data: &Dataset, numbers: RangeInclusive<i64>, pooled: bool) -> Vec<Cell<'_>> {
    let mut cells = Vec::new();
    for (index, event) in data.events.iter().enumerate() {
        let all = &event.replications;
        let from = all.partition_point(|replication| replication.number < *numbers.start());
        let to = all.partition_point(|replication| replication.number <= *numbers.end());
        let groups = all[from..to].chunks(if pooled { usize::MAX } else { 1 });
        cells.extend(groups.map(|replications| Cell { index, event, replications }));
    }
    cells
}

/// Runs `work` on batches of whole events, in parallel, and returns the results in order.
///
/// The batches depend only on the data, so sums do not depend on the number of threads.
pub(crate) fn in_batches<T: Send>(cells: &[Cell], work: impl Fn(&[Cell]) -> T + Sync) -> Vec<T> {
    lanerisk_base::stop_if_asked();
    batches(cells, 4096).into_par_iter().map(&work).collect()
}

/// Runs of whole events, each but the last with at least so many `observations`.
pub(crate) fn batches<'a, 'b>(cells: &'a [Cell<'b>], observations: usize) -> Vec<&'a [Cell<'b>]> {
    let (mut batches, mut from, mut to, mut size) = (Vec::new(), 0, 0, 0);
    for event in cells.chunk_by(Cell::same_event) {
        to += event.len();
        size += event.iter().map(Cell::observations).sum::<usize>();
        if size >= observations || to == cells.len() {
            batches.push(&cells[from..to]);
            (from, size) = (to, 0);
        }
    }
    batches
}
