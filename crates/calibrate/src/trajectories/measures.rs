//! The nine measures of Lima Azevedo, Cardoso and Ben-Akiva (arXiv:1810.04776), and their fit.

use serde::{Deserialize, Serialize};

use crate::fit::Fit;

/// One thing that is measured of trajectories.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Speed,
    Acceleration,
    Deceleration,
    Headway,
    Ttc,
    Drac,
    LaneChanges,
    LeadGap,
    LagGap,
}

const QUANTILES: [&str; 11] =
    ["min", "p10", "p20", "p30", "p40", "p50", "p60", "p70", "p80", "p90", "max"];

impl Quantity {
    pub const ALL: [Self; 9] = [
        Self::Speed,
        Self::Acceleration,
        Self::Deceleration,
        Self::Headway,
        Self::Ttc,
        Self::Drac,
        Self::LaneChanges,
        Self::LeadGap,
        Self::LagGap,
    ];

    /// Its name, its unit, and the Theil's U that the paper reached on the A44 (its Table 1).
    fn facts(self) -> (&'static str, &'static str, f64) {
        match self {
            Self::Speed => ("speed", "m/s", 0.075),
            Self::Acceleration => ("acceleration", "m/s²", 0.279),
            Self::Deceleration => ("deceleration", "m/s²", 0.273),
            Self::Headway => ("headway", "m", 0.160),
            Self::Ttc => ("ttc", "s", 0.136),
            Self::Drac => ("drac", "m/s²", 0.889),
            Self::LaneChanges => ("lane_changes", "changes", 0.742),
            Self::LeadGap => ("lead_gap", "m", 0.197),
            Self::LagGap => ("lag_gap", "m", 0.201),
        }
    }

    pub fn name(self) -> &'static str {
        self.facts().0
    }

    pub fn unit(self) -> &'static str {
        self.facts().1
    }

    pub fn published_u(self) -> f64 {
        self.facts().2
    }

    /// The names of its statistics.
    pub fn statistics(self) -> &'static [&'static str] {
        if self == Self::LaneChanges { &["outward", "inward"] } else { &QUANTILES }
    }
}

/// Each measure's statistics, in the order of [`Measure::ALL`]; none where it had no values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Statistics(pub [Vec<f32>; 9]);

impl Statistics {
    pub fn of(&self, measure: Quantity) -> &[f32] {
        &self.0[measure as usize]
    }

    /// Runs are averaged and not pooled, since extremes grow with the size of a sample.
    pub fn mean(runs: &[Self]) -> Self {
        Self(Quantity::ALL.map(|measure| {
            let given = || runs.iter().map(|run| run.of(measure)).filter(|own| !own.is_empty());
            let mean = |k: usize| given().map(|own| own[k]).sum::<f32>() / given().count() as f32;
            (0..given().next().map_or(0, <[f32]>::len)).map(mean).collect()
        }))
    }

    /// How far these simulated statistics of a measure are from the `observed` ones.
    pub fn against(&self, observed: &Self, measure: Quantity) -> Inequality {
        let each = self.of(measure).iter().zip(observed.of(measure));
        let pairs: Vec<_> = each.map(|(&s, &y)| (f64::from(s), f64::from(y))).collect();
        let inner = if pairs.len() == QUANTILES.len() { &pairs[1..10] } else { &pairs[..] };
        let theil_u = |pairs| Fit::of(pairs).map_or(1.0, |fit| fit.theil_u);
        Inequality { theil_u: theil_u(&pairs), without_extremes: theil_u(inner) }
    }

    /// A measure's error in the search. The paper's U scales it, so that a measure that is noisy
    /// by nature does not drown the rest; the deciles count again, so that no maximum does.
    pub fn error(&self, observed: &Self, measure: Quantity) -> f64 {
        let Inequality { theil_u, without_extremes } = self.against(observed, measure);
        ((theil_u.powi(2) + without_extremes.powi(2)) / 2.0).sqrt() / measure.published_u()
    }

    /// What the search lowers: the root mean square of the errors of the observed measures.
    pub fn misfit(&self, observed: &Self) -> f64 {
        let squares = observed.measures().map(|measure| self.error(observed, measure).powi(2));
        (squares.sum::<f64>() / observed.measures().count() as f64).sqrt()
    }

    /// The measures that have statistics.
    pub fn measures(&self) -> impl Iterator<Item = Quantity> {
        Quantity::ALL.into_iter().filter(|&measure| !self.of(measure).is_empty())
    }
}

/// Theil's inequality coefficient of one measure, from 0 (a perfect fit) to 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inequality {
    /// Over the minimum, the nine deciles and the maximum. It is 1 if nothing was simulated.
    pub theil_u: f64,
    /// Over the deciles alone.
    pub without_extremes: f64,
}
