//! Roads drawn to fit the page, and marks on them.

use maud::{Markup, html};

use super::subject::Piece;
use super::{Subject, percent};
use crate::network::{Network, Road};
use crate::report::html::{path, px, shortened};
use crate::report::text;

const WIDTH: f64 = 900.0;
const MOST_HEIGHT: f64 = 420.0;
const MARGIN: f64 = 30.0;
/// Carriageways are drawn this far towards their verge, in pixels, so that both show.
const SPREAD: f64 = 3.0;
const PIN_RADIUS: f64 = 9.0;

/// The centre of lane 1 between two chainages, in plan coordinates.
pub(in crate::report) fn centre_line(
    road: &Road,
    from: f64,
    to: f64,
) -> impl Iterator<Item = (f64, f64)> {
    offset_line(road, from, to, 0.0)
}

/// As [`centre_line`], moved `outwards` metres towards the verge.
fn offset_line(road: &Road, from: f64, to: f64, outwards: f64) -> impl Iterator<Item = (f64, f64)> {
    let bends = road.plan.chainages.iter().copied().filter(move |&at| from < at && at < to);
    [from].into_iter().chain(bends).chain([to]).map(move |at| {
        let pose = road.plan.pose(at, 1.0 - outwards / road.plan.lane_step.abs());
        (pose.x, pose.y)
    })
}

/// Where roads fall in a drawing.
pub(in crate::report) struct Sketch<'a> {
    layout: Layout<'a>,
    /// Pixels to the metre.
    scale: f64,
    /// The pixel of the layout's origin.
    origin: (f64, f64),
    height: f64,
    /// Each main road's number and name, and the chainage to write that beside.
    labels: Vec<(usize, &'a str, f64)>,
}

/// A coloured length of road.
pub(in crate::report) struct Stroke {
    pub road: usize,
    pub from: f64,
    pub to: f64,
    pub colour: &'static str,
    pub tip: String,
}

enum Layout<'a> {
    /// Turned anticlockwise by an angle, to lie along the page.
    Plan(&'a Network, f64),
    /// With no network, each main road is a line of its own: its number and first chainage.
    Lines(Vec<(usize, f64)>),
}

/// Text that runs from a point, in pixels.
struct Label {
    x: f64,
    y: f64,
    leftwards: bool,
    text: String,
}

impl Label {
    /// Roughly where each character lies.
    fn points(self) -> impl Iterator<Item = (f64, f64)> {
        let step = if self.leftwards { -6.5 } else { 6.5 };
        (0..self.text.chars().count()).map(move |n| (self.x + step * n as f64, self.y))
    }
}

impl<'a> Sketch<'a> {
    pub(super) fn new(subject: &Subject<'a>) -> Self {
        let roads = subject.main_roads();
        let sketch = subject.network.map_or_else(|| Self::of_lines(&roads), Self::of_network);
        let label = |road: &Piece| (road.road, subject.road_name(road.road), road.from);
        Self { labels: roads.iter().map(label).collect(), ..sketch }
    }

    pub fn of_network(network: &'a Network) -> Self {
        let points: Vec<_> = network.roads().iter().flat_map(|r| r.plan.points.clone()).collect();
        let angle = -long_axis(&points);
        let (xs, ys): (Vec<_>, Vec<_>) = points.iter().map(|&point| turned(point, angle)).unzip();
        let ((left, right), (bottom, top)) = (bounds(&xs), bounds(&ys));
        let scale = ((WIDTH - 2.0 * MARGIN) / (right - left)).min(MOST_HEIGHT / (top - bottom));
        let origin = (0.5 * (WIDTH - (left + right) * scale), MARGIN + top * scale);
        let height = (top - bottom) * scale + 2.0 * MARGIN;
        Self { layout: Layout::Plan(network, angle), scale, origin, height, labels: Vec::new() }
    }

    fn of_lines(roads: &[Piece]) -> Self {
        let longest = roads.iter().map(|road| road.to - road.from).fold(1.0, f64::max);
        let lines = roads.iter().map(|road| (road.road, road.from)).collect();
        let (scale, origin) = ((WIDTH - 2.0 * MARGIN) / longest, (MARGIN, 24.0));
        Self {
            layout: Layout::Lines(lines),
            scale,
            origin,
            height: 60.0 * roads.len() as f64 + 24.0,
            labels: Vec::new(),
        }
    }

    /// In pixels, `outwards` of the road's own line. Empty for a road that is not drawn.
    fn line(&self, road: usize, from: f64, to: f64, outwards: f64) -> Vec<(f64, f64)> {
        let (Self { scale, .. }, (left, top)) = (self, self.origin);
        match &self.layout {
            Layout::Plan(network, angle) => {
                let points =
                    offset_line(&network.roads()[road], from, to, (SPREAD + outwards) / scale);
                let points = points.map(|point| turned(point, *angle));
                thinned(points.map(|(x, y)| (left + x * scale, top - y * scale)).collect())
            }
            Layout::Lines(lines) => (0..)
                .zip(lines)
                .filter(|(_, line)| line.0 == road)
                .flat_map(|(row, line): (u8, _)| {
                    let y = top + 60.0 * f64::from(row) + outwards;
                    [from, to].map(|at| (left + (at - line.1) * scale, y))
                })
                .collect(),
        }
    }

    /// Roads of one lane are drawn narrow, and beneath the rest.
    pub fn strokes(&self, strokes: impl Iterator<Item = Stroke>) -> Markup {
        let (narrow, wide): (Vec<_>, _) = strokes.partition(|stroke| match self.layout {
            Layout::Plan(network, _) => {
                network.roads()[stroke.road].lanes(stroke.from).count() == 1
            }
            Layout::Lines(_) => false,
        });
        html! {
            @for (class, strokes) in [("roads narrow", narrow), ("roads", wide)] {
                g class=(class) {
                    @for Stroke { road, from, to, colour, tip } in strokes {
                        @let line = self.line(road, from, to, 0.0);
                        @if !line.is_empty() { path d=(path(line)) stroke=(colour) data-tip=(tip) {} }
                    }
                }
            }
        }
    }

    /// A road's name by its start, with an arrow for the way that it runs.
    fn label(&self, &(road, name, from): &(usize, &str, f64)) -> Option<Label> {
        let outwards = if matches!(self.layout, Layout::Plan(..)) { 18.0 } else { -14.0 };
        let line = self.line(road, from, from + 40.0 / self.scale, outwards);
        let [(x, y), .., (onward, _)] = line[..] else { return None };
        let start = if from == 0.0 { String::new() } else { format!(", from {from} m") };
        let (name, leftwards) = (shortened(name, 30) + &start, onward < x);
        let text = if leftwards { format!("← {name}") } else { format!("{name} →") };
        Some(Label { x, y, leftwards, text })
    }

    fn labels(&self) -> impl Iterator<Item = Label> {
        self.labels.iter().filter_map(|label| self.label(label))
    }

    /// A line beside a stretch of road.
    pub fn bracket(&self, (road, from, to): (usize, f64, f64), tip: &str) -> Markup {
        html! { path.bracket d=(path(self.line(road, from, to, 9.0))) data-tip=(tip) {} }
    }

    /// Numbered pins, each as near its place as the labels and the earlier pins allow.
    pub(super) fn pins(&self, subject: &Subject) -> Markup {
        let mut placed: Vec<_> = self.labels().flat_map(Label::points).collect();
        let pins = (1..).zip(&subject.spots).filter_map(|(rank, spot): (u32, _)| {
            let middle = 0.5 * (spot.from_m + spot.to_m);
            let at = |ahead: f64, out| {
                let chainage = middle + ahead / self.scale;
                self.line(spot.place.road as usize, chainage, chainage, out).pop()
            };
            let is_free = |&(x, y): &(f64, f64)| {
                placed.iter().all(|other| (other.0 - x).hypot(other.1 - y) > 2.0 * PIN_RADIUS)
            };
            let places =
                (0..60).map(|n| f64::from(n / 2 * 4) * if n % 2 == 0 { 1.0 } else { -1.0 });
            let (foot, head) = (at(0.0, 3.0)?, places.filter_map(|n| at(n, 24.0)).find(is_free)?);
            placed.push(head);
            let tip = format!(
                "{}\n{} of crashes",
                text::place(spot, subject.network),
                percent(spot.share)
            );
            Some(html! {
                g.pin data-tip=(tip) {
                    path d=(path([foot, head])) {}
                    circle cx=(px(head.0)) cy=(px(head.1)) r=(PIN_RADIUS) {}
                    text.middle x=(px(head.0)) y=(px(head.1 + 4.0)) { (rank) }
                }
            })
        });
        html! { @for pin in pins { (pin) } }
    }

    /// The roads in grey, with `marks` over them, a scale bar and north.
    pub fn draw(&self, label: &str, marks: Markup) -> Markup {
        let bar = 10_f64.powf((200.0 / self.scale).log10().floor());
        let bar = if bar * self.scale < 40.0 { 5.0 * bar } else { bar };
        let (end, y) = (px(bar * self.scale), px(self.height - 4.0));
        html! {
            svg viewBox={ "0 0 " (WIDTH) " " (px(self.height)) } role="img" aria-label=(label) {
                @if let Layout::Plan(network, angle) = self.layout {
                    @let roads = network.roads().iter().enumerate();
                    @let lines = roads.map(|(i, road)| path(self.line(i, 0.0, road.length(), 0.0)));
                    path.ground d=(lines.collect::<String>()) {}
                    g transform={ "translate(" (end + 90.0) " " (y - 4.0) ")" } {
                        path.axis d="M0 9V-9m-4 5l4-5l4 5" transform={ "rotate(" (px(-angle.to_degrees())) ")" } {}
                        text x="14" y="4" { "N" }
                    }
                }
                (marks)
                @for Label { x, y, leftwards, text } in self.labels() {
                    text.halo.end[leftwards] x=(px(x)) y=(px(y + 4.0)) { (text) }
                }
                path.axis d={ "M0 " (y - 5.0) "v5H" (end) "v-5" } {}
                text x=(end + 6.0) y=(y) { (bar) " m" }
            }
        }
    }
}

fn turned((x, y): (f64, f64), angle: f64) -> (f64, f64) {
    let (sin, cos) = angle.sin_cos();
    (x * cos - y * sin, x * sin + y * cos)
}

fn bounds(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)))
}

/// The direction in which points spread most, in radians from east.
fn long_axis(points: &[(f64, f64)]) -> f64 {
    let mean =
        |of: &dyn Fn(&(f64, f64)) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(&|p| p.0), mean(&|p| p.1));
    let spread = mean(&|p| (p.0 - x).powi(2) - (p.1 - y).powi(2));
    0.5 * (2.0 * mean(&|p| (p.0 - x) * (p.1 - y))).atan2(spread)
}

/// Drops inner points that are too close together to see.
fn thinned(mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let last = points.pop();
    points.dedup_by(|next, kept| (next.0 - kept.0).hypot(next.1 - kept.1) < 4.0);
    points.extend(last);
    points
}
