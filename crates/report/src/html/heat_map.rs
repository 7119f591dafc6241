//! A grid of values as colours.
//!
//! A day has tens of thousands of cells, too many for an element each. So each colour is one path,
//! and the page's script finds the value under the pointer.

use std::fmt::Write;

use maud::{Markup, Render, html};
use serde_json::json;

use super::chart::Plot;
use super::{Axis, Ramp, Size};
use crate::text::figure;

/// Render its `ramp` too, once for all the maps that share it.
#[derive(Debug, Clone)]
pub(crate) struct HeatMap<'a> {
    pub x: Axis,
    pub y: Axis,
    /// Rising, and one more than the columns.
    pub x_edges: Vec<f64>,
    /// Rising, and one more than the rows.
    pub y_edges: Vec<f64>,
    /// Row by row.
    pub values: Vec<Option<f64>>,
    pub ramp: &'a Ramp,
}

impl Render for HeatMap<'_> {
    fn render(&self) -> Markup {
        let ([x_low, .., x_high], [y_low, .., y_high]) = (&self.x_edges[..], &self.y_edges[..])
        else {
            return html! {};
        };
        let (x, y) =
            (self.x.clone().between(*x_low, *x_high), self.y.clone().between(*y_low, *y_high));
        let plot = Plot::new(Size::Half, x, y);
        let xs: Vec<f64> = self.x_edges.iter().map(|&x| plot.across(x)).collect();
        let ys: Vec<f64> = self.y_edges.iter().map(|&y| plot.down(y)).collect();
        let side = |axis: &Axis, edges: &[f64], at: &[f64]| {
            let edges: Vec<_> = edges.iter().map(|&edge| axis.text(edge)).collect();
            json!([axis.label, edges, at])
        };
        let sides = json!([side(&self.x, &self.x_edges, &xs), side(&self.y, &self.y_edges, &ys)]);
        let values: Vec<_> =
            self.values.iter().map(|v| v.map(figure).unwrap_or_default()).collect();
        plot.draw(html! {
            g.heat data-label=(self.ramp.label) data-sides=(sides) data-values=(values.join(",")) {
                @for (outline, colour) in self.outlines(&xs, &ys).iter().zip(self.ramp.colours) {
                    path d=(outline) fill=(colour) {}
                }
            }
        })
    }
}

impl HeatMap<'_> {
    /// By colour, a rectangle for each run of cells along a row.
    fn outlines(&self, xs: &[f64], ys: &[f64]) -> Vec<String> {
        let mut outlines = vec![String::new(); self.ramp.colours.len()];
        let step = |value: &Option<f64>| value.map(|value| self.ramp.step(value));
        for (row, y) in self.values.chunks(xs.len() - 1).zip(ys.windows(2)) {
            let mut column = 0;
            for run in row.chunk_by(|a, b| step(a) == step(b)) {
                let (left, right) = (xs[column], xs[column + run.len()]);
                column += run.len();
                if let Some(step) = step(&run[0]) {
                    let _ = write!(outlines[step], "M{left} {}H{right}V{}H{left}", y[0], y[1]);
                }
            }
        }
        outlines
    }
}
