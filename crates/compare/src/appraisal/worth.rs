//! The arithmetic of an appraisal, and its intervals.
//!
//! A saving is a level times one less a ratio, plus time, and is far from bell-shaped. So its interval
//! comes from draws of those three, taken as independent: the first two on their logarithms. All
//! severities move together, each by its own error, which gives the widest interval on their sum.

use std::sync::LazyLock;

use statrs::distribution::{ContinuousCDF, Normal};

use super::effect::ByLevel;
use super::{Appraisal, Basis, Effect, PresentValues, YearlySaving};
use lanerisk_numeric::Interval;
use lanerisk_numeric::statistics::Z_95;
use lanerisk_scenario::Cost;

const DRAWS: u32 = 4096;

/// Standard normal, from a Sobol sequence, which covers the tails more evenly than chance would.
static NORMALS: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| {
    let normal = |index, dimension| {
        let step =
            (f64::from(sobol_burley::sample(index, dimension, 1)) * f64::from(DRAWS)).floor();
        Normal::standard().inverse_cdf((step + 0.5) / f64::from(DRAWS))
    };
    (0..DRAWS).map(|index| [0, 1, 2].map(|dimension| normal(index, dimension))).collect()
});

/// The present value of 1 at the end of each of so many years: (1 − (1 + r)⁻ⁿ) / r.
pub(crate) fn annuity(rate: f64, years: f64) -> f64 {
    if rate == 0.0 { years } else { -(-years * rate.ln_1p()).exp_m1() / rate }
}

/// One way that things might be.
#[derive(Debug, Clone, Copy)]
struct Draw {
    /// The base's crashes at the geometric mean of the two sides' travel, and the share of them that is saved.
    levels: ByLevel<f64>,
    shares: ByLevel<f64>,
    /// What the hours saved are worth.
    time: f64,
}

impl Draw {
    /// With each figure so many standard deviations from its estimate, if it has `bounds`.
    fn at(
        effect: &Effect,
        time: &Interval,
        [of_level, of_ratio, of_time]: [f64; 3],
        bounds: Bounds,
    ) -> Option<Self> {
        let time = time.mean + (bounds(time)?.1 - time.mean) * of_time / Z_95;
        let mut draw = Self { levels: [0.0; 5], shares: [0.0; 5], time };
        for (index, (level, ratio)) in effect.levels.iter().zip(&effect.ratios).enumerate() {
            if level.mean > 0.0 {
                draw.levels[index] =
                    effect.served.sqrt() * log_normal(level.mean, bounds(level)?, of_level);
                draw.shares[index] = 1.0 - log_normal(ratio.mean, bounds(ratio)?, of_ratio);
            }
        }
        Some(draw)
    }

    fn saved(&self, index: usize) -> f64 {
        self.levels[index] * self.shares[index]
    }
}

type Bounds = fn(&Interval) -> Option<(f64, f64)>;

struct Draws {
    estimate: Draw,
    /// With all errors, and with Monte Carlo error alone. They are empty where an input has no interval.
    sets: [Vec<Draw>; 2],
}

impl Draws {
    fn of(effect: &Effect, time: &Interval) -> Self {
        let set = |bounds| {
            NORMALS.iter().map(|&at| Draw::at(effect, time, at, bounds)).collect::<Option<_>>()
        };
        let estimate = Draw::at(effect, time, [0.0; 3], |i| Some((i.mean, i.mean)));
        let kinds: [Bounds; 2] = [|i| i.low.zip(i.high), |i| i.chance_low.zip(i.chance_high)];
        Self {
            estimate: estimate.expect("an estimate needs no bounds"),
            sets: kinds.map(|bounds| set(bounds).unwrap_or_default()),
        }
    }

    fn interval(&self, figure: impl Fn(&Draw) -> f64) -> Interval {
        let [(low, high), (chance_low, chance_high)] = self.sets.each_ref().map(|set| {
            let mut figures: Vec<f64> = set.iter().map(&figure).collect();
            figures.sort_unstable_by(f64::total_cmp);
            let tail = figures.len() / 40;
            (figures.get(tail).copied(), figures.iter().nth_back(tail).copied())
        });
        let mut interval = Interval::new(figure(&self.estimate), chance_low, chance_high);
        (interval.low, interval.high) = (low, high);
        interval
    }

    fn probability_above_0(&self, figure: impl Fn(&Draw) -> f64) -> Option<f64> {
        let all = &self.sets[0];
        let above = all.iter().filter(|draw| figure(draw) > 0.0).count();
        (!all.is_empty()).then(|| above as f64 / all.len() as f64)
    }
}

/// A figure with a 95% interval, at `normal` standard deviations.
fn log_normal(mean: f64, (low, high): (f64, f64), normal: f64) -> f64 {
    let bound = if normal < 0.0 { low } else { high };
    if mean > 0.0 { mean * (bound / mean).powf(normal.abs() / Z_95) } else { 0.0 }
}

/// Its bounds are exact, so the share saved is above 0 just when the ratio's verdict is "safer".
fn one_less(ratio: Interval) -> Interval {
    let less = |bound: Option<f64>| Some(1.0 - bound?);
    let mut share =
        Interval::new(1.0 - ratio.mean, less(ratio.chance_high), less(ratio.chance_low));
    (share.low, share.high) = (less(ratio.high), less(ratio.low));
    share
}

pub(crate) fn appraise(effect: &Effect, basis: Option<&Basis>, cost: Option<Cost>) -> Appraisal {
    let [car, heavy] = basis.map_or([0.0; 2], |basis| basis.values.vehicle_hour());
    let time = effect.hours_saved.weighted([car, heavy, car, heavy]);
    let draws = Draws::of(effect, &time);
    let mut appraisal = Appraisal {
        share_saved: one_less(effect.ratios[0]),
        chance_of_saving: draws.probability_above_0(|draw| draw.shares[0]),
        traffic_served: effect.served,
        build: cost.map(|cost| cost.build),
        a_year: None,
        present: None,
    };
    let Some(Basis { year, values, .. }) = basis else { return appraisal };
    let times = year.factor();

    let crashes = |draw: &Draw, level: usize| times * draw.saved(1 + level);
    let prices = values.crash.by_level();
    let safety =
        |draw: &Draw| (0..4).map(|level| prices[level] * crashes(draw, level)).sum::<f64>();
    let both = |draw: &Draw| safety(draw) + times * draw.time;
    let (safety_benefit, time_benefit) = (draws.interval(safety), time.times(times));
    let benefit = draws.interval(both);
    let hours = |weights| effect.hours_saved.weighted(weights).times(times);
    appraisal.a_year = Some(YearlySaving {
        base_crashes: effect.levels[0].times(times),
        crashes: draws.interval(|draw| times * draw.saved(0)),
        by_severity: [0, 1, 2, 3].map(|level| draws.interval(|draw| crashes(draw, level))),
        hours: hours([1.0; 4]),
        car_hours: hours([1.0, 0.0, 1.0, 0.0]),
        heavy_hours: hours([0.0, 1.0, 0.0, 1.0]),
        driving_hours: hours([1.0, 1.0, 0.0, 0.0]),
        waiting_hours: hours([0.0, 0.0, 1.0, 1.0]),
        safety_benefit,
        time_benefit,
        benefit,
        waiting_benefit: hours([0.0, 0.0, car, heavy]).mean,
    });
    appraisal.present = cost.map(|Cost { build, a_year, life }| {
        let years = annuity(values.discount_rate, life);
        let cost = build + years * a_year;
        let net = |draw: &Draw| years * both(draw) - cost;
        PresentValues {
            life,
            cost,
            safety_benefit: safety_benefit.times(years),
            time_benefit: time_benefit.times(years),
            benefit: benefit.times(years),
            net_benefit: draws.interval(net),
            benefit_cost_ratio: (cost > 0.0).then(|| benefit.times(years / cost)),
            chance_of_paying: draws.probability_above_0(net),
        }
    });
    appraisal
}
