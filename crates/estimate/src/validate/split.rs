//! Ways to part a data set into a sample to fit and a sample to test.

use std::ops::RangeInclusive;

use rand::RngExt;

use crate::dataset::Dataset;
use crate::sample::{ALL, Cell, cells};
use lanerisk_numeric::Key;

#[derive(Debug, Clone)]
pub(super) struct Split {
    /// For messages.
    pub name: String,
    training: RangeInclusive<i64>,
    test: RangeInclusive<i64>,
    /// By event, whether it is for testing; `None` if every event is in both samples.
    held_out: Option<Vec<bool>>,
}

impl Split {
    /// Everything is both fitted and tested.
    pub fn none() -> Self {
        Self { name: "the whole data set".to_owned(), training: ALL, test: ALL, held_out: None }
    }

    /// The replications up to `last_fitted` are fitted, and those from `first_tested` tested.
    pub fn by_replication(last_fitted: i64, first_tested: i64) -> Self {
        Self {
            name: "the training replications".to_owned(),
            training: i64::MIN..=last_fitted,
            test: first_tested..=i64::MAX,
            held_out: None,
        }
    }

    /// Deals each outcome's events round `count` folds, in an order drawn from their names.
    pub fn folds(data: &Dataset, count: usize, seed: u64) -> Vec<Self> {
        let key = Key::new(seed).named("folds");
        let mut order: Vec<_> = (0..data.events.len()).collect();
        order.sort_by_cached_key(|&index| {
            let event = &data.events[index];
            let draw: u64 = key.named(&event.name).stream().random();
            (event.replications.is_empty(), event.outcome, draw)
        });
        let fold = |fold: usize| {
            let mut held_out = vec![false; order.len()];
            order.iter().skip(fold).step_by(count).for_each(|&index| held_out[index] = true);
            Self { name: format!("fold {}", fold + 1), held_out: Some(held_out), ..Self::none() }
        };
        (0..count).map(fold).collect()
    }

    /// The cells to fit, and those to test.
    pub fn samples<'a>(&self, data: &'a Dataset, pooled: bool) -> [Vec<Cell<'a>>; 2] {
        [(&self.training, false), (&self.test, true)].map(|(numbers, is_test)| {
            let mut cells = cells(data, numbers.clone(), pooled);
            cells
                .retain(|cell| self.held_out.as_ref().is_none_or(|out| out[cell.index] == is_test));
            cells
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::likelihood::tests::dataset;
    use lanerisk_safety::features::OBSERVED;

    #[test]
    fn folds_test_each_event_once_and_share_out_each_outcome() {
        let outcome =
            |event: usize| [None, Some(0), None, Some(1), None, Some(2), Some(0)][event % 7];
        let data = dataset((0..500).map(|event| (outcome(event), vec![0.0; OBSERVED])));
        let mut times_tested = vec![0; data.events.len()];
        for fold in Split::folds(&data, 4, 7) {
            let [training, test] = fold.samples(&data, false);
            assert_eq!(training.len() + test.len(), data.events.len());
            assert!(test.iter().all(|a| !training.iter().any(|b| a.same_event(b))));
            test.iter().for_each(|cell| times_tested[cell.index] += 1);
            for outcome in [None, Some(0), Some(1), Some(2)] {
                let count =
                    |cells: &[Cell]| cells.iter().filter(|c| c.event.outcome == outcome).count();
                assert!(count(&training).abs_diff(3 * count(&test)) < 4);
            }
        }
        assert!(times_tested.iter().all(|&times| times == 1));
    }
}
