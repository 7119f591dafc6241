//! Hot spots: the worst cells, with neighbours merged, so that one merge is listed once.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use lanerisk_numeric::Interval;
use lanerisk_safety::{CrashKind, Place, PlaceRisk, Risk};

pub(crate) const HOT_SPOTS: usize = 10;
/// Bad cells this many apart are one spot, so a single better cell does not split it.
const REACH: i32 = 2;
/// Spots are made of the worst one in so many cells, or else even risk would be one long spot.
const WORST_ONE_IN: usize = 10;

/// A run of cells on one road.
pub struct Spot {
    pub road: usize,
    pub from: f64,
    pub to: f64,
    /// Summed over replications.
    pub sum: PlaceRisk,
    /// Its part of the expected crashes on all roads.
    pub share: f64,
    cells: RangeInclusive<Place>,
}

impl Spot {
    /// Of all kinds, in one replication's scored time.
    pub fn expected_crashes(&self, risk: &Risk) -> Interval {
        risk.crashes_on(&[risk.pooled.range(self.cells.clone()).map(|(place, _)| *place).collect()])
            [0]
    }

    /// The outcome that adds most.
    pub fn main_outcome(&self) -> usize {
        let expected = &self.sum.expected;
        (0..expected.len()).max_by(|&a, &b| expected[a].total_cmp(&expected[b])).unwrap_or(0)
    }
}

/// The hot spots among `places`, which are those of `risk`, the most crashes per km first.
pub(crate) fn merged(risk: &Risk, places: &BTreeMap<Place, PlaceRisk>) -> Vec<Spot> {
    let expected: Vec<_> =
        places.iter().map(|(&place, own)| (place, CrashKind::Total.of(&own.expected))).collect();
    let total: f64 = expected.iter().map(|(_, own)| own).sum();
    let spot = |cells: RangeInclusive<Place>| {
        let mut sum = PlaceRisk::blank(risk.outcomes().len());
        places.range(cells.clone()).for_each(|(_, own)| sum.add(own));
        let (from, to) = (risk.ends(*cells.start()).0, risk.ends(*cells.end()).1);
        let share = CrashKind::Total.of(&sum.expected) / total;
        Spot { road: cells.start().road as usize, from, to, sum, share, cells }
    };
    let mut spots: Vec<_> = runs(expected).into_iter().map(spot).collect();
    // A sliver at the end of a road counts as a whole cell.
    let density = |spot: &Spot| spot.share / (spot.to - spot.from).max(risk.size.length);
    spots.sort_by(|a, b| density(b).total_cmp(&density(a)));
    spots
}

/// Takes cells from the worst down. Each joins the runs that it is near, or else starts one, until
/// that would make too many.
fn runs(mut cells: Vec<(Place, f64)>) -> Vec<RangeInclusive<Place>> {
    cells.sort_by(|a, b| b.1.total_cmp(&a.1));
    let Some(&(_, worst)) = cells.first() else { return Vec::new() };
    let average = (cells.iter().map(|(_, own)| own).sum::<f64>() / cells.len() as f64).min(worst);
    let candidates = cells.iter().take((cells.len() / WORST_ONE_IN).max(HOT_SPOTS));
    let mut runs: Vec<RangeInclusive<Place>> = Vec::new();
    for &(place, _) in candidates.filter(|(_, own)| *own >= average && *own > 0.0) {
        let is_near = |run: &mut RangeInclusive<Place>| {
            let (first, last) = (run.start().index, run.end().index);
            let near = first.saturating_sub(REACH)..=last.saturating_add(REACH);
            run.start().road == place.road && near.contains(&place.index)
        };
        let joined = runs.extract_if(.., is_near).fold(place..=place, |joined, run| {
            *joined.start().min(run.start())..=*joined.end().max(run.end())
        });
        if runs.len() == HOT_SPOTS {
            break;
        }
        runs.push(joined);
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On roads of 100 cells, whose risk is 1 unless it is listed.
    fn found(roads: u32, bad: &[(u32, i32, f64)]) -> Vec<(u32, i32, i32)> {
        let cell = |road, index| {
            let listed = bad.iter().find(|bad| (bad.0, bad.1) == (road, index));
            (Place { road, index }, listed.map_or(1.0, |bad| bad.2))
        };
        let cells = (0..roads).flat_map(|road| (0..100).map(move |index| cell(road, index)));
        let ends =
            |run: RangeInclusive<Place>| (run.end().road, run.start().index, run.end().index);
        let mut found: Vec<_> = runs(cells.collect()).into_iter().map(ends).collect();
        found.sort();
        found
    }

    #[test]
    fn neighbours_merge_across_one_cell_and_never_across_roads() {
        let bad =
            [(0, 10, 9.0), (0, 14, 8.0), (0, 12, 7.0), (0, 17, 6.0), (1, 11, 5.0), (1, 12, 4.0)];
        assert_eq!(found(2, &bad), [(0, 10, 14), (0, 17, 17), (1, 11, 12)]);
    }

    #[test]
    fn spots_are_few_and_even_risk_is_no_long_spot() {
        let apart: Vec<_> = (0..15).map(|n| (0, 5 * n, f64::from(50 - n))).collect();
        assert_eq!(found(3, &apart), Vec::from_iter((0..10).map(|n| (0, 5 * n, 5 * n))));
        assert_eq!(found(1, &[]), [(0, 0, 9)]);
    }
}
