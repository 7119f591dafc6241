//! Estimates with their intervals, one to a row.

use maud::{Markup, html};

use super::{Axis, Tone, px};
use crate::text;
use lanerisk_numeric::Interval;

#[derive(Debug, Clone)]
pub struct IntervalRow {
    pub label: String,
    pub interval: Interval,
    /// A word or two after the figures.
    pub note: String,
    pub tone: Tone,
}

/// A chart of the page's width, with a dashed line at `reference`.
///
/// An interval that runs beyond a [fixed](Axis::between) axis ends in an arrow. Only the bars are
/// drawings, so labels wrap, and on a phone stand above their bars.
pub fn intervals(mut axis: Axis, reference: Option<f64>, rows: &[IntervalRow]) -> Markup {
    let ends =
        rows.iter().flat_map(|row| [Some(row.interval.mean), row.interval.low, row.interval.high]);
    ends.chain([reference]).flatten().for_each(|value| axis.include(value));
    let x = |value: f64| format!("{}%", px(100.0 * axis.part(value)));
    let write = if reference == Some(1.0) { text::ratio } else { text::interval };
    let ticks = axis.ticks(6);
    let rules = html! {
        @for (value, _) in &ticks { line.rule x1=(x(*value)) x2=(x(*value)) y2="100%" {} }
        @if let Some(value) = reference { line.guide x1=(x(value)) x2=(x(value)) y2="100%" {} }
    };
    let whisker = |low: f64, high: f64| {
        html! {
            line.line x1=(x(low)) x2=(x(high)) y1="50%" y2="50%" {}
            @if axis.part(low) <= 0.0 { svg y="50%" { path.line d="M5 -4l-5 4l5 4" {} } }
            @if axis.part(high) >= 1.0 { svg x="100%" y="50%" { path.line d="M-5 -4l5 4l-5 4" {} } }
        }
    };
    html! {
        div.intervals {
            @for row in rows {
                @let Interval { mean, low, high, .. } = row.interval;
                @let bounds = low.zip(high).filter(|(low, high)| low.is_finite() && high.is_finite());
                div.(row.tone.class()) {
                    span { (row.label) }
                    div.bar { svg aria-hidden="true" {
                        (rules)
                        @if let Some((low, high)) = bounds { (whisker(low.max(axis.floor()), high)) }
                        @if axis.shows(mean) { circle cx=(x(mean)) cy="50%" r="4.5" {} }
                    } }
                    span.figures { (write(row.interval)) }
                    span.note { (row.note) }
                }
            }
            div.scale {
                div.bar { svg aria-hidden="true" {
                    @for (value, label) in &ticks { text.middle x=(x(*value)) y="14" { (label) } }
                    text.title.middle x="50%" y="32" { (axis.label) }
                } }
            }
        }
    }
}
