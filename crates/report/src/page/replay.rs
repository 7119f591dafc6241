//! A minute of traffic to play back, on the main roads drawn straight and wrapped like text.

use std::collections::BTreeSet;

use maud::{Markup, PreEscaped, html};
use serde::Serialize;

use super::Subject;
use super::subject::Piece;
use crate::html::{Palette, Ramp, px, section};
use lanerisk_network::Road;
use lanerisk_numeric::KMH;
use lanerisk_safety::{Replay, Sighting};

const WIDTH: f64 = 900.0;
/// In pixels.
const LANE: f64 = 8.0;
/// In m.
const ROW: f64 = 1000.0;
const MOST_ROWS: f64 = 4.0;
const MOST_ROADS: usize = 2;
const MOST_LANES: usize = 12;

/// The part of one road that is shown.
struct Strip {
    road: usize,
    from: f64,
    to: f64,
    /// From the top down, so the verge is at the bottom.
    lanes: Vec<i32>,
    /// In pixels.
    top: f64,
}

impl Strip {
    /// Around the road's worst place.
    fn new(subject: &Subject, replay: &Replay, road: &Piece, top: f64) -> Self {
        let worst = subject.spots.iter().find(|spot| spot.road == road.road);
        let centred =
            worst.map_or(road.from, |spot| 0.5 * (spot.from + spot.to) - 0.5 * MOST_ROWS * ROW);
        let from = (centred.min(road.to - MOST_ROWS * ROW).max(road.from) / 100.0).floor() * 100.0;
        let to = road.to.min(from + MOST_ROWS * ROW);
        let seen = replay.frames().flat_map(|(_, sightings)| sightings);
        let mut lanes: BTreeSet<i32> =
            seen.filter(|s| s.road as usize == road.road).map(|s| s.lane).collect();
        let spans = subject.network.iter().flat_map(|network| &network.roads()[road.road].spans);
        lanes.extend(spans.map(|span| span.lane));
        Self {
            road: road.road,
            from,
            to,
            lanes: lanes.into_iter().rev().take(MOST_LANES).collect(),
            top,
        }
    }

    fn row_height(&self) -> f64 {
        LANE * self.lanes.len() as f64 + 34.0
    }

    /// Each row's first and last chainage, and its top.
    fn rows(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        (0..((self.to - self.from) / ROW).ceil() as u32).map(f64::from).map(|row| {
            let from = self.from + row * ROW;
            (from, self.to.min(from + ROW), self.top + row * self.row_height())
        })
    }

    fn draw(&self, name: &str, road: Option<&Road>) -> Markup {
        let spans: Vec<(i32, f64, f64)> = match road {
            Some(road) => road.spans.iter().map(|span| (span.lane, span.from, span.to)).collect(),
            None => self.lanes.iter().map(|&lane| (lane, self.from, self.to)).collect(),
        };
        html! {
            text.label y=(self.top - 20.0) font-weight="600" { (name) " →" }
            @for (from, to, top) in self.rows() {
                @let x = |at: f64| px((at.clamp(from, to) - from) * WIDTH / ROW);
                @for &(lane, start, end) in spans.iter().filter(|span| span.1 < to && from < span.2) {
                    @if let Some(rank) = self.lanes.iter().position(|&shown| shown == lane) {
                        rect.lane x=(x(start)) y=(top + LANE * rank as f64) width=(px(x(end) - x(start))) height=(LANE) {}
                    }
                }
                @for at in (0..5).map(|n| from + ROW * f64::from(n) / 5.0).filter(|&at| at < to) {
                    text.small x=(x(at)) y=(top - 3.0) { (at) " m" }
                }
                @for junction in road.iter().flat_map(|road| &road.junctions).filter(|j| from < j.at && j.at <= to) {
                    text.small.end[!junction.is_entry] x=(x(junction.at)) y=(top + LANE * self.lanes.len() as f64 + 11.0)
                        data-tip=(junction.name) { @if junction.is_entry { "↗ entry" } @else { "exit ↘" } }
                }
            }
        }
    }
}

pub(super) fn player(subject: &Subject) -> Markup {
    let Some(replay) = subject.risk.replay.as_ref() else { return html! {} };
    let (mut strips, mut top) = (Vec::new(), 34.0);
    for road in subject.main_roads().iter().take(MOST_ROADS) {
        let strip = Strip::new(subject, replay, road, top);
        top += strip.rows().count() as f64 * strip.row_height() + 18.0;
        strips.push(strip);
    }
    let Some(last) = replay.frames().count().checked_sub(1) else { return html! {} };
    let risks = replay.frames().flat_map(|(_, all)| all).map(|sighting| sighting.risk.into());
    let ramp = half_decades(risks);
    let body = html! {
        p {
            "A busy time" @if subject.risk.replications.count() > 1 { " in the first replication" }
            ". Traffic runs to the right and on to the next line, with the lowest lane at the bottom. "
            "Each vehicle has the colour of its chance of a crash in that second, with no local factors."
        }
        figure #replay data-replay=(data(replay, &strips, &ramp)) {
            div.controls {
                button.screen-only type="button" { "Play" }
                input.screen-only type="range" min="0" max=(last) step="0.1" value="0" aria-label="Time";
                output {}
            }
            svg viewBox={ "0 0 " (WIDTH) " " (top - 34.0) } role="img" aria-label="Vehicles on the road" {
                @for strip in &strips {
                    (strip.draw(subject.road_name(strip.road), subject.network.map(|n| &n.roads()[strip.road])))
                }
                g.vehicles {}
            }
            (ramp)
        }
        script { (PreEscaped(include_str!("replay.js"))) }
    };
    section("Replay", body)
}

/// Half powers of ten, with the top colour for all that is near the highest risk or above it.
fn half_decades(risks: impl Iterator<Item = f64>) -> Ramp {
    let highest = 10_f64.powf(risks.fold(1e-30, f64::max).log10().floor().min(-3.0));
    let edges = [3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0].map(|part| part * highest);
    Ramp::stepped("Crash probability (per vehicle-second)", Palette::Heat, edges)
}

/// What `replay.js` reads. Each frame is its time, and a list of numbers for each vehicle.
#[derive(Serialize)]
struct Data<Colours, Frames> {
    width: f64,
    row: f64,
    lane: f64,
    colours: Colours,
    strips: Vec<(f64, f64)>,
    frames: Frames,
}

fn data(replay: &Replay, strips: &[Strip], ramp: &Ramp) -> String {
    let vehicle = |s: &Sighting| {
        let (at, risk) = (f64::from(s.position), f64::from(s.risk));
        let holds =
            |strip: &Strip| strip.road == s.road as usize && (strip.from..strip.to).contains(&at);
        let index = strips.iter().position(holds)?;
        let rank = strips[index].lanes.iter().position(|&lane| lane == s.lane)?;
        let rounded = [
            10.0 * (at - strips[index].from),
            10.0 * f64::from(s.length),
            f64::from(s.speed) / KMH,
            -100.0 * risk.log10().max(-99.0),
        ];
        let [along, length, speed, rarity] = rounded.map(|value| value.round() as i64);
        Some((s.vehicle, index, rank, along, length, speed, rarity, ramp.step(risk)))
    };
    let frame = |(time, all): (i64, &[Sighting])| {
        (time, all.iter().filter_map(vehicle).collect::<Vec<_>>())
    };
    let data = Data {
        width: WIDTH,
        row: ROW,
        lane: LANE,
        colours: &ramp.colours,
        strips: strips.iter().map(|strip| (strip.top, strip.row_height())).collect(),
        frames: replay.frames().map(frame).collect::<Vec<_>>(),
    };
    super::sketch::json(&data)
}
