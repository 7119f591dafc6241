//! Charts of lines, bands and points against two axes.

use maud::{Markup, Render, html};

use super::colour::{key, of_series};
use super::{Axis, path, px};
use crate::text::figure;

/// How much of the page's width a chart takes. Narrow ones go in a [`grid`](super::grid).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Wide,
    Half,
    Quarter,
}

/// A point of a scatter chart.
#[derive(Debug, Clone)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Shown on hover, above its values.
    pub tip: String,
}

/// Two axes laid out in a drawing.
#[derive(Debug, Clone)]
pub(super) struct Plot {
    pub x: Axis,
    pub y: Axis,
    size: Size,
}

impl Plot {
    const LEFT: f64 = 60.0;
    const TOP: f64 = 10.0;

    pub fn new(size: Size, x: Axis, y: Axis) -> Self {
        Self { x, y, size }
    }

    /// Of the area between the axes.
    fn extent(&self) -> (f64, f64) {
        match self.size {
            Size::Wide => (824.0, 190.0),
            Size::Half => (364.0, 230.0),
            Size::Quarter => (144.0, 120.0),
        }
    }

    pub fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (self.across(x), self.down(y))
    }

    pub fn across(&self, x: f64) -> f64 {
        px(Self::LEFT + self.x.part(x) * self.extent().0)
    }

    pub fn down(&self, y: f64) -> f64 {
        px(Self::TOP + (1.0 - self.y.part(y)) * self.extent().1)
    }

    /// The axes, with `marks` over them.
    pub fn draw(&self, marks: Markup) -> Markup {
        let (width, height) = self.extent();
        let (right, bottom) = (Self::LEFT + width, Self::TOP + height);
        let label = format!("{} against {}", self.y.label, self.x.label);
        html! {
            svg viewBox={ "0 0 " (right + 16.0) " " (bottom + 40.0) } role="img" aria-label=(label) {
                @for (value, text) in self.x.ticks((width / 65.0).max(3.0) as usize) {
                    @let x = self.across(value);
                    path.rule d=(path([(x, Self::TOP), (x, bottom + 4.0)])) {}
                    text.middle x=(x) y=(bottom + 17.0) { (text) }
                }
                @for (value, text) in self.y.ticks((height / 30.0) as usize) {
                    @let y = self.down(value);
                    path.rule d=(path([(Self::LEFT - 4.0, y), (right, y)])) {}
                    text.end x=(Self::LEFT - 7.0) y=(px(y + 4.0)) { (text) }
                }
                text.title.middle x=(Self::LEFT + width / 2.0) y=(bottom + 35.0) { (self.x.label) }
                text.title.middle transform={ "translate(12 " (Self::TOP + height / 2.0) ")rotate(-90)" } {
                    (self.y.label)
                }
                (marks)
                path.axis d=(path([(Self::LEFT, Self::TOP), (Self::LEFT, bottom), (right, bottom)])) {}
            }
        }
    }
}

#[derive(Debug, Clone)]
enum Mark {
    Line(Vec<Point>),
    Points(Vec<Point>),
    /// The outline of an area.
    Band(Vec<(f64, f64)>),
}

/// A chart, built up mark by mark. Marks of one name share a colour and an entry in the legend.
#[derive(Debug, Clone)]
pub struct Chart {
    plot: Plot,
    names: Vec<String>,
    /// Each with an index into `names`.
    marks: Vec<(usize, Mark)>,
    guides: Vec<[(f64, f64); 2]>,
    has_legend: bool,
}

impl Chart {
    pub fn new(size: Size, x: Axis, y: Axis) -> Self {
        let plot = Plot::new(size, x, y);
        Self { plot, names: Vec::new(), marks: Vec::new(), guides: Vec::new(), has_legend: true }
    }

    /// A line through `(x, y)` values, in order.
    #[must_use]
    pub fn line(mut self, name: &str, values: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = values.into_iter().map(|(x, y)| Point { x, y, tip: name.to_owned() });
        let points = points.filter(|point| self.admit(point.x, point.y)).collect();
        self.mark(name, Mark::Line(points))
    }

    #[must_use]
    pub fn points(mut self, name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        let points = points.into_iter().filter(|point| self.admit(point.x, point.y)).collect();
        self.mark(name, Mark::Points(points))
    }

    /// A shaded area through `(x, low, high)` values, in order.
    #[must_use]
    pub fn band(mut self, name: &str, values: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let shown = |&(x, low, high): &(f64, f64, f64)| self.admit(x, low) && self.admit(x, high);
        let values: Vec<_> = values.into_iter().filter(shown).collect();
        let lower = values.iter().map(|&(x, low, _)| (x, low));
        let upper = values.iter().rev().map(|&(x, _, high)| (x, high));
        self.mark(name, Mark::Band(lower.chain(upper).collect()))
    }

    /// A dashed line across the chart at `y`.
    #[must_use]
    pub fn level(mut self, y: f64) -> Self {
        self.plot.y.include(y);
        self.guides.push([(self.plot.x.floor(), y), (f64::MAX, y)]);
        self
    }

    /// The dashed line y = x. Call it last: it gives both axes the range of all the marks.
    #[must_use]
    pub fn diagonal(mut self) -> Self {
        for (_, mark) in &self.marks {
            if let Mark::Line(points) | Mark::Points(points) = mark {
                for point in points {
                    self.plot.x.include(point.y);
                    self.plot.y.include(point.x);
                }
            }
        }
        let corner = (self.plot.x.floor(), self.plot.y.floor());
        self.guides.push([corner, (f64::MAX, f64::MAX)]);
        self
    }

    /// For one of several charts that share a [`legend`](Self::legend).
    #[must_use]
    pub fn without_legend(self) -> Self {
        Self { has_legend: false, ..self }
    }

    /// Nothing, for a single series.
    pub fn legend(&self) -> Markup {
        html! {
            @if self.names.len() > 1 {
                (key(self.names.iter().enumerate().map(|(index, name)| (name.as_str(), of_series(index)))))
            }
        }
    }

    /// Makes room for a point, if it can be shown.
    fn admit(&mut self, x: f64, y: f64) -> bool {
        let is_shown = self.plot.x.shows(x) && self.plot.y.shows(y);
        if is_shown {
            self.plot.x.include(x);
            self.plot.y.include(y);
        }
        is_shown
    }

    fn mark(mut self, name: &str, mark: Mark) -> Self {
        let index = self.names.iter().position(|known| known == name).unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        });
        self.marks.push((index, mark));
        self
    }

    fn dots(&self, points: &[Point], radius: f64) -> Markup {
        let Plot { x, y, .. } = &self.plot;
        html! {
            @for point in points {
                @let tip = format!(
                    "{}\n{}: {}\n{}: {}", point.tip, x.label, figure(point.x), y.label, figure(point.y)
                );
                circle cx=(self.plot.across(point.x)) cy=(self.plot.down(point.y)) r=(radius)
                    data-tip=(tip.trim_start()) {}
            }
        }
    }

    fn drawing(&self, with_vertices: bool) -> Markup {
        let at = |&(x, y): &(f64, f64)| self.plot.at(x, y);
        let radius = if self.plot.size == Size::Quarter { 2.0 } else { 3.2 };
        let marks = html! {
            @for guide in &self.guides { path.guide d=(path(guide.iter().map(at))) {} }
            @for (index, mark) in &self.marks {
                g color=(of_series(*index)) {
                    @match mark {
                        Mark::Band(outline) => path.band d=(path(outline.iter().map(at))) {},
                        Mark::Points(points) => g.dots { (self.dots(points, radius)) },
                        Mark::Line(points) => {
                            path.line d=(path(points.iter().map(|point| at(&(point.x, point.y))))) {}
                            @if with_vertices { g.vertices { (self.dots(points, 5.0)) } }
                        }
                    }
                }
            }
        };
        self.plot.draw(marks)
    }
}

impl Render for Chart {
    fn render(&self) -> Markup {
        html! {
            @if self.plot.size == Size::Wide {
                // Shrunk to a phone's width it could not be read, so it is drawn again, narrower.
                @let narrow = Self { plot: Plot { size: Size::Half, ..self.plot.clone() }, ..self.clone() };
                div.wide { (self.drawing(true)) }
                div.phone-only { (narrow.drawing(false)) }
            } @else { (self.drawing(true)) }
            @if self.has_legend { (self.legend()) }
        }
    }
}
