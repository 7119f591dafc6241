//! The events that could not take part in a fit, each with its reason.

use serde::Serialize;

use crate::dataset::Dataset;
use crate::sample::Cell;
use lanerisk_base::excerpt;

const NO_OBSERVATIONS: &str = "no observations";
const NEVER_AVAILABLE: &str = "the observed outcome is never available";

/// An event, or one replication of it, that is not in the likelihood.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// The event's name.
    pub event: String,
    /// The replication's number, if the event's others may have been kept.
    pub replication: Option<i64>,
    /// Why.
    pub reason: &'static str,
}

/// The events without observations, then the `impossible` cells.
pub(crate) fn list(data: &Dataset, impossible: &[Cell]) -> Vec<LeftOut> {
    let empty = data.events.iter().filter(|event| event.replications.is_empty()).map(|event| {
        LeftOut { event: event.name.clone(), replication: None, reason: NO_OBSERVATIONS }
    });
    let impossible = impossible.iter().map(|cell| {
        let is_part = cell.replications.len() < cell.event.replications.len();
        let replication = is_part.then(|| cell.replications[0].number);
        LeftOut { event: cell.event.name.clone(), replication, reason: NEVER_AVAILABLE }
    });
    empty.chain(impossible).collect()
}

/// One sentence for each reason.
pub(crate) fn warnings(list: &[LeftOut]) -> Vec<String> {
    const MOST_NAMED: usize = 8;
    let name = |each: &LeftOut| match each.replication {
        Some(number) => format!("`{}` (replication {number})", excerpt(&each.event, 40)),
        None => format!("`{}`", excerpt(&each.event, 40)),
    };
    let warning = |group: &[LeftOut]| {
        let names: Vec<_> = group.iter().take(MOST_NAMED).map(name).collect();
        let more = match group.len() - names.len() {
            0 => String::new(),
            more => format!(" and {more} more (see `left_out`)"),
        };
        format!("left out of the fit ({}): event {}{more}", group[0].reason, names.join(", "))
    };
    list.chunk_by(|a, b| a.reason == b.reason).map(warning).collect()
}
