//! Which crashes a figure counts.

/// One of a model's outcomes, by index, or all of them together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CrashKind {
    Outcome(usize),
    Total,
}

impl CrashKind {
    /// What files and the public interface call [`Total`](Self::Total).
    pub const TOTAL: &str = "total";

    /// Each of `outcomes` and then the total, with their names.
    pub fn all(outcomes: &[String]) -> impl Iterator<Item = (&str, Self)> {
        let each = outcomes.iter().enumerate().map(|(index, name)| (&**name, Self::Outcome(index)));
        each.chain([(Self::TOTAL, Self::Total)])
    }

    pub fn named(outcomes: &[String], name: &str) -> Option<Self> {
        Self::all(outcomes).find(|(known, _)| *known == name).map(|(_, kind)| kind)
    }

    pub fn name(self, outcomes: &[String]) -> &str {
        match self {
            Self::Outcome(outcome) => &outcomes[outcome],
            Self::Total => Self::TOTAL,
        }
    }

    pub fn includes(self, outcome: usize) -> bool {
        [Self::Total, Self::Outcome(outcome)].contains(&self)
    }

    /// Its part of some figures, one for each outcome.
    pub fn of(self, by_outcome: &[f64]) -> f64 {
        match self {
            Self::Outcome(outcome) => by_outcome[outcome],
            Self::Total => by_outcome.iter().sum(),
        }
    }
}
