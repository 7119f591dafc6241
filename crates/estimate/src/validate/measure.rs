//! From predictions to the figures of a validation.

use super::predictor::{Prediction, Predictions};
use super::result::{Performance, ProbabilityRatio};
use super::roc::{self, Roc, Scored};
use lanerisk_safety::CrashKind;

/// For each pair of outcomes: the mean probability of one where the other happened, over its
/// mean where nothing did.
pub(super) fn probability_ratios(
    sample: &'static str,
    predictions: &[Prediction],
    outcomes: &[String],
) -> Vec<ProbabilityRatio> {
    let mean = |happened: Option<usize>, predicted: usize| {
        let events = || predictions.iter().filter(|each| each.cell.event.outcome == happened);
        let sum: f64 = events().map(|each| each.cell.event.weight * each.scores[predicted]).sum();
        sum / events().map(|each| each.cell.event.weight).sum::<f64>()
    };
    let all = 0..outcomes.len();
    let pairs = all.clone().flat_map(|happened| all.clone().map(move |other| (happened, other)));
    let ratio = |(happened, predicted): (usize, usize)| ProbabilityRatio {
        sample,
        events: outcomes[happened].clone(),
        probability: outcomes[predicted].clone(),
        ratio: Some(mean(Some(happened), predicted) / mean(None, predicted))
            .filter(|r| r.is_finite()),
    };
    pairs.map(ratio).collect()
}

/// One predictor's test results over all `splits`, each judged by its own training threshold.
///
/// `target` is an index into `outcomes`, or one past the end for any crash. There is no result
/// unless the tests hold both such a crash and an event without one.
pub(super) fn performance(
    predictor: &'static str,
    splits: &[Predictions],
    outcomes: &[String],
    target: usize,
    false_alarm_rate: f64,
) -> Option<Performance> {
    let scored = |predictions: &[Prediction]| -> Vec<Scored> {
        let is_relevant = |each: &&Prediction| {
            target == outcomes.len() || each.cell.event.outcome.is_none_or(|k| k == target)
        };
        let scored = |Prediction { cell, scores }: &Prediction| Scored {
            event: cell.index,
            is_case: cell.event.outcome.is_some(),
            weight: cell.event.weight,
            score: scores[target],
        };
        predictions.iter().filter(is_relevant).map(scored).collect()
    };
    let (mut tested, mut alarms, mut thresholds) = (Vec::new(), Vec::new(), Vec::new());
    for split in splits {
        let threshold = roc::threshold(&scored(&split.training), false_alarm_rate);
        let test = scored(&split.test);
        alarms.extend(test.iter().filter(|cell| cell.score > threshold));
        tested.extend(test);
        thresholds.push(threshold);
    }
    let rate = |of_cases| {
        let all = roc::weight(&tested, of_cases);
        (all > 0.0).then(|| roc::weight(&alarms, of_cases) / all)
    };
    let (accuracy, false_alarms, roc) = (rate(true)?, rate(false)?, Roc::new(&tested));
    Some(Performance {
        outcome: outcomes.get(target).map_or(CrashKind::TOTAL, String::as_str).to_owned(),
        predictor,
        crashes: tested.chunk_by(|a, b| a.event == b.event).filter(|c| c[0].is_case).count(),
        thresholds,
        accuracy,
        false_alarms,
        auc: roc.area,
        auc_std_err: roc.area_std_err,
        roc: roc.points,
    })
}
