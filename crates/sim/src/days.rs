//! Busy days and quiet ones, within one replication.
//!
//! Whole days drawn at random would need dozens of replications to be a fair sample of a year. So
//! each block of two hours stands for a different day. A day's blocks take one each of twelve equally
//! likely levels, and an odd replication mirrors the one before it.

use std::borrow::Cow;

use rand::RngExt;

use lanerisk_numeric::Key;
use lanerisk_scenario::{Scenario, Slice};

/// In s.
const BLOCK: f64 = 7200.0;
const BLOCKS_A_DAY: usize = 12;

/// The factor on all flows in each block of one replication.
#[derive(Debug, Default)]
pub(crate) struct Days {
    /// Empty if days do not vary.
    factors: Vec<f64>,
    whole_days: usize,
}

impl Days {
    pub fn new(scenario: &Scenario, replication: u32) -> Self {
        let variation = scenario.spec.demand.day_variation.unwrap_or(0.0);
        let key = Key::new(scenario.seed()).named("days").with((replication / 2).into());
        let spread = if replication.is_multiple_of(2) { variation } else { -variation };
        Self::draw(key, spread, scenario.timing.duration as f64)
    }

    /// Factors are spread evenly about 1, with a standard deviation of `spread`, whose sign mirrors them.
    fn draw(key: Key, spread: f64, duration: f64) -> Self {
        if spread == 0.0 {
            return Self::default();
        }
        let day = |day: usize| {
            let mut stream = key.with(day as u64).stream();
            let mut levels: [usize; BLOCKS_A_DAY] = std::array::from_fn(|level| level);
            levels.sort_by_cached_key(|_| stream.random::<u64>());
            levels.map(|level| {
                let rank = (level as f64 + stream.random::<f64>()) / BLOCKS_A_DAY as f64;
                1.0 + spread * 3.0_f64.sqrt() * (2.0 * rank - 1.0)
            })
        };
        let days = duration / BLOCK / BLOCKS_A_DAY as f64;
        Self {
            factors: (0..days.ceil() as usize).flat_map(day).collect(),
            whole_days: days as usize,
        }
    }

    /// One OD pair's slices on these days. Each whole day keeps its total.
    pub fn vary<'a>(&self, slices: &'a [Slice]) -> Cow<'a, [Slice]> {
        if self.factors.is_empty() {
            return Cow::Borrowed(slices);
        }
        let pieces = || slices.iter().flat_map(|&slice| by_block(slice));
        let mut totals = vec![(0.0, 0.0); self.whole_days];
        for (block, piece) in pieces() {
            if let Some((usual, varied)) = totals.get_mut(block / BLOCKS_A_DAY) {
                let vehicles = piece.scored_trips();
                (*usual, *varied) = (*usual + vehicles, *varied + vehicles * self.factors[block]);
            }
        }
        let varied = |(block, piece): (usize, Slice)| {
            let total = totals.get(block / BLOCKS_A_DAY).filter(|(_, varied)| *varied > 0.0);
            let level = total.map_or(1.0, |(usual, varied)| usual / varied);
            Slice { rate: piece.rate * self.factors[block] * level, ..piece }
        };
        pieces().map(varied).collect()
    }
}

/// A slice cut where blocks meet, each piece with its block. The warm-up belongs to the first.
fn by_block(slice: Slice) -> impl Iterator<Item = (usize, Slice)> {
    let first = (slice.start.max(0.0) / BLOCK) as usize;
    let piece = move |block: usize| {
        let start = if block == first { slice.start } else { block as f64 * BLOCK };
        (block, Slice { start, end: slice.end.min((block + 1) as f64 * BLOCK), ..slice })
    };
    (first..).map(piece).take_while(move |(_, piece)| piece.start < slice.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: f64 = 86_400.0;

    fn vehicles(slices: &[Slice], from: f64, to: f64) -> f64 {
        slices.iter().map(|s| s.rate * (s.end.min(to) - s.start.max(from)).max(0.0)).sum()
    }

    #[test]
    fn each_day_keeps_its_total_while_an_hour_varies_as_asked() {
        let slice = |start, end, rate| Slice { start, end, rate, heavy_share: 0.1 };
        let usual =
            [slice(-600.0, 25e3, 0.1), slice(25e3, 32e3, 0.3), slice(32e3, 2.0 * DAY, 0.15)];
        let ratios = (0..500).map(|seed| {
            let varied = Days::draw(Key::new(seed), 0.15, 2.0 * DAY).vary(&usual);
            let ratio = |from, to| vehicles(&varied, from, to) / vehicles(&usual, from, to);
            assert!((ratio(0.0, DAY) - 1.0).abs() + (ratio(DAY, 2.0 * DAY) - 1.0).abs() < 1e-12);
            ratio(25_200.0, 28_800.0)
        });
        let ratios: Vec<f64> = ratios.collect();
        let mean = ratios.iter().sum::<f64>() / 500.0;
        let spread =
            (ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / 500.0).sqrt();
        assert!((mean - 1.0).abs() < 0.02 && (spread - 0.15).abs() < 0.02, "{mean} {spread}");
    }

    #[test]
    fn a_run_of_under_a_day_varies_as_a_whole() {
        let usual = [Slice { start: 0.0, end: 3600.0, rate: 1.0, heavy_share: 0.0 }];
        let [one, mirrored] = [0.15, -0.15].map(|spread| {
            vehicles(&Days::draw(Key::new(1), spread, 3600.0).vary(&usual), 0.0, 3600.0)
        });
        assert!((one - 3600.0).abs() > 1.0 && (one + mirrored - 7200.0).abs() < 1e-9);
    }
}
