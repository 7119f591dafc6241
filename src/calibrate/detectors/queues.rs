//! Demand that keeps queues as long as they were seen to be.
//!
//! In a queue, stations count what the bottleneck lets through, not what arrives. The difference
//! is stored in the queue, where it shows as lower speeds. So the vehicles that a simulated queue
//! lacks, or has too many, are added to the demand or taken from it.

use super::assess::mean;
use super::trial::{Bench, Simulated};
use crate::calibrate::spsa::mean_square;
use crate::error::Result;
use crate::scenario::demand::MAX_FLOW;

/// The share of the correction that is tried first. It is halved whenever it does harm.
const FIRST_GAIN: f64 = 0.7;
const LEAST_GAIN: f64 = 0.1;
/// The share of the vehicles added to a queue that are taken to be still in it a slice later.
const CARRIED: f64 = 0.8;
/// The most that one correction changes a flow by.
const MOST_CHANGE: f64 = 0.12;
/// The length of road that a station stands for is at most this, in m.
const LONGEST_STRETCH: f64 = 1000.0;

/// Corrects the flows of `point` for as long as that helps, within `budget` simulations.
pub(super) fn adjust(bench: &mut Bench, point: &mut Vec<f64>, budget: usize) -> Result<()> {
    let seeds = (budget / 10).clamp(1, 3);
    let (mut tried, mut changes) = (point.clone(), Vec::new());
    let (mut gain, mut least) = (FIRST_GAIN, f64::INFINITY);
    let rounds = Some(budget / seeds).filter(|&rounds| rounds > 1).unwrap_or(0);
    for _ in 0..rounds {
        let runs = bench
            .simulate(&(0..seeds as u32).map(|seed| (tried.clone(), seed)).collect::<Vec<_>>())?;
        let error = mean_square(&bench.errors_of(&runs));
        if error < least {
            (least, changes) = (error, self::changes(bench, &runs));
            point.clone_from(&tried);
        } else {
            gain /= 2.0;
        }
        if gain < LEAST_GAIN || changes.iter().all(|&change| change == 0.0) {
            break;
        }
        for ((flow, best), change) in tried.iter_mut().zip(point.iter()).zip(&changes) {
            *flow = (best * (1.0 + gain * change.clamp(-MOST_CHANGE, MOST_CHANGE))).min(MAX_FLOW);
        }
    }
    Ok(())
}

/// The relative change that each flow needs, summed over the roads that it uses.
fn changes(bench: &Bench, runs: &[Simulated]) -> Vec<f64> {
    let roads = 0..bench.scenario().network().roads().len();
    let by_road: Vec<_> = roads.map(|road| on_road(bench, runs, road)).collect();
    let of_pair = |pair: &super::demand::Pair| {
        let used = |road: &usize| pair.is_seen() && pair.route.iter().any(|leg| leg.road == *road);
        let used: Vec<_> = (0..by_road.len()).filter(used).map(|road| &by_road[road]).collect();
        (0..bench.matrix.slices.len())
            .map(move |slice| used.iter().map(|changes| changes[slice]).sum())
    };
    bench.matrix.pairs.iter().flat_map(of_pair).collect()
}

/// By slice, the relative change of a road's traffic.
fn on_road(bench: &Bench, runs: &[Simulated], road: usize) -> Vec<f64> {
    let (observed, stretches) = (bench.observed, stretches(bench, road));
    let (length, mut stored) = (observed.period as f64, 0.0);
    let change = |slice: &std::ops::Range<f64>| {
        // The periods on either side of the slice's end.
        let end = (slice.end / length).round() as usize;
        let periods = end - 1..observed.periods.min(end + 1);
        let (mut lacking, mut is_queued, mut counts) = (0.0, false, Vec::new());
        for (&(station, metres), period) in
            stretches.iter().flat_map(|s| periods.clone().map(move |p| (s, p)))
        {
            let speeds = runs.iter().filter_map(|run| run.readings[station][period].1);
            let simulated = mean(&speeds.map(f64::from).collect::<Vec<_>>());
            let Some(reading) = observed.readings[station][period] else { continue };
            let Some((simulated, seen)) = simulated.zip(reading.speed) else { continue };
            counts.push(reading.count);
            is_queued |= simulated < observed.queue_speeds[station];
            if simulated.min(seen) < observed.queue_speeds[station] {
                // Density is flow over speed.
                let pace = 3.6 / seen.max(5.0) - 3.6 / simulated.max(5.0);
                lacking += metres * reading.count / length * pace / periods.len() as f64;
            }
        }
        let added = lacking - if is_queued { CARRIED * stored } else { 0.0 };
        stored = if is_queued { lacking } else { 0.0 };
        let vehicles = mean(&counts).unwrap_or(0.0) * (slice.end - slice.start) / length;
        if vehicles > 0.0 { added / vehicles } else { 0.0 }
    };
    bench.matrix.slices.iter().map(change).collect()
}

/// The road's stations that have readings, each with the metres that it stands for.
fn stretches(bench: &Bench, road: usize) -> Vec<(usize, f64)> {
    let stations = bench.scenario().network().stations.iter().enumerate();
    let own = || {
        stations
            .clone()
            .filter(|(index, station)| station.road == road && bench.observed.has(*index))
    };
    let half_gap = |at: f64, side: f64| {
        let gaps = own().map(|(_, other)| side * (other.at - at)).filter(|&gap| gap > 0.0);
        gaps.fold(LONGEST_STRETCH, f64::min) / 2.0
    };
    own()
        .map(|(index, station)| (index, half_gap(station.at, -1.0) + half_gap(station.at, 1.0)))
        .collect()
}
