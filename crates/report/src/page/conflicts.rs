//! Classic conflicts, and how their ranking of places agrees with the model's.

use maud::{Markup, html};

use super::{Subject, percent, sentence};
use crate::html::{Axis, Chart, Column, Point, Size, figure, grid, section, table};
use crate::text::count;
use lanerisk_safety::{CrashKind, PET_LIMIT, TTC_LIMIT};

const MOST_POINTS: usize = 800;
/// With fewer conflicts than this, their ranking of places is mostly chance.
const FEW: f64 = 30.0;

pub(super) fn beside_the_model(subject: &Subject) -> Markup {
    let (risk, conflicts) = (subject.risk, subject.whole.conflicts);
    let changing = risk.each_conflict().filter(|conflict| conflict.is_lane_change).count();
    let body = html! {
        p {
            "A conflict is a pair of vehicles whose time to collision falls to " (TTC_LIMIT)
            " s, with a post-encroachment time of " (PET_LIMIT) " s or less. "
            @if conflicts == 0.0 { "There were none, so they rank no places." } @else {
                "The count in " (subject.duration()) " is " (count(risk.conflict_count())) ", and "
                (percent(changing as f64 / conflicts)) " of them involve a lane change."
            }
        }
        @if let Some(rho) = risk.agreement_with_conflicts(CrashKind::TOTAL) {
            (grid(2, [figure("Each place, by both methods", scatter(subject)), agreement(subject, rho)]))
        }
    };
    section("Classic conflicts beside the model", body)
}

fn scatter(subject: &Subject) -> Chart {
    let point = |piece| Point {
        x: subject.relative_risk(piece, CrashKind::Total),
        y: subject.mean(piece.sum.conflicts),
        tip: subject.place_name(piece),
    };
    let x = Axis::linear("Risk by the model (× the average)").including(0.0);
    let y = Axis::linear(format!("Conflicts in {}", subject.duration())).including(0.0);
    Chart::new(Size::Half, x, y).points("", subject.pieces(MOST_POINTS).iter().map(point))
}

fn agreement(subject: &Subject, rho: f64) -> Markup {
    let risk = subject.risk;
    let heading = match rho {
        _ if subject.whole.conflicts < FEW => "There are too few conflicts to rank places",
        ..0.1 => "The two rankings do not agree",
        ..0.4 => "The two rankings agree weakly",
        ..0.7 => "The two rankings agree moderately",
        _ => "The two rankings agree closely",
    };
    let at_spots: f64 = subject.spots.iter().map(|spot| spot.sum.conflicts).sum();
    let rows = risk.kinds().map(|(name, kind)| {
        let rho = risk.agreement_with_conflicts(name);
        vec![
            sentence(&subject.title(kind)),
            rho.map_or("none".to_owned(), |rho| format!("{rho:.2}")),
        ]
    });
    let body = html! {
        (table(&[Column::text("The model's ranking by"), Column::number("Rank correlation")], rows))
        p.aside {
            "Spearman's correlation over " (subject.places.len()) " places: 1 is the same order, and 0 no relation. "
            "The model's hot spots hold " (percent(at_spots / subject.whole.conflicts)) " of the conflicts. "
            "Conflicts take two vehicles, so they cannot show run-off-road risk."
        }
    };
    figure(heading, body)
}
