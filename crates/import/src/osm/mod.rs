//! Motorways, trunk roads and their links from OpenStreetMap.

mod diamonds;
mod extract;
mod hand;
mod json;
mod lane_rules;
mod limits;
mod tags;
mod ways;

use std::path::Path;

use crate::roads::layout::Layout;
use crate::roads::notes::Notes;
use crate::roads::rules::set_pooled_share;
use crate::roads::select::{self, Bounds};
pub(crate) use extract::Encoding;
use lanerisk_base::Result;
use lanerisk_network::Hand;

/// Lays out the part with these road numbers and within these bounds, if any are given.
pub(crate) fn read(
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
    if graph.drive_on == Hand::Left {
        graph.edges.iter_mut().for_each(|edge| edge.rules.mirror());
    }
    select::by_reference(&mut graph, references, notes)?;
    ways::name_unused(&graph, &extract, notes);
    ways::fill_in_tags(&mut graph, notes);
    let mut layout = Layout::new(graph, notes)?;
    set_pooled_share(&mut layout.network, None, notes)?;
    Ok(layout)
}
