//! The plots of the validation page, as SVG.

use std::ops::Range;

use lanerisk::{Scenario, Simulator};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::lab::{Lab, entry};

type Series<'a> = (&'a str, Vec<(f64, f64)>);
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Okabe and Ito's blue and vermilion, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0)];

fn plot(
    lab: &Lab,
    name: &str,
    axes: (&str, &str),
    series: &[Series],
    draw: impl Fn(&mut Chart, &[(f64, f64)], RGBColor),
) {
    let Some(folder) = &lab.plots else { return };
    let path = folder.join(format!("validation-{name}.svg"));
    let extent = |pick: fn(&(f64, f64)) -> f64| {
        let values = || series.iter().flat_map(|(_, points)| points).map(pick);
        values().fold(f64::MAX, f64::min)..values().fold(f64::MIN, f64::max)
    };
    let area = SVGBackend::new(&path, (760, 440)).into_drawing_area();
    area.fill(&WHITE).unwrap();
    let mut builder = ChartBuilder::on(&area);
    builder.margin(14).x_label_area_size(44).y_label_area_size(60);
    let mut chart = builder.build_cartesian_2d(extent(|p| p.0), extent(|p| p.1)).unwrap();
    let whole = |value: &f64| format!("{value:.0}");
    let font = ("sans-serif", 16);
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh().label_style(font).x_label_formatter(&whole).y_label_formatter(&whole);
    mesh.x_desc(axes.0).y_desc(axes.1).draw().unwrap();
    for ((label, points), colour) in series.iter().zip(COLOURS) {
        draw(&mut chart, points, colour);
        let key = chart.draw_series(std::iter::empty::<Circle<(f64, f64), i32>>()).unwrap();
        key.label(*label).legend(move |(x, y)| Circle::new((x + 8, y), 4, colour.filled()));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .label_font(font)
        .background_style(WHITE.mix(0.9))
        .draw()
        .unwrap();
    area.present().unwrap();
}

/// A point that is NaN breaks a line.
pub fn lines(lab: &Lab, name: &str, axes: (&str, &str), series: &[Series]) {
    plot(lab, name, axes, series, |chart, points, colour| {
        let pieces = points.split(|point| point.1.is_nan());
        chart.draw_series(pieces.map(|piece| PathElement::new(piece, colour))).unwrap();
    });
}

pub fn points(lab: &Lab, name: &str, axes: (&str, &str), series: &[Series]) {
    plot(lab, name, axes, series, |chart, points, colour| {
        chart
            .draw_series(
                points.iter().map(|&point| Circle::new(point, 2, colour.mix(0.6).filled())),
            )
            .unwrap();
    });
}

/// The first seed's vehicles in the outer through lane of the first road, and in any lane outside it.
pub fn trajectories(
    lab: &Lab,
    name: &str,
    scenario: &Scenario,
    seconds: Range<i64>,
    metres: Range<f64>,
) {
    if lab.plots.is_none() {
        return;
    }
    let mut paths: [Vec<Vec<(f64, f64)>>; 2] = Default::default();
    Simulator::new(scenario).unwrap().replicate(0, |frame| {
        let time = frame.time() as f64;
        let is_shown = |state: &lanerisk::State| {
            state.road == 0 && state.lane <= 1 && metres.contains(&state.position)
        };
        for state in frame.states().filter(is_shown).filter(|_| seconds.contains(&frame.time())) {
            let path = entry(&mut paths[usize::from(state.lane < 1)], state.vehicle);
            if path.last().is_none_or(|last| last.0 + 1.0 < time) {
                path.push((time, f64::NAN));
            }
            path.push((time, state.position));
        }
    });
    let [through, merging] = paths.map(|paths| paths.concat());
    let series: Vec<_> = [("lane 1", through), ("acceleration lane", merging)]
        .into_iter()
        .filter(|(_, points)| !points.is_empty())
        .collect();
    lines(lab, name, ("Time (s)", "Chainage (m)"), &series);
}
