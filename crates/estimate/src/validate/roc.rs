//! How well a score tells cases (crashes) from controls (no crash).
//!
//! An **alarm** is a score above a threshold. All rates are weighted.

use std::collections::BTreeMap;

/// One cell's score.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scored {
    pub event: usize,
    pub is_case: bool,
    pub weight: f64,
    pub score: f64,
}

/// A corner of a receiver operating characteristic.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RocPoint {
    /// A score above this is an alarm. `None` at the end, where every score is.
    pub threshold: Option<f64>,
    /// The share of crash-free events that raise an alarm.
    pub false_alarms: f64,
    /// The share of crashes that do.
    pub accuracy: f64,
}

pub(super) struct Roc {
    pub points: Vec<RocPoint>,
    /// The chance that a case outscores a control, a tie counting half.
    pub area: f64,
    /// `None` with fewer than two events of either kind.
    pub area_std_err: Option<f64>,
}

/// The weight of the cases, or of the controls.
pub(super) fn weight(cells: &[Scored], of_cases: bool) -> f64 {
    cells.iter().filter(|cell| cell.is_case == of_cases).fold(0.0, |sum, cell| sum + cell.weight)
}

fn descending(cells: &[Scored]) -> Vec<Scored> {
    let mut cells = cells.to_vec();
    cells.sort_by(|a, b| b.score.total_cmp(&a.score));
    cells
}

/// The lowest threshold at which no more than `rate` of the controls raise an alarm.
pub(super) fn threshold(cells: &[Scored], rate: f64) -> f64 {
    // The margin keeps rounding from costing an alarm where the rate can be met exactly.
    let mut allowed = rate * weight(cells, false) * (1.0 + 1e-9);
    let mut controls = descending(cells).into_iter().filter(|cell| !cell.is_case);
    let first_silent = controls.find(|control| {
        allowed -= control.weight;
        allowed < 0.0
    });
    first_silent.map_or(0.0, |control| control.score)
}

impl Roc {
    /// `cells` must hold a case and a control.
    pub fn new(cells: &[Scored]) -> Self {
        let cells = descending(cells);
        let (cases, controls) = (weight(&cells, true), weight(&cells, false));
        let mut points = Vec::new();
        let (mut accuracy, mut false_alarms, mut area) = (0.0, 0.0, 0.0);
        // Each cell's placement: the share of the other kind that it is rightly ranked against.
        let mut placements = Vec::with_capacity(cells.len());
        for tied in cells.chunk_by(|a, b| a.score == b.score) {
            add_corner(&mut points, Some(tied[0].score), false_alarms, accuracy);
            let (rise, run) = (weight(tied, true) / cases, weight(tied, false) / controls);
            let (of_case, of_control) = (1.0 - false_alarms - run / 2.0, accuracy + rise / 2.0);
            placements
                .extend(tied.iter().map(|cell| if cell.is_case { of_case } else { of_control }));
            area += run * of_control;
            accuracy += rise;
            false_alarms += run;
        }
        add_corner(&mut points, None, false_alarms, accuracy);
        // Dividing by the sums as they were rounded makes the curve end at exactly (1, 1).
        for point in &mut points {
            point.accuracy /= accuracy;
            point.false_alarms /= false_alarms;
        }
        let area = area / (accuracy * false_alarms);
        let variances = [true, false].map(|kind| variance(&cells, &placements, area, kind));
        Self {
            points,
            area,
            area_std_err: variances.into_iter().sum::<Option<f64>>().map(f64::sqrt),
        }
    }
}

/// Adds a point, in place of the last if that lies on a level or upright line to it.
fn add_corner(
    points: &mut Vec<RocPoint>,
    threshold: Option<f64>,
    false_alarms: f64,
    accuracy: f64,
) {
    if let [.., before, _] = points[..]
        && (before.accuracy == accuracy || before.false_alarms == false_alarms)
    {
        points.pop();
    }
    points.push(RocPoint { threshold, false_alarms, accuracy });
}

/// One kind's part of the area's variance (DeLong and others 1988), summed within events first.
fn variance(cells: &[Scored], placements: &[f64], area: f64, of_cases: bool) -> Option<f64> {
    let total = weight(cells, of_cases);
    let mut influences = BTreeMap::<usize, f64>::new();
    for (cell, placement) in cells.iter().zip(placements).filter(|(c, _)| c.is_case == of_cases) {
        *influences.entry(cell.event).or_default() += cell.weight / total * (placement - area);
    }
    let events = influences.len() as f64;
    (events > 1.0)
        .then(|| events / (events - 1.0) * influences.values().map(|x| x * x).sum::<f64>())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn scored(cells: impl IntoIterator<Item = (bool, f64, f64)>) -> Vec<Scored> {
        let cell = |(event, (is_case, weight, score))| Scored { event, is_case, weight, score };
        cells.into_iter().enumerate().map(cell).collect()
    }

    #[test]
    fn the_area_and_its_error_match_a_case_worked_by_hand() {
        // The cases' placements are 1 and 2/3, the controls' 1/2, 1 and 1.
        let cells = [(true, 4.0), (false, 3.0), (true, 2.0), (false, 1.0), (false, 0.0)];
        let mut cells = scored(cells.map(|(is_case, score)| (is_case, 1.0, score)));
        for _ in 0..2 {
            let roc = Roc::new(&cells);
            assert!((roc.area - 5.0 / 6.0).abs() < 1e-12);
            assert!((roc.area_std_err.unwrap() - (1.0_f64 / 18.0).sqrt()).abs() < 1e-12);
            assert_eq!(roc.points.len(), 5);
            // Repeating each event adds no information.
            cells.extend(cells.clone());
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn curves_and_thresholds_agree_with_counting(
            cells in prop::collection::vec((any::<bool>(), 0.1..5.0, 0..12), 0..40),
            rate in 0.0..0.9,
        ) {
            let cells = cells.into_iter().chain([(true, 1.0, 6), (false, 1.0, 5)]);
            let cells = scored(cells.map(|(is_case, weight, score)| (is_case, weight, score.into())));
            let kind = |is_case| cells.iter().filter(move |cell| cell.is_case == is_case);
            let pairs = kind(true).flat_map(|a| kind(false).map(move |b| {
                a.weight * b.weight * (0.5 + f64::from(a.score.total_cmp(&b.score) as i8) / 2.0)
            }));
            let area = pairs.sum::<f64>() / (weight(&cells, true) * weight(&cells, false));
            let roc = Roc::new(&cells);
            prop_assert!((roc.area - area).abs() < 1e-12);
            let strips = roc.points.windows(2).map(|pair| {
                (pair[1].false_alarms - pair[0].false_alarms) * (pair[0].accuracy + pair[1].accuracy)
            });
            prop_assert!((strips.sum::<f64>() / 2.0 - area).abs() < 1e-12);

            let false_alarms = |threshold| {
                let alarms = kind(false).filter(|cell| cell.score > threshold);
                alarms.map(|cell| cell.weight).sum::<f64>() / weight(&cells, false)
            };
            let threshold = threshold(&cells, rate);
            prop_assert!(false_alarms(threshold) <= rate && false_alarms(threshold - 0.5) > rate);
            for point in &roc.points {
                let counted = false_alarms(point.threshold.unwrap_or(-1.0));
                prop_assert!((point.false_alarms - counted).abs() < 1e-12);
            }
        }
    }
}
