//! The plan of the roads, coloured by each kind of risk.

use maud::{Markup, html};

use super::sketch::{Sketch, Stroke};
use super::subject::{Piece, relative_ramp};
use super::{Subject, percent, sentence};
use crate::report::html::{figure, section};
use crate::report::text;
use crate::safety::risk::{Kind, of_kind};

const MOST_PIECES: usize = 1200;

pub(super) fn of_risk(subject: &Subject) -> Markup {
    let sketch = Sketch::new(subject);
    let (pieces, ramp) = (subject.pieces(MOST_PIECES), relative_ramp());
    let plan = |kind: Kind| {
        let share = of_kind(&subject.whole.expected, kind) / of_kind(&subject.whole.expected, None);
        let heading = match kind {
            None => "All crashes, with the hot spots numbered".to_owned(),
            Some(_) => format!("{}: {} of all", sentence(&subject.title(kind)), percent(share)),
        };
        let stroke = |piece @ &Piece { road, from, to, .. }: &Piece| {
            let relative = subject.relative_risk(piece, kind);
            let tip =
                format!("{}\n{} × the average", subject.place_name(piece), text::figure(relative));
            Stroke { road, from, to, colour: ramp.colour(relative), tip }
        };
        let marks = html! {
            (sketch.strokes(pieces.iter().map(stroke)))
            @if kind.is_none() { (sketch.pins(subject)) }
        };
        figure(&heading, html! { (sketch.draw(&heading, marks)) (ramp) })
    };
    let body = html! {
        p {
            "Expected crashes on each " (subject.risk.size.length)
            " m of road, as a multiple of the average for that kind of crash. "
            @if subject.network.is_none() { "No network was given, so the main roads are drawn straight." }
        }
        (plan(None))
        @for outcome in 0..subject.risk.outcomes().len() { (plan(Some(outcome))) }
    };
    section("Where the risk is", body)
}
