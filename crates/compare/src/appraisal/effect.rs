//! What a design does to crashes and time in the scored time, for the same traffic as the base's.

use serde::{Deserialize, Serialize};

use crate::comparison::{Indicator, Ratio, find};
use lanerisk_numeric::Interval;
use lanerisk_numeric::statistics::Jackknife;
use lanerisk_runs::Run;
use lanerisk_safety::CrashKind;
use lanerisk_safety::severity::LEVELS;

/// For all the crashes that are counted, and then for each level of severity.
pub(super) type ByLevel<T> = [T; 5];

/// The traffic of one replication, or of several.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Travel {
    pub metres: f64,
    pub trips: f64,
    pub driving_hours: f64,
    pub waiting_hours: f64,
    /// These two include the warm-up.
    pub demanded: f64,
    pub exited: f64,
}

impl Travel {
    fn plus(self, other: &Self, times: f64) -> Self {
        Self {
            metres: self.metres + times * other.metres,
            trips: self.trips + times * other.trips,
            driving_hours: self.driving_hours + times * other.driving_hours,
            waiting_hours: self.waiting_hours + times * other.waiting_hours,
            demanded: self.demanded + times * other.demanded,
            exited: self.exited + times * other.exited,
        }
    }
}

/// `top` / `bottom`, and 1 where there is nothing to divide by.
fn over(top: f64, bottom: f64) -> f64 {
    if bottom > 0.0 { top / bottom } else { 1.0 }
}

/// The part of the base's crashes and driving that a design is fairly set against.
///
/// Distance that the design leaves undriven is driven somewhere or some time else, so it is charged
/// at the base's average rate. So is distance that the base left undriven because it got less of its
/// demand through. Further distance from longer routes or more demand earns nothing.
fn served([base, other]: [Travel; 2]) -> f64 {
    let through = |side: Travel| over(side.exited, side.demanded);
    over(other.metres, base.metres).min(over(through(other), through(base)).max(1.0))
}

fn hours_saved([base, other]: [Travel; 2]) -> f64 {
    let driving = served([base, other]) * base.driving_hours - other.driving_hours;
    driving + over(other.trips, base.trips).min(1.0) * base.waiting_hours - other.waiting_hours
}

/// One design's results, as far as an appraisal needs them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct DesignTotals {
    /// Means over the replications.
    pub(super) crashes: ByLevel<f64>,
    pub(super) travel: Vec<Travel>,
}

impl DesignTotals {
    pub fn of(run: &Run) -> Self {
        let risk = run.risk();
        let metres = risk.series(|all| all.traffic.metres);
        let travel = run.replications.iter().zip(metres).map(|(measured, metres)| {
            let (scored, vehicles) = (measured.tally.scored, measured.tally.vehicles);
            Travel {
                metres,
                trips: scored.trips as f64,
                driving_hours: scored.driving_seconds as f64 / 3600.0,
                waiting_hours: scored.waiting_seconds / 3600.0,
                demanded: vehicles.demanded as f64,
                exited: vehicles.exited as f64,
            }
        });
        Self { crashes: crashes(run).map(|one| one.mean), travel: travel.collect() }
    }

    /// Of parts that hold one replication each.
    pub fn pooled(parts: &[Self]) -> Self {
        let sum = |level: usize| parts.iter().map(|part| part.crashes[level]).sum::<f64>();
        Self {
            crashes: std::array::from_fn(|level| sum(level) / parts.len() as f64),
            travel: parts.iter().flat_map(|part| part.travel.clone()).collect(),
        }
    }

    fn all_travel(&self) -> Travel {
        self.travel.iter().fold(Travel::default(), |sum, one| sum.plus(one, 1.0))
    }
}

/// In the scored time. Severities are 0 where the figures are on no real scale.
fn crashes(run: &Run) -> ByLevel<Interval> {
    let severities = run.risk().severities().into_iter().map(|(_, crashes)| crashes);
    let mut known = std::iter::once(run.risk().crashes(CrashKind::Total)).chain(severities);
    std::array::from_fn(|_| known.next().unwrap_or(Interval::new(0.0, Some(0.0), Some(0.0))))
}

/// All in one replication's scored time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effect {
    /// The base's crashes.
    pub(super) levels: ByLevel<Interval>,
    /// The design's crashes over the base's.
    pub(super) ratios: ByLevel<Interval>,
    pub(super) served: f64,
    pub(super) hours_saved: Interval,
}

impl Effect {
    /// The base comes first, and `ratios` are the other's to it.
    pub fn between(runs: [&Run; 2], ratios: &[Ratio]) -> Self {
        let [base, other] = runs.map(DesignTotals::of);
        let mut effect = Self { levels: crashes(runs[0]), ..Self::estimated([&base, &other]) };
        let indicators =
            std::iter::once(Indicator::TOTAL).chain((0..LEVELS.len()).map(Indicator::Severity));
        for (own, indicator) in effect.ratios.iter_mut().zip(indicators) {
            *own = find(ratios, indicator).and_then(|ratio| ratio.ratio).unwrap_or(*own);
        }
        effect
    }

    /// With no intervals on crashes.
    pub fn estimated([base, other]: [&DesignTotals; 2]) -> Self {
        let (all, count) = ([base, other].map(DesignTotals::all_travel), base.travel.len() as f64);
        let without = |(b, o): (&Travel, &Travel)| {
            hours_saved([all[0].plus(b, -1.0), all[1].plus(o, -1.0)]) / (count - 1.0)
        };
        let left_out: Vec<f64> = base.travel.iter().zip(&other.travel).map(without).collect();
        let bare = |mean| Interval::new(mean, None, None);
        Self {
            levels: base.crashes.map(bare),
            ratios: std::array::from_fn(|level| {
                bare(over(other.crashes[level], base.crashes[level]))
            }),
            served: served(all),
            hours_saved: Jackknife::of(&left_out).symmetric(hours_saved(all) / count),
        }
    }
}
