//! How well a scenario matches the readings, on the replications that a run of it would use.

use serde::Serialize;

use super::observed::Observed;
use super::simulated::Simulated;
use crate::fit::{Fit, Geh};
use lanerisk_base::Result;
use lanerisk_runs::Workers;
use lanerisk_scenario::Scenario;

/// How well the mean of some replications matches some readings.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DetectorFit {
    /// Of the counts.
    pub count: Option<Fit>,
    /// Of the speeds in km/h, if any were observed.
    pub speed: Option<Fit>,
    /// Of the counts as hourly flows.
    pub geh: Option<Geh>,
    /// The RMSN of counts that one replication has on average, with its own noise.
    pub single_run_count_rmsn: Option<f64>,
    /// The same for speeds.
    pub single_run_speed_rmsn: Option<f64>,
}

/// The agreement at one station.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationFit {
    /// The station's name.
    pub station: String,
    /// How well it matches.
    #[serde(flatten)]
    pub fit: DetectorFit,
    #[serde(skip)]
    pub(crate) index: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Assessment {
    pub runs: Runs,
    pub overall: DetectorFit,
    pub stations: Vec<StationFit>,
}

#[derive(Debug, Clone)]
pub struct Runs(pub Vec<Simulated>);

impl Assessment {
    pub fn new(
        scenario: &Scenario,
        observed: &Observed,
        replications: u32,
        workers: &Workers,
    ) -> Result<Self> {
        let (simulator, numbers) = (workers.simulator(scenario)?, Vec::from_iter(0..replications));
        let runs = Runs(
            workers
                .map(scenario, &numbers, |&number| Ok(Simulated::of(simulator.measure(number))))?,
        );
        let stations = scenario.network().stations.iter().enumerate();
        let stations =
            stations.filter(|(index, _)| observed.has(*index)).map(|(index, station)| {
                let fit = runs.agreement(observed, |station| station == index);
                StationFit { station: station.name.clone(), fit, index }
            });
        Ok(Self { stations: stations.collect(), overall: runs.agreement(observed, |_| true), runs })
    }

    pub fn warnings(&self) -> Vec<String> {
        let runs = &self.runs.0;
        let waiting = 100.0 * runs.iter().map(|run| run.waiting).sum::<f64>() / runs.len() as f64;
        let warning = format!(
            "{waiting:.1}% of the fitted demand is still waiting to enter when the run ends"
        );
        (waiting > 1.0).then_some(warning).into_iter().collect()
    }
}

impl Runs {
    pub fn counts(&self, station: usize, period: usize) -> Vec<f64> {
        self.0.iter().map(|run| run.readings[station][period].0.into()).collect()
    }

    /// Of the replications in which any vehicle passed.
    pub fn speeds(&self, station: usize, period: usize) -> Vec<f64> {
        self.0.iter().filter_map(|run| run.readings[station][period].1).map(f64::from).collect()
    }

    /// Over the stations that `is_chosen`.
    pub fn agreement(
        &self,
        observed: &Observed,
        is_chosen: impl Fn(usize) -> bool + Copy,
    ) -> DetectorFit {
        let (counts, speeds) = self.pairs(observed, is_chosen);
        let hourly = 3600.0 / observed.period as f64;
        let flows: Vec<_> = counts.iter().map(|(s, y)| (s * hourly, y * hourly)).collect();
        let singly = self.0.iter().map(|run| Self(vec![run.clone()]).pairs(observed, is_chosen));
        let rmsn = |pairs: Pairs| Fit::of(&pairs)?.rmsn;
        let (of_counts, of_speeds): (Vec<_>, Vec<_>) =
            singly.map(|(c, s)| (rmsn(c), rmsn(s))).unzip();
        let mean_of =
            |values: Vec<Option<f64>>| mean(&values.into_iter().flatten().collect::<Vec<_>>());
        DetectorFit {
            count: Fit::of(&counts),
            speed: Fit::of(&speeds),
            geh: Geh::of(&flows),
            single_run_count_rmsn: mean_of(of_counts),
            single_run_speed_rmsn: mean_of(of_speeds),
        }
    }

    /// The counts, then the speeds.
    fn pairs(
        &self,
        observed: &Observed,
        is_chosen: impl Fn(usize) -> bool + Copy,
    ) -> (Pairs, Pairs) {
        let chosen = || observed.each().filter(move |(station, ..)| is_chosen(*station));
        let counts =
            chosen().filter_map(|(s, p, reading)| Some((mean(&self.counts(s, p))?, reading.count)));
        let speeds = chosen()
            .filter_map(|(s, p, reading)| Some((mean(&self.speeds(s, p))?, reading.speed?)));
        (counts.collect(), speeds.collect())
    }
}

/// Simulated and observed values.
type Pairs = Vec<(f64, f64)>;

pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}
