//! Local factors from crash records: recorded over expected crashes, by kind.

mod records;

use serde::{Deserialize, Serialize};

use super::workers::Workers;
use crate::error::{Error, Result};
use crate::network::Road;
use crate::numeric::interval::Interval;
use crate::numeric::vector::VectorLevel;
use crate::safety::factors::{HOURS_A_YEAR, poisson_interval};
use crate::safety::{Assessor, Factor, Risk};
use crate::scenario::Scenario;
use crate::scenario::factors::{FACTORS, FactorSet};
use crate::sim::Simulator;
pub use records::CrashRecords;
pub(crate) use records::{Crash, unknown_outcome};

/// A kind with no recorded crash counts as this many, the mean of Jeffreys's posterior, since a
/// factor of 0 would rule it out in every design.
const NONE_RECORDED: f64 = 0.5;
/// Recorded and expected crashes are compared on stretches of this length, in m.
pub(crate) const STRETCH: f64 = 500.0;

/// A scenario with local crash factors, and how they came about.
#[derive(Debug, Clone)]
pub struct CrashCalibration {
    pub(crate) scenario: Scenario,
    pub(crate) years: f64,
    pub(crate) source: String,
    kinds: Vec<OutcomeFit>,
    /// Empty if the records have no places.
    pub(crate) stretches: Vec<StretchFit>,
    pub(crate) warnings: Vec<String>,
}

/// Recorded against expected crashes of one kind.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OutcomeFit {
    /// The outcome, in lower case.
    pub outcome: String,
    /// The crashes in the records.
    pub recorded: u64,
    /// Those a year, with their Poisson interval.
    pub recorded_a_year: Interval,
    /// What the model expects a year with no factor.
    pub uncalibrated_a_year: Interval,
    /// The one over the other.
    pub factor: Factor,
    /// What it expects a year with the factor, in replications that the factor was not fitted on.
    pub check_a_year: Interval,
}

/// Crashes of all kinds on one stretch, over the years of the records.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct StretchFit {
    pub road: String,
    pub from_m: f64,
    pub to_m: f64,
    pub recorded: u64,
    pub expected: f64,
}

/// One replication's risk on one stretch, by outcome and with no factors.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct StretchRisk {
    road: usize,
    index: usize,
    expected: Vec<f64>,
    summed: Vec<f64>,
}

fn stretch_of(scenario: &Scenario, road: usize, chainage: f64) -> usize {
    let last = scenario.network().roads()[road].length().next_down();
    (chainage.min(last) / STRETCH) as usize
}

fn replicate(
    simulator: &Simulator,
    replication: u32,
    vector: VectorLevel,
) -> Result<Vec<StretchRisk>> {
    let scenario = &simulator.scenario;
    let mut assessor = Assessor::new(scenario.model(), vector)?;
    simulator.replicate(replication, |frame| {
        assessor.observe(frame);
    });
    let mut risk = Risk::new(scenario.model(), scenario.extent());
    risk.add(&assessor.finish());
    let mut stretches: Vec<StretchRisk> = Vec::new();
    for (place, own) in &risk.places() {
        let road = place.road as usize;
        let index = stretch_of(scenario, road, risk.ends(*place).0);
        match stretches.last_mut().filter(|last| (last.road, last.index) == (road, index)) {
            Some(last) => {
                let sums = last.expected.iter_mut().chain(&mut last.summed);
                sums.zip(own.expected.iter().chain(&own.summed))
                    .for_each(|(sum, more)| *sum += more);
            }
            None => stretches.push(StretchRisk {
                road,
                index,
                expected: own.expected.clone(),
                summed: own.summed.clone(),
            }),
        }
    }
    Ok(stretches)
}

/// Fits the factors on the scenario's own replications, so that a run of it gives the recorded
/// crashes, and checks them on as many more.
pub(crate) fn calibrate(
    scenario: &Scenario,
    records: &CrashRecords,
    workers: &Workers,
) -> Result<CrashCalibration> {
    if records.outcomes != scenario.model().outcomes() {
        return Err(Error::input("the crash records were read for another crash model")
            .remedy("read them for this scenario"));
    }
    let simulator = workers.simulator(scenario)?;
    let numbers = Vec::from_iter(0..2 * scenario.replications());
    let all =
        workers.map(scenario, &numbers, |&number| replicate(&simulator, number, workers.vector))?;
    let (own, fresh) = all.split_at(all.len() / 2);
    let hours = scenario.spec.hours_a_year.unwrap_or(HOURS_A_YEAR);
    let times_a_year = hours * 3600.0 / scenario.timing.duration as f64;
    let kinds: Vec<_> = (0..records.outcomes.len())
        .map(|outcome| fit(records, outcome, own, fresh, times_a_year))
        .collect();
    if kinds.iter().all(|kind| kind.uncalibrated_a_year.mean == 0.0) {
        return Err(Error::input("the scenario gives no crash risk to calibrate")
            .remedy("check its demand"));
    }
    let model = scenario.model();
    let set = FactorSet {
        drivers: Some(crate::driver::REVISION),
        model: model.name().to_owned(),
        fingerprint: Some(model.fingerprint()),
        source: records.source.clone(),
        years: Some(rounded(records.years)),
        factors: kinds.iter().map(|kind| (kind.outcome.clone(), kind.factor)).collect(),
    };
    let calibrated = scenario.revised(|spec| {
        let sets = spec.crash_factors.get_or_insert_default();
        let place = sets.iter().position(|old| old.is_for(model)).unwrap_or(sets.len());
        sets.retain(|old| !old.is_for(model));
        sets.insert(place, set);
    })?;
    let warnings = [records.warnings.clone(), warnings(&calibrated, &kinds)].concat();
    Ok(CrashCalibration {
        stretches: stretches(scenario, records, &kinds, fresh, times_a_year),
        scenario: calibrated,
        years: records.years,
        source: records.source.clone(),
        kinds,
        warnings,
    })
}

/// To five significant digits, which is plenty, and reads well in a file.
fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

fn fit(
    records: &CrashRecords,
    outcome: usize,
    own: &[Vec<StretchRisk>],
    fresh: &[Vec<StretchRisk>],
    times_a_year: f64,
) -> OutcomeFit {
    let yearly = |runs: &[Vec<StretchRisk>], figure: &dyn Fn(&StretchRisk) -> f64| {
        let totals = runs.iter().map(|run| times_a_year * run.iter().map(figure).sum::<f64>());
        Interval::of_mean(&totals.collect::<Vec<_>>())
    };
    let expected = yearly(own, &|stretch| stretch.expected[outcome]);
    let summed = yearly(own, &|stretch| stretch.summed[outcome]);
    let recorded = records.count(outcome);
    let (low, high) = poisson_interval(recorded);
    let over = |count: f64, model: Interval| rounded(count / records.years / model.mean);
    let count = (recorded as f64).max(NONE_RECORDED);
    let factor = match over(high, expected) <= *FACTORS.end() {
        true => Factor {
            factor: over(count, expected),
            low: Some(over(low, expected)),
            high: Some(over(high, expected)),
            rate_factor: Some(over(count, summed)),
            crashes: Some(recorded),
        },
        false => Factor::ONE,
    };
    let [mean, low, high] = [recorded as f64, low, high].map(|count| count / records.years);
    OutcomeFit {
        outcome: records.outcomes[outcome].clone(),
        recorded,
        recorded_a_year: Interval { mean, low: Some(low), high: Some(high) },
        uncalibrated_a_year: expected,
        factor,
        check_a_year: yearly(fresh, &|stretch| stretch.expected[outcome] * factor.factor),
    }
}

fn stretches(
    scenario: &Scenario,
    records: &CrashRecords,
    kinds: &[OutcomeFit],
    runs: &[Vec<StretchRisk>],
    times_a_year: f64,
) -> Vec<StretchFit> {
    if records.crashes.iter().any(|crash| crash.place.is_none()) {
        return Vec::new();
    }
    let blank = |road: &Road| -> Vec<_> {
        let starts =
            (0..(road.length() / STRETCH).ceil() as usize).map(|index| index as f64 * STRETCH);
        let to = |from: f64| road.length().min(from + STRETCH);
        starts
            .map(|from_m| StretchFit {
                road: road.name().to_owned(),
                from_m,
                to_m: to(from_m),
                recorded: 0,
                expected: 0.0,
            })
            .collect()
    };
    let mut roads: Vec<Vec<StretchFit>> = scenario.network().roads().iter().map(blank).collect();
    for (count, (road, chainage)) in
        records.crashes.iter().filter_map(|crash| Some((crash.count, crash.place?)))
    {
        let index = stretch_of(scenario, road, chainage);
        roads[road][index].recorded += count;
    }
    let scale = times_a_year * records.years / runs.len() as f64;
    for stretch in runs.iter().flatten() {
        let factored = stretch
            .expected
            .iter()
            .zip(kinds)
            .map(|(expected, kind)| expected * kind.factor.factor);
        roads[stretch.road][stretch.index].expected += scale * factored.sum::<f64>();
    }
    roads.concat()
}

fn warnings(scenario: &Scenario, kinds: &[OutcomeFit]) -> Vec<String> {
    /// A factor whose check misses by more than this ratio is unsteady.
    const STEADY: f64 = 1.25;
    let of_kind = |kind: &OutcomeFit| {
        let OutcomeFit { outcome, recorded, .. } = kind;
        let ratio = kind.check_a_year.mean / kind.recorded_a_year.mean;
        match recorded {
            _ if kind.factor.crashes.is_none() => Some(format!(
                "the model expects no `{outcome}` crashes here, so no factor can account for the {recorded} recorded"
            )),
            0 => Some(format!("no `{outcome}` crash was recorded, so its factor rests on {NONE_RECORDED} of one")),
            _ => (!(1.0 / STEADY..=STEADY).contains(&ratio)).then(|| {
                format!(
                    "other replications give {ratio:.2} times the recorded `{outcome}` crashes, so its \
                     factor is unsteady; use more replications, or the `bounded` model"
                )
            }),
        }
    };
    let synthetic = scenario.is_synthetic().then(|| {
        "the demand is made up, so the factors also absorb its difference from the real traffic"
            .to_owned()
    });
    kinds.iter().filter_map(of_kind).chain(synthetic).chain(scenario.factor_warning()).collect()
}

impl CrashCalibration {
    /// The scenario, with its new factors.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The factor of each of the model's outcomes, and what it rests on.
    pub fn outcomes(&self) -> &[OutcomeFit] {
        &self.kinds
    }

    /// What a reader of the results should know.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
