//! Colours that people with any common colour blindness can tell apart, and that print in grey.

use maud::{Markup, Render, html};

use super::axis::number;

/// For series that have no order: the palette of Okabe and Ito.
const SERIES: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#999933"];

pub(super) fn of_series(index: usize) -> &'static str {
    SERIES[index % SERIES.len()]
}

/// A legend of names and their colours.
pub(crate) fn key<'a>(entries: impl IntoIterator<Item = (&'a str, &'a str)>) -> Markup {
    html! {
        ul.legend { @for (name, colour) in entries { li { i style={ "background:" (colour) } {} (name) } } }
    }
}

/// Whether a figure is good news. Words must say so too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Good,
    Bad,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Good => "good",
            Self::Bad => "bad",
        }
    }
}

/// Colours in order. The first two change steadily in lightness.
#[derive(Debug, Clone, Copy)]
pub enum Palette {
    /// From pale to dark: for risk.
    Heat,
    /// From dark to pale: for speed, so that queues stand out.
    Cool,
    /// From blue through grey to orange: for changes about a centre.
    Diverging,
}

impl Palette {
    fn colours(self) -> &'static [&'static str; 9] {
        match self {
            Self::Heat => &[
                "#fbeeb8", "#fbd68a", "#f9b569", "#f28f58", "#e26856", "#c4475f", "#9a306b",
                "#68216b", "#341450",
            ],
            Self::Cool => &[
                "#10204b", "#1a3a73", "#20568f", "#2a74a3", "#3f92b0", "#63aeb9", "#90c8c3",
                "#bfdfd1", "#e8f3e3",
            ],
            Self::Diverging => &[
                "#0b4a85", "#2f7dbb", "#72aed6", "#b3d3e8", "#dcdcdc", "#f8cf9f", "#f0a057",
                "#d56a17", "#933f05",
            ],
        }
    }
}

/// A scale of colours in steps. Rendered, it is its own legend.
#[derive(Debug, Clone)]
pub struct Ramp {
    /// What it measures, with the unit.
    pub(super) label: String,
    pub colours: &'static [&'static str],
    /// The values at which one colour gives way to the next.
    pub edges: [f64; 8],
}

impl Ramp {
    pub fn stepped(label: impl Into<String>, palette: Palette, edges: [f64; 8]) -> Self {
        Self { label: label.into(), colours: palette.colours(), edges }
    }

    /// An index into `colours`.
    pub fn step(&self, value: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= value)
    }
}

impl Render for Ramp {
    fn render(&self) -> Markup {
        // No value has the colour between two equal edges, so it is left out.
        let is_used =
            |&step: &usize| step == 0 || self.edges.get(step) != Some(&self.edges[step - 1]);
        html! {
            div.ramp {
                span { (self.label) }
                div aria-hidden="true" {
                    @for step in (0..self.colours.len()).filter(is_used) {
                        span style={ "border-color:" (self.colours[step]) } {
                            @if step > 0 { span { (number(self.edges[step - 1])) } }
                        }
                    }
                }
            }
        }
    }
}
