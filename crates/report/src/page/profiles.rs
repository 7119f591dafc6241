//! Risk and speed along each main road, and through time.

use std::ops::Range;

use maud::{Markup, html};

use super::Subject;
use super::subject::{Piece, relative_ramp};
use crate::html::{Axis, Chart, HeatMap, Palette, Ramp, Size, figure, grid, section};
use lanerisk_safety::{Cell, CrashKind};

/// Larger maps join neighbouring cells, to keep the page small.
const MOST_ROWS: f64 = 80.0;
const MOST_COLUMNS: f64 = 96.0;
const MOST_PIECES: usize = 200;
/// A profile shows this much road on each side of its subject, in m.
const SURROUNDINGS: f64 = 3000.0;
/// Times beyond this, such as Unix times, are shown from the first period instead.
const CLOCK_REACH: i64 = 2 * 86_400;

pub(super) fn by_place_and_time(subject: &Subject) -> Markup {
    let cells: Vec<Cell> = subject.risk.cells().collect();
    let average = cells.iter().map(probability).sum::<f64>() / cells.len() as f64;
    let risks = relative_ramp();
    let fastest =
        subject.places.values().map(|place| place.traffic.speed_kmh()).fold(0.0, f64::max);
    let step = if fastest > 105.0 { 15.0 } else { 10.0 };
    let edges = std::array::from_fn(|index| 20.0 + step * index as f64);
    let speeds = Ramp::stepped("Speed (km/h)", Palette::Cool, edges);
    let body = html! {
        p { "Traffic runs up each map. A queue shows as a dark patch of speed, which leans downwards as it grows." }
        @for road in subject.main_roads() {
            @let name = subject.road_name(road.road);
            @let own: Vec<_> = cells.iter().filter(|cell| cell.road == name).collect();
            @let risk = map(subject, &road, &own, &risks, |cell| (probability(cell) / average, 1.0));
            @let speed = map(subject, &road, &own, &speeds, |cell| (cell.speed_kmh, cell.observations));
            (grid(2, [
                figure(&format!("Risk on {name}"), html! { (risk) (risks) }),
                figure(&format!("Speed on {name}"), html! { (speed) (speeds) }),
            ]))
        }
    };
    section("Risk and speed by place and time", body)
}

fn probability(cell: &Cell) -> f64 {
    cell.probabilities.iter().sum()
}

/// `weighted` gives a cell's value, and its weight where cells are joined.
fn map<'a>(
    subject: &Subject,
    road: &Piece,
    cells: &[&Cell],
    ramp: &'a Ramp,
    weighted: impl Fn(&Cell) -> (f64, f64),
) -> HeatMap<'a> {
    let (size, seconds) = (subject.risk.kept, &subject.risk.extent.seconds);
    let period = i64::from(size.period);
    let first = seconds.start.div_euclid(period) * period;
    let mut times = edges(first as f64, seconds.end as f64, period as f64, MOST_COLUMNS);
    let places = edges(road.from, road.to, size.length, MOST_ROWS);
    let slot =
        |edges: &[f64], at: f64| edges[1..edges.len() - 1].partition_point(|&edge| edge <= at);
    let mut sums = vec![(0.0, 0.0); (times.len() - 1) * (places.len() - 1)];
    for cell in cells {
        let row = slot(&places, 0.5 * (cell.from_m + cell.to_m));
        let sum = &mut sums[row * (times.len() - 1) + slot(&times, cell.period_start_s as f64)];
        let (value, weight) = weighted(cell);
        *sum = (sum.0 + value * weight, sum.1 + weight);
    }
    times[0] = seconds.start as f64;
    let (origin, label) = match seconds.start.abs() {
        ..CLOCK_REACH => (0.0, "Time (h:mm)"),
        _ => (times[0], "Time from the start (h:mm)"),
    };
    let (metres, unit) = if road.to < 10_000.0 { (1.0, "m") } else { (1000.0, "km") };
    HeatMap {
        x: Axis::clock(label),
        y: Axis::linear(format!("Chainage ({unit})")),
        x_edges: times.iter().map(|time| time - origin).collect(),
        y_edges: places.iter().map(|at| at / metres).collect(),
        values: sums
            .into_iter()
            .map(|(sum, weight)| (weight > 0.0).then(|| sum / weight))
            .collect(),
        ramp,
    }
}

/// From `from` to `to` in at most `most` steps, each a whole number of `unit` but the last.
fn edges(from: f64, to: f64, unit: f64, most: f64) -> Vec<f64> {
    let step = unit * ((to - from) / unit / most).ceil().max(1.0);
    let steps = ((to - from) / step).ceil().max(1.0) as usize;
    (0..steps).map(|n| from + step * n as f64).chain([to]).collect()
}

/// Expected crashes along one road, `around` some chainages, with a line for each named side.
pub fn along(road: &str, around: Range<f64>, sides: [(&str, &Subject); 2]) -> Chart {
    let y = Axis::linear("Risk (× the base's average)").including(0.0);
    let base = sides[0].1;
    let average = CrashKind::Total.of(&base.whole.expected) / base.length;
    let shown = around.start - SURROUNDINGS..around.end + SURROUNDINGS;
    let together = ((shown.end - shown.start) / base.risk.size.length / MOST_PIECES as f64).ceil();
    let chart = Chart::new(Size::Wide, Axis::linear("Chainage (m)"), y);
    sides.into_iter().fold(chart, |chart, (name, side)| {
        let pieces = side.joined(|place| place.index.div_euclid(together as i32)).into_iter();
        let pieces = pieces.filter(|p| side.road_name(p.road) == road && shown.contains(&p.from));
        let point = |Piece { from, to, sum, .. }| {
            (0.5 * (from + to), CrashKind::Total.of(&sum.expected) / (to - from) / average)
        };
        chart.line(name, pieces.map(point))
    })
}
