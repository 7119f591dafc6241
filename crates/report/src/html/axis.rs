//! Axes: their range, their ticks, and where a value falls along them.

/// An axis. Its range grows to hold what is plotted against it.
#[derive(Debug, Clone)]
pub struct Axis {
    /// What it measures, with the unit: "Speed (km/h)".
    pub(super) label: String,
    kind: Kind,
    low: f64,
    high: f64,
    is_fixed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    Log,
    Clock,
}

impl Axis {
    fn new(label: impl Into<String>, kind: Kind) -> Self {
        let (low, high) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { label: label.into(), kind, low, high, is_fixed: false }
    }

    pub fn linear(label: impl Into<String>) -> Self {
        Self::new(label, Kind::Linear)
    }

    /// Values of 0 or less are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self::new(label, Kind::Log)
    }

    /// Seconds, shown as h:mm.
    pub fn clock(label: impl Into<String>) -> Self {
        Self::new(label, Kind::Clock)
    }

    /// Makes room for a value, such as 0.
    #[must_use]
    pub fn including(mut self, value: f64) -> Self {
        self.include(value);
        self
    }

    /// Fixes the range. Values beyond it are drawn at its ends.
    #[must_use]
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { low, high, is_fixed: true, ..self }
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (self.kind != Kind::Log || value > 0.0)
    }

    /// A value that falls at the start, whatever the range.
    pub(super) fn floor(&self) -> f64 {
        if self.kind == Kind::Log { 0.0 } else { f64::MIN }
    }

    pub(super) fn include(&mut self, value: f64) {
        if self.shows(value) && !self.is_fixed {
            (self.low, self.high) = (self.low.min(value), self.high.max(value));
        }
    }

    /// The range in the axis's own scale, with a margin, and never empty.
    fn span(&self) -> (f64, f64) {
        let (low, high) = (self.scaled(self.low), self.scaled(self.high));
        if !(low.is_finite() && high.is_finite()) {
            return (0.0, 1.0);
        }
        if high - low <= 1e-9 * high.abs() {
            let half = (0.1 * high.abs()).max(0.1);
            return (low - half, high + half);
        }
        let margin = if self.is_fixed { 0.0 } else { 0.05 * (high - low) };
        (if self.low == 0.0 { low } else { low - margin }, high + margin)
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.kind == Kind::Log { value.log10() } else { value }
    }

    /// Where a value falls, from 0 to 1.
    pub(super) fn part(&self, value: f64) -> f64 {
        let (low, high) = self.span();
        ((self.scaled(value) - low) / (high - low)).clamp(0.0, 1.0)
    }

    /// About `count` round values, with their labels.
    pub(super) fn ticks(&self, count: usize) -> Vec<(f64, String)> {
        let (low, high) = self.span();
        let count = count.max(2) as f64;
        let values = match self.kind {
            Kind::Linear => multiples(low, high, round_step((high - low) / count)),
            Kind::Clock => multiples(low, high, clock_step((high - low) / count)),
            Kind::Log => log_ticks(low, high, count),
        };
        values.into_iter().map(|value| (value, self.text(value))).collect()
    }

    /// A value as this axis writes it.
    pub(super) fn text(&self, value: f64) -> String {
        if self.kind == Kind::Clock { clock(value as i64) } else { number(value) }
    }
}

/// Such as "7:05", or "0:00:30" off the minute.
fn clock(seconds: i64) -> String {
    let (sign, seconds) = (if seconds < 0 { "−" } else { "" }, seconds.unsigned_abs());
    let minutes = format!("{sign}{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds % 60 == 0 { minutes } else { format!("{minutes}:{:02}", seconds % 60) }
}

/// A round number with no idle digits.
pub(super) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs());
    if is_plain { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }
}

/// The least of 1, 2 and 5 times a power of ten that reaches `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|m| m * power)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power)
}

fn clock_step(least: f64) -> f64 {
    const MINUTES: [f64; 11] = [0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 180.0, 360.0, 720.0];
    let step = MINUTES.map(|minutes| 60.0 * minutes).into_iter().find(|&step| step >= least);
    step.unwrap_or_else(|| 86_400.0 * round_step(least / 86_400.0).ceil())
}

fn multiples(low: f64, high: f64, step: f64) -> Vec<f64> {
    let (first, last) = ((low / step - 1e-9).ceil() as i64, (high / step + 1e-9).floor() as i64);
    (first..=last).map(|n| n as f64 * step).collect()
}

/// `low` and `high` are logarithms.
fn log_ticks(low: f64, high: f64, count: f64) -> Vec<f64> {
    let (least, most) = (10_f64.powf(low), 10_f64.powf(high));
    if high - low < 0.7 {
        return multiples(least, most, round_step((most - least) / count));
    }
    let mantissas: &[f64] =
        if 3.0 * (high - low) <= count + 2.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let decades = multiples(low.floor(), high, ((high - low) / count).ceil());
    let values =
        decades.into_iter().flat_map(|d| mantissas.iter().map(move |m| m * 10_f64.powf(d)));
    values.filter(|value| (least * 0.999..=most * 1.001).contains(value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, low: f64, high: f64) -> String {
        let ticks = axis.between(low, high).ticks(6);
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(Axis::linear(""), -0.1, 0.31), "-0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(Axis::log(""), 0.4, 6.0), "0.5 1 2 5");
        assert_eq!(labels(Axis::log(""), 1e-7, 1e-3), "1e-7 1e-6 1e-5 1e-4 0.001");
        assert_eq!(labels(Axis::clock(""), 0.0, 86_400.0), "0:00 6:00 12:00 18:00 24:00");
    }
}
