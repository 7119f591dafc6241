//! W-SPSA's weights: which measurements each flow can affect.

use std::collections::BTreeMap;
use std::ops::Range;

use super::demand::Pair;
use super::trial::Bench;

/// The weight of a queue's measurements, for traffic that has just joined it.
const QUEUE_WEIGHT: f64 = 0.5;
/// The seconds over which that weight falls by a factor of e, and after which it ends.
const QUEUE_MEMORY: f64 = 1200.0;
const QUEUE_END: f64 = 3.0 * QUEUE_MEMORY;

/// For each flow, its measurements with their weights.
///
/// A flow weighs on a reading by the share of the period for which its vehicles pass. It also
/// weighs on the queues of any road that it uses, even at stations that it does not pass, and for
/// as long as those queues last, since each vehicle added to one stays in its length.
pub(super) fn of_flows(bench: &Bench) -> Vec<Vec<(usize, f64)>> {
    let (observed, stations) = (bench.observed, &bench.scenario().network().stations);
    let mut at = vec![vec![Vec::new(); observed.periods]; stations.len()];
    let mut queued = vec![vec![false; observed.periods]; bench.scenario().network().roads().len()];
    for (index, m) in bench.measurements.iter().enumerate() {
        at[m.station][m.period].push(index);
        queued[stations[m.station].road][m.period] |= observed.queue(m.station, m.period).is_some();
    }
    let length = observed.period as f64;
    let row = |(pair, slice): (&Pair, &Range<f64>)| {
        let passed = pair.incidence(slice, observed);
        let mut weights: BTreeMap<_, _> = passed
            .map(|(station, period, seconds)| ((station, period), seconds / length))
            .collect();
        for (station, place) in stations.iter().enumerate() {
            if !pair.route.iter().any(|leg| leg.road == place.road) {
                continue;
            }
            let since = |period: usize| (period as f64 * length - slice.end).max(0.0);
            let goes_on = |&period: &usize| {
                since(period) < QUEUE_END
                    && (queued[place.road][period] || (period as f64 * length) < slice.end)
            };
            let later = ((slice.start / length) as usize..observed.periods).take_while(goes_on);
            for period in later.filter(|&period| queued[place.road][period]) {
                let weight = weights.entry((station, period)).or_default();
                *weight = weight.max(QUEUE_WEIGHT * (-since(period) / QUEUE_MEMORY).exp());
            }
        }
        let spread = |((station, period), weight): ((usize, usize), f64)| {
            at[station][period].iter().map(move |&index| (index, weight))
        };
        weights.into_iter().flat_map(spread).collect()
    };
    bench.matrix.cells().map(row).collect()
}
