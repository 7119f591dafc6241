//! What lies between a model's own figures and the results: local factors, effects that are given
//! and not simulated, and the part of a year that a run stands for.

use crate::factors::{Factor, LocalFactors, Step};
use lanerisk_numeric::random::Key;

/// The default leaves a model's figures as they are.
#[derive(Debug, Clone, Default)]
pub struct Scale {
    pub local: Option<LocalFactors>,
    pub given: Vec<Given>,
    /// The hours of a year that have the scored time's traffic, if that is known.
    pub hours_a_year: Option<f64>,
}

/// A published factor on some outcomes, on one length of one road.
#[derive(Debug, Clone)]
pub struct Given {
    pub at: Span,
    pub outcomes: Vec<usize>,
    pub factor: f64,
    /// The standard error of `factor`.
    pub error: f64,
    /// The same factor from the same study has the same error wherever it is used.
    pub key: Key,
}

/// A road by index, and two chainages in m.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub road: u32,
    pub from: f64,
    pub to: f64,
}

impl Given {
    /// Its factor on all of a span, and the standard error of that factor's logarithm.
    fn on(&self, span: Span) -> (f64, f64) {
        let shared = (span.to.min(self.at.to) - span.from.max(self.at.from)).max(0.0);
        let part = if shared > 0.0 { shared / (span.to - span.from) } else { 0.0 };
        let factor = 1.0 + part * (self.factor - 1.0);
        (factor, if factor > 0.0 { part * self.error / factor } else { 0.0 })
    }
}

impl Scale {
    pub fn factor(&self, outcome: usize) -> &Factor {
        self.local.as_ref().map_or(&Factor::ONE, |local| &local.by_outcome[outcome])
    }

    /// What the crash record says of one place, beyond the [factor](Self::factor) of all roads.
    pub fn step(&self, span: Span, outcome: usize) -> Option<Step> {
        let steps = self.local.as_ref()?.places.get(span.road as usize)?.get(outcome)?;
        let middle = 0.5 * (span.from + span.to);
        steps[..steps.partition_point(|step| step.0 <= middle)].last().copied()
    }

    /// Each given effect on a place: its key, its factor, and the error of that factor's logarithm.
    pub fn given_on(&self, span: Span, outcome: usize) -> impl Iterator<Item = (Key, f64, f64)> {
        let applies =
            move |given: &&Given| given.at.road == span.road && given.outcomes.contains(&outcome);
        self.given.iter().filter(applies).map(move |given| {
            let (factor, error) = given.on(span);
            (given.key, factor, error)
        })
    }

    /// All that multiplies an outcome at one place and not at every other.
    pub fn at(&self, span: Span, outcome: usize) -> f64 {
        let given: f64 = self.given_on(span, outcome).map(|(_, factor, _)| factor).product();
        given * self.step(span, outcome).map_or(1.0, |step| step.1)
    }

    /// Fatal, serious, slight and damage-only crashes, where `expected` of an outcome are of all that
    /// the figures count, and `severe` are their fatal and serious parts as if all had injuries.
    pub fn harm(&self, outcome: usize, expected: f64, severe: [f64; 2]) -> [f64; 4] {
        let share = self.factor(outcome).injury_share.unwrap_or(1.0);
        let leaning = self.local.as_ref().map_or([1.0; 2], |local| local.severity);
        let injury = share * expected;
        let fatal = (share * severe[0] * leaning[0]).min(injury);
        let serious = (share * severe[1] * leaning[1]).min(injury - fatal);
        let damage = match self.counts_damage() {
            true => expected - injury,
            false => super::severity::DAMAGE_ONLY * injury,
        };
        [fatal, serious, injury - fatal - serious, damage]
    }

    /// Whether the local factors rest on records that also hold crashes with no injury.
    pub fn counts_damage(&self) -> bool {
        let factors = self.local.iter().flat_map(|local| &local.by_outcome);
        factors.filter_map(|factor| factor.injury_share).any(|share| share < 1.0)
    }
}
