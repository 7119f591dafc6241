//! Motorways, trunk roads and their links from OpenStreetMap.

mod diamonds;
mod extract;
mod hand;
mod json;
mod limits;
mod tags;
mod ways;

use std::path::Path;

use super::import::layout::Layout;
use super::import::notes::Notes;
use super::import::select::{self, Bounds};
use crate::error::Result;
use crate::network::spec::Hand;
pub(super) use extract::Encoding;

/// Lays out the part with these road numbers and within these bounds, if any are given.
pub(super) fn read(
    path: &Path,
    encoding: Encoding,
    references: &[String],
    bounds: Option<Bounds>,
    drive_on: Option<Hand>,
    notes: &mut Notes,
) -> Result<Layout> {
    let extract = extract::read(path, encoding, bounds, notes)?;
    let mut graph = ways::graph(&extract, references, notes)?;
    if !extract.nodes.values().any(|node| node.meets_minor_road) {
        diamonds::part(&mut graph, notes);
    }
    graph.drive_on = drive_on.unwrap_or_else(|| hand::infer(&graph, notes));
    select::by_reference(&mut graph, references, notes)?;
    ways::name_unused(&graph, &extract, notes);
    ways::fill_in_tags(&mut graph, notes);
    Layout::new(graph, notes)
}
