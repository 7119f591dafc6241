//! Driver behaviour from observed trajectories.
//!
//! `observed` reads the recording, and `traffic` makes the scenario replay it. `meter` takes the
//! `measures` of both sides. `sensitivity` picks the parameters that matter, and `evolution` fits them.

pub(crate) mod measures;
mod meter;
mod observed;
mod options;
mod sensitivity;
mod traffic;
mod trial;

use serde::Serialize;

use crate::parameters;
use lanerisk_base::{Error, Progress, Result};
use lanerisk_driver::PARAMETERS;
use lanerisk_numeric::Key;
use lanerisk_numeric::solvers::evolution::Evolution;
use lanerisk_numeric::statistics::sobol::MAX_SAMPLES;
use lanerisk_runs::Workers;
use lanerisk_scenario::{MAX_REPLICATIONS, Scenario};
use lanerisk_trajectories::Trajectories;
pub use measures::Inequality;
use measures::{Quantity, Statistics};
use observed::Observed;
pub use options::TrajectoryCalibrationOptions;
use sensitivity::Analysis;
pub(crate) use sensitivity::Sensitivity;
use traffic::Replay;
use trial::Bench;

/// The members of a generation, and the first spread of their draws as a share of each range.
const POPULATION: usize = 32;
const FIRST_SPREAD: f64 = 0.3;
/// The search's replications lie beyond any that a run can reach, and those of the analysis.
const FIRST_REPLICATION: u32 = MAX_REPLICATIONS + MAX_SAMPLES;
/// The replications that each member of a generation is judged on.
const JUDGED_ON: u32 = 2;
/// Those that decide between the search's start and its result.
const DECIDED_ON: u32 = 16;

/// A scenario whose drivers are fitted to trajectories, and how well it matches them.
#[derive(Debug, Clone)]
pub struct TrajectoryCalibration {
    /// With the fitted drivers.
    pub(crate) replay: Replay,
    pub(crate) options: TrajectoryCalibrationOptions,
    pub(crate) observed: Observed,
    pub(crate) analysis: Analysis,
    pub(crate) search: Search,
    /// The means of the scenario's own replications, with the given drivers and the fitted ones.
    pub(crate) before: Statistics,
    pub(crate) after: Statistics,
    #[doc(hidden)]
    pub warnings: Vec<String>,
}

/// How well one measure matches, over replications that the search did not use.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MeasureFit {
    /// One of `speed`, `acceleration`, `deceleration`, `headway`, `ttc`, `drac`, `lane_changes`,
    /// `lead_gap` and `lag_gap`.
    pub measure: &'static str,
    /// The number of observed values.
    pub values: usize,
    /// With the drivers as they were given.
    pub before: Inequality,
    /// With the fitted drivers.
    pub after: Inequality,
    /// The Theil's U that the paper reached on its own road.
    pub(crate) published_u: f64,
}

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Search {
    pub parameters: Vec<Moved>,
    /// Those of the sensitivity analysis included.
    pub simulations: u64,
    /// Whether the result was no better than the start, which was kept.
    pub kept_start: bool,
    pub median_misfits: Vec<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Moved {
    pub name: &'static str,
    pub before: f64,
    pub after: f64,
    pub range: (f64, f64),
}

/// A calibration whose inputs have been read and checked.
pub struct Task<'a> {
    options: &'a TrajectoryCalibrationOptions,
    /// The parameters to fit, if they were named.
    named: Option<Vec<usize>>,
    observed: Observed,
    replay: Replay,
}

impl<'a> Task<'a> {
    pub fn new(
        scenario: &Scenario,
        recording: &Trajectories,
        options: &'a TrajectoryCalibrationOptions,
        progress: &Progress,
    ) -> Result<Self> {
        options.check()?;
        let named = options.parameters.as_deref().map(parameters::indices).transpose()?;
        let observed = Observed::read(recording, progress)?;
        let replay = Replay::new(scenario, &observed, options)?;
        Ok(Self { options, named, observed, replay })
    }

    /// The most simulations that it will take.
    pub fn simulations(&self) -> u64 {
        let assessed = 2 * u64::from(self.replay.scenario.replications());
        self.analysis_simulations() + self.search_simulations() + assessed
    }

    fn analysis_simulations(&self) -> u64 {
        if self.named.is_some() { 0 } else { Analysis::most_simulations(self.options.samples) }
    }

    fn search_simulations(&self) -> u64 {
        let judged = self.options.generations * POPULATION as u32 * JUDGED_ON;
        u64::from(judged + 2 * DECIDED_ON)
    }

    pub fn run(self, workers: &Workers) -> Result<TrajectoryCalibration> {
        let (options, given) = (self.options, &self.replay.scenario);
        let bench = Bench::new(given, &self.observed, options.reach, workers);
        let assess = |point: &[f64]| -> Result<Statistics> {
            Ok(bench.means(&[point.to_vec()], 0..given.replications())?.swap_remove(0))
        };
        let before = assess(&bench.given)?;
        if before.of(Quantity::Speed).is_empty() {
            return Err(Error::input("no simulated traffic reaches the lanes that were observed")
                .remedy("check the scenario's demand and warm-up, or pass `--traffic observed`"));
        }
        let analysis = match self.named {
            Some(_) => Analysis::default(),
            None => Analysis::new(&bench, options)?,
        };
        let analysed = analysis.simulations(options.samples);
        workers.counter.iter().for_each(|it| it.add(self.analysis_simulations() - analysed));
        let parameters = self.named.clone().unwrap_or_else(|| analysis.survivors());
        let (point, mut search) = self.search(&bench, &parameters)?;
        search.simulations += analysed;
        let after = assess(&point)?;
        let scenario = given.revised(|spec| spec.drivers = bench.drivers(&point))?;
        let warnings = [&self.observed.warnings[..], &self.replay.warnings, &search.warnings()];
        Ok(TrajectoryCalibration {
            warnings: warnings.concat(),
            replay: Replay { scenario, ..self.replay },
            options: options.clone(),
            observed: self.observed,
            analysis,
            search,
            before,
            after,
        })
    }

    /// Returns the best point found.
    fn search(&self, bench: &Bench, parameters: &[usize]) -> Result<(Vec<f64>, Search)> {
        if parameters.is_empty() || self.options.generations == 0 {
            return Ok((bench.given.clone(), Search::default()));
        }
        let misfits = |points: &[Vec<f64>], first: u32, count: u32| -> Result<Vec<f64>> {
            let means = bench.means(points, first..first + count)?;
            Ok(means.iter().map(|mean| mean.misfit(&self.observed.statistics)).collect())
        };
        let share = |&index: &usize| {
            let (low, high) = bench.ranges[index];
            (bench.given[index] - low) / (high - low)
        };
        // Members of a generation share their random numbers, and each generation has new ones.
        let costs = |generation: u32, members: &[Vec<f64>]| {
            let points: Vec<_> = members.iter().map(|it| bench.point(parameters, it)).collect();
            misfits(&points, FIRST_REPLICATION + DECIDED_ON + generation * JUDGED_ON, JUDGED_ON)
        };
        let (start, key) = (parameters.iter().map(share), Key::new(bench.scenario.seed()));
        let search = Evolution {
            population: POPULATION,
            first_spread: FIRST_SPREAD,
            generations: self.options.generations,
            key: key.named("evolve"),
        };
        let (shares, median_misfits) = search.minimise(start.collect(), costs)?;
        let finalists = [bench.given.clone(), bench.point(parameters, &shares)];
        let decided = misfits(&finalists, FIRST_REPLICATION, DECIDED_ON)?;
        let kept_start = decided[0] <= decided[1];
        let point = finalists[usize::from(!kept_start)].clone();
        let moved = |&index: &usize| Moved {
            name: PARAMETERS[index].name,
            before: bench.given[index],
            after: point[index],
            range: bench.ranges[index],
        };
        let (parameters, simulations) =
            (parameters.iter().map(moved).collect(), self.search_simulations());
        Ok((point, Search { parameters, simulations, kept_start, median_misfits }))
    }
}

impl Search {
    /// A value at the edge of its range may be making up for something that the scenario lacks.
    fn warnings(&self) -> Vec<String> {
        let is_at_edge = |one: &&Moved| {
            let (low, high) = one.range;
            !self.kept_start && (one.after - low).min(high - one.after) < 0.02 * (high - low)
        };
        let names: Vec<_> = self.parameters.iter().filter(is_at_edge).map(|one| one.name).collect();
        Vec::from_iter((!names.is_empty()).then(|| {
            format!(
                "at the edge of the range that was searched: {}; check the network's limits and \
                 the demand, or raise `--reach`",
                names.join(", ")
            )
        }))
    }
}

impl TrajectoryCalibration {
    /// The fitted scenario. Its time 0 is the recording's first frame.
    pub fn scenario(&self) -> &Scenario {
        &self.replay.scenario
    }

    /// The fit of each measure that the data supports.
    pub fn measures(&self) -> Vec<MeasureFit> {
        let observed = &self.observed.statistics;
        let fit = |measure: Quantity| MeasureFit {
            measure: measure.name(),
            values: self.observed.counts[measure as usize],
            before: self.before.against(observed, measure),
            after: self.after.against(observed, measure),
            published_u: measure.published_u(),
        };
        observed.measures().map(fit).collect()
    }

    /// The groups of parameters, the most influential first; none if parameters were named.
    pub(crate) fn groups(&self) -> &[Sensitivity] {
        &self.analysis.groups
    }

    /// The same for the parameters in the groups that were kept.
    pub(crate) fn parameters(&self) -> &[Sensitivity] {
        &self.analysis.parameters
    }

    /// What a reader of the results should know.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
