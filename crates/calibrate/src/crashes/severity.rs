//! What the records say of severity.

use super::rounded;
use lanerisk_records::CrashRecords;
use lanerisk_records::crashes::recorded::Severity;
use lanerisk_safety::severity::SHARE_ERRORS;

/// An outcome's own share of injury crashes is drawn to that of all kinds, as by this many crashes.
const LIKE_THE_REST: f64 = 10.0;

/// The share of an outcome's crashes in which someone was hurt, if anything says.
pub(crate) fn injury_share(records: &CrashRecords, outcome: usize) -> Option<f64> {
    let counts = |outcome| {
        let injuries = records.of_severity(outcome, &Severity::INJURIES);
        (injuries, injuries + records.of_severity(outcome, &[Severity::DamageOnly]))
    };
    let ((all_injuries, all), (injuries, own)) = (counts(None), counts(Some(outcome)));
    let usual = all_injuries.max(super::NONE_RECORDED) / all;
    let read = rounded((injuries + LIKE_THE_REST * usual) / (own + LIKE_THE_REST));
    records.injury_share.or((all > 0.0).then_some(read))
}

/// The factors on the model's fatal and serious `shares`, which are by outcome. A few deaths
/// move them little, since they are drawn to 1 by how much such shares differ between roads.
pub(super) fn factors(records: &CrashRecords, shares: &[[f64; 2]]) -> Option<(f64, f64)> {
    let graded = &Severity::INJURIES[..3];
    let factor = |level: usize| {
        let of_kind = |(outcome, own): (usize, &[f64; 2])| {
            own[level] * records.of_severity(Some(outcome), graded)
        };
        let (expected, k) =
            (shares.iter().enumerate().map(of_kind).sum::<f64>(), SHARE_ERRORS[level].powi(-2));
        rounded((k + records.of_severity(None, &[graded[level]])) / (k + expected))
    };
    (records.of_severity(None, graded) > 0.0).then(|| (factor(0), factor(1)))
}

/// Why results by severity may mislead.
pub(crate) fn warning(records: &CrashRecords) -> Option<String> {
    let count = |levels: &[Severity]| records.of_severity(None, levels);
    if injury_share(records, 0).is_none() {
        return Some(
            "nothing says how many of these crashes hurt someone, so all are taken to; if some were \
             damage only, give `--injury-share` or `--column severity=NAME`".to_owned(),
        );
    }
    (count(&Severity::INJURIES[..2]) >= 20.0 && count(&Severity::INJURIES[2..]) == 0.0).then(|| {
        "the records have no slight injury, so the results count too few crashes, and make them too mild".to_owned()
    })
}
