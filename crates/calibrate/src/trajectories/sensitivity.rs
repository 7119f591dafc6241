//! Multi-step global sensitivity analysis (Ciuffo and Lima Azevedo 2014): first of the groups of
//! parameters, then of single parameters in the groups that matter.

use serde::Serialize;

use super::TrajectoryCalibrationOptions;
use super::trial::Bench;
use lanerisk_base::Result;
use lanerisk_driver::PARAMETERS;
use lanerisk_numeric::Key;
use lanerisk_numeric::statistics::sobol::{Design, SobolIndices};
use lanerisk_scenario::MAX_REPLICATIONS;

const MOST_GROUPS: usize = 6;
/// A factor with a lower total index does not matter.
const LEAST_TOTAL: f64 = 0.01;
/// The samples that are simulated together, which bounds the memory.
const BATCH: usize = 64;

/// How much a group of parameters, or one parameter, sways the fit.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Sensitivity {
    /// The name of the group or of the parameter.
    pub name: &'static str,
    /// The mean of its indices over the measures, by which it is ranked.
    #[serde(flatten)]
    pub mean: SobolIndices,
    /// Whether it went on to the next step.
    pub kept: bool,
    /// Its indices for the error of each measure.
    #[serde(skip)]
    pub(crate) by_measure: Vec<SobolIndices>,
    #[serde(skip)]
    members: Vec<usize>,
}

/// A name, and the indices into [`PARAMETERS`] that vary under it.
type Factor = (&'static str, Vec<usize>);

/// The two steps, each with its most influential factor first.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Analysis {
    pub groups: Vec<Sensitivity>,
    pub parameters: Vec<Sensitivity>,
}

impl Analysis {
    pub(super) fn new(bench: &Bench, options: &TrajectoryCalibrationOptions) -> Result<Self> {
        let groups = rank(bench, groups(), options.samples, MOST_GROUPS)?;
        let singles = kept(&groups).into_iter().map(|index| (PARAMETERS[index].name, vec![index]));
        let most = options.survivors as usize;
        Ok(Self { parameters: rank(bench, singles.collect(), options.samples, most)?, groups })
    }

    pub(super) fn survivors(&self) -> Vec<usize> {
        kept(&self.parameters)
    }

    pub(super) fn simulations(&self, samples: u32) -> u64 {
        let steps = [&self.groups, &self.parameters].into_iter().filter(|step| !step.is_empty());
        steps.map(|step| (step.len() as u64 + 2) * u64::from(samples)).sum()
    }

    /// As many as it takes if the largest groups are the ones that matter.
    pub(super) fn most_simulations(samples: u32) -> u64 {
        let mut sizes: Vec<_> = groups().iter().map(|(_, members)| members.len()).collect();
        sizes.sort_unstable();
        let singles: usize = sizes.iter().rev().take(MOST_GROUPS).sum();
        (sizes.len() + 2 + singles + 2) as u64 * u64::from(samples)
    }
}

fn groups() -> Vec<Factor> {
    // A drift belongs to the hour that was recorded, and not to the drivers.
    let all = Vec::from_iter(
        (0..PARAMETERS.len()).filter(|&one| PARAMETERS[one].name != "time_gap_drift"),
    );
    let groups = all.chunk_by(|&a, &b| PARAMETERS[a].group == PARAMETERS[b].group);
    groups.map(|members| (PARAMETERS[members[0]].group, members.to_vec())).collect()
}

fn kept(ranked: &[Sensitivity]) -> Vec<usize> {
    ranked.iter().filter(|one| one.kept).flat_map(|one| one.members.clone()).collect()
}

/// Varies `factors` while all else stays as given, and keeps the `most` that matter most.
fn rank(
    bench: &Bench,
    factors: Vec<Factor>,
    samples: u32,
    most: usize,
) -> Result<Vec<Sensitivity>> {
    if factors.is_empty() {
        return Ok(Vec::new());
    }
    let (names, factors): (Vec<_>, Vec<_>) = factors.into_iter().unzip();
    let seed = Key::new(bench.scenario.seed()).named("sobol").short();
    let design = Design { factors: &factors, inputs: PARAMETERS.len(), samples, seed };
    let by_measure: Vec<_> = errors(bench, &design)?.iter().map(|it| design.indices(it)).collect();
    let sensitivity = |(factor, name)| {
        let by_measure: Vec<SobolIndices> = by_measure.iter().map(|all| all[factor]).collect();
        let mean = |index: fn(&SobolIndices) -> f64| {
            by_measure.iter().map(index).sum::<f64>() / by_measure.len() as f64
        };
        let mean =
            SobolIndices { first_order: mean(|it| it.first_order), total: mean(|it| it.total) };
        Sensitivity { name, mean, kept: false, by_measure, members: Vec::clone(&factors[factor]) }
    };
    let mut ranked: Vec<_> = names.into_iter().enumerate().map(sensitivity).collect();
    ranked.sort_by(|a, b| b.mean.total.total_cmp(&a.mean.total));
    ranked.iter_mut().take(most).for_each(|one| one.kept = one.mean.total >= LEAST_TOTAL);
    Ok(ranked)
}

/// For each observed measure, its error at every point. A sample's points share their random numbers.
fn errors(bench: &Bench, design: &Design) -> Result<Vec<Vec<f64>>> {
    let (observed, varied) = (&bench.observed.statistics, design.factors.concat());
    let mut errors = vec![Vec::new(); observed.measures().count()];
    for batch in Vec::from_iter(0..design.samples).chunks(BATCH) {
        let mut trials = Vec::new();
        for &sample in batch {
            for unit in design.points(sample) {
                let shares: Vec<_> = varied.iter().map(|&parameter| unit[parameter]).collect();
                trials.push((bench.point(&varied, &shares), MAX_REPLICATIONS + sample));
            }
        }
        let runs = bench.simulate(&trials)?;
        for (errors, measure) in errors.iter_mut().zip(observed.measures()) {
            errors.extend(runs.iter().map(|run| run.error(observed, measure)));
        }
    }
    Ok(errors)
}
