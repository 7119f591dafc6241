//! Estimates with their intervals, one to a row.

use maud::{Markup, html};

use super::{Axis, Column, Tone, path, px, shortened, table};
use crate::numeric::interval::Interval;
use crate::report::text;

const WIDTH: f64 = 900.0;
/// The ends of the axis. Labels stand before it, and figures after.
const LEFT: f64 = 320.0;
const RIGHT: f64 = 630.0;
const ROW: f64 = 23.0;

#[derive(Debug, Clone)]
pub(crate) struct IntervalRow {
    pub label: String,
    pub interval: Interval,
    /// A word or two after the figures.
    pub note: String,
    pub tone: Tone,
}

/// A chart of the page's width, with a dashed line at `reference`.
///
/// An interval that runs beyond a [fixed](Axis::between) axis ends in an arrow. A phone has no room
/// for the chart, and shows a table of the same rows.
pub(crate) fn intervals(mut axis: Axis, reference: Option<f64>, rows: &[IntervalRow]) -> Markup {
    let ends =
        rows.iter().flat_map(|row| [Some(row.interval.mean), row.interval.low, row.interval.high]);
    ends.chain([reference]).flatten().for_each(|value| axis.include(value));
    let x = |value: f64| px(LEFT + axis.part(value) * (RIGHT - LEFT));
    let write = if reference == Some(1.0) { text::ratio } else { text::interval };
    let bottom = ROW * rows.len() as f64 + 4.0;
    let columns = [Column::text(""), Column::number(&axis.label), Column::number("")];
    let cells = |row: &IntervalRow| vec![row.label.clone(), write(row.interval), row.note.clone()];
    html! {
        div.phone-only { (table(&columns, rows.iter().map(cells))) }
        svg.intervals viewBox={ "0 0 " (WIDTH) " " (bottom + 40.0) } role="img" aria-label=(axis.label) {
            @for (value, label) in axis.ticks(7) {
                path.rule d=(path([(x(value), 0.0), (x(value), bottom + 4.0)])) {}
                text.middle x=(x(value)) y=(bottom + 17.0) { (label) }
            }
            text.title.middle x=((LEFT + RIGHT) / 2.0) y=(bottom + 35.0) { (axis.label) }
            @if let Some(value) = reference { path.guide d=(path([(x(value), 0.0), (x(value), bottom)])) {} }
            @for (index, row) in rows.iter().enumerate() {
                @let Interval { mean, low, high } = row.interval;
                @let bounds = low.zip(high).filter(|(low, high)| low.is_finite() && high.is_finite());
                @let figures = write(row.interval);
                g class=(row.tone.class()) transform={ "translate(0 " (ROW * (index as f64 + 0.5)) ")" }
                    data-tip={ (row.label) "\n" (figures) " " (row.note) } {
                    rect.row y=(-ROW / 2.0) width=(WIDTH) height=(ROW) {}
                    text.label y="4" { (shortened(&row.label, 44)) }
                    @if let Some((low, high)) = bounds { (whisker(x(low.max(axis.floor())), x(high))) }
                    @if axis.shows(mean) { circle cx=(x(mean)) r="4.5" {} }
                    text.label x=(RIGHT + 20.0) y="4" { (figures) }
                    text.note.end x=(WIDTH) y="4" { (shortened(&row.note, 16)) }
                }
            }
        }
    }
}

fn whisker(from: f64, to: f64) -> Markup {
    html! {
        path.line d=(path([(from, 0.0), (to, 0.0)])) {}
        @if from <= LEFT { path.line d={ "M" (LEFT + 5.0) " -4l-5 4l5 4" } {} }
        @if to >= RIGHT { path.line d={ "M" (RIGHT - 5.0) " -4l5 4l-5 4" } {} }
    }
}
