//! A scenario's traffic at one time of day.

use std::ops::Range;

use lanerisk_records::DAY;
use lanerisk_scenario::{Flow, OdPair, Scenario, ScenarioSpec, Surface};

/// Steady flows for the time `when`, each scaled by its origin's `factor`; `None` leaves it out.
///
/// A scenario of a day or more is taken to start at midnight, and gives its flows at that time of
/// day. A shorter one gives its mean flows.
pub(crate) fn flows(
    scenario: &Scenario,
    when: &Range<i64>,
    factor: impl Fn(usize) -> Option<f64>,
) -> Vec<Flow> {
    let (duration, start) = (scenario.timing.duration, when.start.rem_euclid(DAY));
    let (from, to) = if duration < DAY {
        (0, duration)
    } else {
        (start, DAY.min(start + when.end - when.start))
    };
    let flow = |pair: &OdPair| {
        let (mut vehicles, mut heavy) = (0.0, 0.0);
        for slice in &pair.slices {
            let own =
                slice.rate * (slice.end.min(to as f64) - slice.start.max(from as f64)).max(0.0);
            (vehicles, heavy) = (vehicles + own, heavy + own * slice.heavy_share);
        }
        Some(Flow {
            flow: factor(pair.origin)? * vehicles * 3600.0 / (to - from) as f64,
            heavy_share: (vehicles > 0.0).then(|| f64::min(heavy / vehicles, 1.0)),
            ..pair.stated(scenario.network())
        })
    };
    scenario.demand.pairs.iter().filter_map(flow).collect()
}

/// Gives `spec` these flows alone, its own seed, and the weather if that is known.
pub(crate) fn restate(spec: &mut ScenarioSpec, flows: Vec<Flow>, seed: u64, is_wet: Option<bool>) {
    (spec.demand.flows, spec.demand.scale, spec.demand.profile) = (Some(flows), Some(1.0), None);
    spec.narrow_to_one_occasion();
    (spec.seed, spec.crash_factors) = (Some(seed), None);
    let surface = is_wet.map(|is_wet| if is_wet { Surface::Wet } else { Surface::Dry });
    spec.surface = surface.or(spec.surface);
}
