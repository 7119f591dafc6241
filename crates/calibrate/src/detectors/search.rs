//! The search for flows and parameters: in memory, and as short as its caller likes.

use super::demand::{Matrix, SMALL_FLOW};
use super::observed::Observed;
use super::trial::Bench;
use super::{DetectorCalibrationOptions, head_start, hold, weights};
use lanerisk_base::{Error, Result};
use lanerisk_driver::PARAMETERS;
use lanerisk_numeric::Key;
use lanerisk_numeric::solvers::spsa::{Search, Unknown};
use lanerisk_numeric::statistics::quantile;
use lanerisk_runs::Workers;
use lanerisk_scenario::{Arrivals, FleetSpec, MAX_FLOW, Scenario, ScenarioSpec};

/// All flows perturbed at once move a station's count by about this share, however many they are.
const FLOW_PROBE: f64 = 0.06;
/// A parameter is perturbed by this share of its range.
const PARAMETER_PROBE: f64 = 0.04;
/// The most of the budget that the head start may take.
const HEAD_START_SHARE: f64 = 0.4;
/// The most simulations that steered flows are taken from.
const MOST_FOR_FLOWS: usize = 16;
/// Speeds above this quantile may be faults of the detectors.
const FAST_QUANTILE: f64 = 0.98;
const MAX_FLOWS: usize = 200_000;

/// What the search found.
#[derive(Debug, Clone)]
pub struct Fitted {
    pub scenario: Scenario,
    /// Each fitted parameter's name, with its value before and after.
    pub parameters: Vec<(&'static str, f64, f64)>,
    /// The stations whose speeds hold the road beyond them.
    pub held: Vec<usize>,
    pub simulations: usize,
    /// The mean squared error at each iteration, with each error over its scale.
    pub history: Vec<f64>,
    /// Whether the iterations found nothing better than their start, which was then kept.
    pub kept_start: bool,
    pub warnings: Vec<String>,
}

/// Fits the flows and behaviour of `scenario` to `observed`. The options' times are not used.
pub fn fit(
    scenario: &Scenario,
    observed: &Observed,
    options: &DetectorCalibrationOptions,
    workers: &Workers,
) -> Result<Fitted> {
    let framed = observed.frame(scenario)?;
    let matrix = Matrix::new(&framed, observed, options.slice(observed.period));
    check(&matrix)?;

    let holds = if options.hold { hold::holds(&framed, observed) } else { Vec::new() };
    let is_capped = is_capped(&framed, observed);
    let base = framed.revised(|spec| {
        if is_capped {
            spec.fleet.car.max_speed = FleetSpec::defaults().car.max_speed;
        }
        restate_demand(spec, &matrix, &matrix.seed, &framed);
        // The flows are those of one day as it happened, to which chance must add no drift of its own.
        if framed.demand.arrivals == Arrivals::Poisson {
            spec.demand.arrivals = Some(Arrivals::Balanced);
        }
        if options.hold {
            hold::restate_holds(spec, &holds);
        }
    })?;
    let has_speeds = observed.each().any(|(.., reading)| reading.speed.is_some());
    let is_slow = |&period: &usize| {
        (0..observed.readings.len()).any(|station| observed.queue(station, period).is_some())
    };
    let queued = (0..observed.periods).filter(is_slow).count() as i64 * observed.period;
    let parameters = if has_speeds { options.parameter_indices(queued)? } else { Vec::new() };
    let mut bench = Bench::new(&base, &matrix, observed, parameters, holds, workers)?;

    let (budget, given) = (options.simulations as usize, bench.given_values());
    let (mut start, mut is_queued) = ([&matrix.seed[..], &given].concat(), false);
    if options.head_start {
        (start, is_queued) =
            head_start::improve(&mut bench, start, (budget as f64 * HEAD_START_SHARE) as usize)?;
    }
    let (point, history) = refine(&mut bench, &start, is_queued, options)?;

    let (flows, values) = point.split_at(matrix.seed.len());
    let values: Vec<f64> = values.iter().map(|value| (value * 1e5).round() / 1e5).collect();

    let scenario = bench.scenario().revised(|spec| {
        restate_demand(spec, &matrix, flows, &framed);
        spec.drivers = bench.drivers(&values);
        spec.demand.synthetic =
            Some(observed.is_simulated || (base.is_synthetic() && matrix.unseen_pairs() > 0));
        spec.crash_factors = None;
    })?;
    let names = bench.parameters.iter().map(|&index| PARAMETERS[index].name);
    Ok(Fitted {
        scenario,
        parameters: names
            .zip(given)
            .zip(values)
            .map(|((name, old), new)| (name, old, new))
            .collect(),
        held: bench.holds.iter().map(|(station, _)| *station).collect(),
        simulations: bench.spent,
        kept_start: point == start,
        history,
        warnings: warnings(&base, &matrix, has_speeds, is_capped),
    })
}

/// Whether the cars' top speed, as an imported vehicle type may set it, rules out the observed speeds.
fn is_capped(scenario: &Scenario, observed: &Observed) -> bool {
    let speeds = observed.each().filter_map(|(.., reading)| reading.speed).collect();
    let top = scenario
        .spec
        .fleet
        .car
        .max_speed
        .filter(|&top| Some(top) < FleetSpec::defaults().car.max_speed);
    top.zip(quantile(speeds, FAST_QUANTILE)).is_some_and(|(top, fast)| fast > top)
}

fn check(matrix: &Matrix) -> Result<()> {
    if !matrix.pairs.iter().any(|pair| pair.is_seen()) {
        return Err(Error::input("no OD pair passes a station that has readings")
            .remedy("add flows that do, or pass `--set demand.flows=[]` to start from none"));
    }
    if matrix.seed.len() > MAX_FLOWS {
        return Err(Error::input(format!("there are {} flows to find", matrix.seed.len()))
            .remedy("use a longer `--slice`, a shorter time, or a seed with fewer OD pairs"));
    }
    Ok(())
}

fn restate_demand(spec: &mut ScenarioSpec, matrix: &Matrix, flows: &[f64], scenario: &Scenario) {
    spec.demand.flows = Some(matrix.stated(flows, scenario));
    (spec.demand.scale, spec.demand.profile) = (Some(1.0), None);
}

/// Runs W-SPSA with what is left of the budget. Its result must beat `start` on other seeds.
///
/// With queues it runs under steering. The result has fixed flows, and is judged with them.
fn refine(
    bench: &mut Bench,
    start: &[f64],
    is_queued: bool,
    options: &DetectorCalibrationOptions,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let left = (options.simulations as usize).saturating_sub(bench.spent);
    let checks = (left / 25).clamp(1, 6);
    let for_flows = if is_queued { (left / 8).clamp(1, MOST_FOR_FLOWS) } else { 0 };
    let (places, unknowns): (Vec<_>, Vec<_>) =
        unknowns(bench, start, options.weighted).into_iter().unzip();
    let whole = |part: &[f64]| {
        let mut point = start.to_vec();
        places.iter().zip(part).for_each(|(&place, &value)| point[place] = value);
        point
    };
    let search = Search {
        unknowns: &unknowns,
        budget: left.saturating_sub(2 * checks + for_flows),
        gradients: options.gradients as usize,
        key: Key::new(bench.scenario().seed()).named("perturbations"),
    };

    let (found, history) = search.minimise(|trials| {
        let trials = trials.iter().map(|(part, seed)| (whole(part), *seed)).collect::<Vec<_>>();
        if is_queued { bench.steered_errors(&trials) } else { bench.errors(&trials) }
    })?;
    if history.is_empty() && (!is_queued || left < 2 * checks + for_flows) {
        return Ok((start.to_vec(), history));
    }
    let mut found = whole(&found);
    bench.adopt_steered_flows(&mut found, for_flows)?;
    Ok((bench.better_of(start.to_vec(), found, checks)?, history))
}

/// The flows that some reading bears on, then the parameters, each with its place in a point.
fn unknowns(bench: &Bench, start: &[f64], weighted: bool) -> Vec<(usize, Unknown)> {
    let usual_flow = bench.observed.mean_count() * 3600.0 / bench.observed.period as f64;
    let rows = weights::of_flows(bench).into_iter().zip(bench.matrix.cells()).enumerate();
    let flows = rows.filter(|(_, (row, (pair, _)))| pair.is_seen() && !row.is_empty());
    let flows = flows.map(|(place, (row, _))| {
        let probe = FLOW_PROBE * ((start[place] + SMALL_FLOW) * usual_flow).sqrt();
        let weights = weighted.then_some(row);
        (place, Unknown { start: start[place], range: (0.0, MAX_FLOW), probe, group: 0, weights })
    });
    let first = bench.matrix.seed.len();
    let parameters = (first..).zip(bench.unknowns(&start[first..], PARAMETER_PROBE));
    flows.chain(parameters).collect()
}

fn warnings(
    scenario: &Scenario,
    matrix: &Matrix,
    has_speeds: bool,
    is_capped: bool,
) -> Vec<String> {
    let (pairs, unseen) = (matrix.pairs.len(), matrix.unseen_pairs());
    let checks = [
        (unseen > 0, format!("{unseen} of {pairs} OD pairs pass no station with readings, and keep the seed's flows")),
        (
            !matrix.has_seed,
            "with no seed demand, how traffic splits among OD pairs is partly a guess, and pairs that pass no station have none".to_owned(),
        ),
        (is_capped, "stations read speeds above `fleet.car.max_speed`, which is therefore back at its default".to_owned()),
        (!has_speeds, "the readings have no speeds, so behaviour was not fitted".to_owned()),
        (
            scenario.spec.crash_factors.as_ref().is_some_and(|sets| !sets.is_empty()),
            "the crash factors were fitted for other traffic, and are dropped; run `calibrate crashes` again".to_owned(),
        ),
    ];
    checks.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)).collect()
}
