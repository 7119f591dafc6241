//! One event: calibrated to the readings before it, then replicated and observed.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::coverage::{Coverage, parts};
use crate::history::History;
use crate::observe::Observation;
use crate::plan::Event;
use crate::{Study, traffic};
use lanerisk_base::{Error, Result};
use lanerisk_calibrate::detectors::observed::Observed;
use lanerisk_calibrate::detectors::simulated::Simulated;
use lanerisk_calibrate::detectors::{DetectorFit, Runs, search};
use lanerisk_numeric::{Key, VectorLevel};
use lanerisk_runs::{Recorder, Replicator, Workers};
use lanerisk_scenario::{Change, Scenario};

/// The most that a scenario's demand may be scaled by.
const MOST_SCALE: f64 = 100.0;

/// What came of an event.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Fate {
    Observed {
        is_wet: bool,
        fit: Reached,
        /// Some may be empty, but not all.
        replications: Vec<Vec<Observation>>,
    },
    /// No vehicle was there.
    Empty,
    Failed(String),
}

/// The fit of one event, on seeds that its search did not use. Pairs are of counts and of speeds.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Reached {
    /// The RMSN of one simulation of the study's scenario, as it is at that time of day.
    pub start: [Option<f64>; 2],
    /// The RMSN that one replication has on average.
    pub single_run: [Option<f64>; 2],
    /// The RMSN of the replications' mean.
    pub mean: [Option<f64>; 2],
    pub iterations: usize,
    /// Whether W-SPSA ended better than its head start.
    pub is_refined: bool,
}

/// A study made ready to simulate its events.
pub(crate) struct Simulation<'a> {
    study: &'a Study,
    history: &'a History,
    coverage: Coverage<'a>,
    /// By road.
    parts: Vec<usize>,
    vector: VectorLevel,
}

impl<'a> Simulation<'a> {
    pub fn new(study: &'a Study, history: &'a History, vector: VectorLevel) -> Self {
        let (coverage, parts) = (Coverage::new(study, history), parts(study.scenario.network()));
        Self { study, history, coverage, parts, vector }
    }

    /// It reads and writes no file, so a failure is the event's own and would only come again.
    pub fn fate(&self, event: &Event) -> Fate {
        self.simulate(event).unwrap_or_else(|error| Fate::Failed(error.cause().to_owned()))
    }

    fn simulate(&self, event: &Event) -> Result<Fate> {
        let (road, stretch) = event.stretch.as_ref().expect("a planned event has a place");
        let window = self.coverage.window(event.end);
        let Some(observed) = self.readings(*road, &window)? else { return Ok(Fate::Empty) };
        let workers = Workers { vector: self.vector, ..Workers::default() };
        let count = self.study.spec.replications;

        let start = observed.frame(&self.start(event, *road, &window)?)?;
        let tried = Replicator::new(&start, self.vector)?.replicate(count, &mut [], None)?.measured;
        let before = Runs(vec![Simulated::of(tried)]).agreement(&observed, |_| true);
        let options = self.study.spec.calibration.options();
        let fitted = search::fit(&levelled(&start, &before)?, &observed, &options, &workers)?;

        let scenario = prolonged(&fitted.scenario, event.end - window.start)?;
        let (replicator, model) =
            (Replicator::new(&scenario, self.vector)?, &scenario.model().spec);
        let first_second = scenario.timing.duration - i64::from(model.cell.period);
        let (mut runs, mut replications) = (Vec::new(), Vec::new());
        for replication in 0..count {
            let mut kept = Vec::new();
            let keep: Recorder = &mut |frame, _| {
                if frame.time() >= first_second {
                    let there = frame.states().filter(|state| {
                        state.road as usize == *road && stretch.contains(&state.position)
                    });
                    kept.extend(there.map(|state| Observation::new(&state, &model.physics)));
                }
                Ok(())
            };
            runs.push(Simulated::of(
                replicator.replicate(replication, &mut [keep], None)?.measured,
            ));
            replications.push(kept);
        }
        if replications.iter().all(Vec::is_empty) {
            return Ok(Fate::Empty);
        }
        let after = Runs(runs).agreement(&observed, |_| true);
        let fit = Reached {
            start: rmsn(&before),
            single_run: [after.single_run_count_rmsn, after.single_run_speed_rmsn],
            mean: rmsn(&after),
            iterations: fitted.history.len(),
            is_refined: !fitted.kept_start,
        };
        Ok(Fate::Observed { is_wet: scenario.is_wet(), fit, replications })
    }

    /// Those of the stations that are linked to `road`, unless they counted no vehicle.
    fn readings(&self, road: usize, window: &Range<i64>) -> Result<Option<Observed>> {
        let network = self.study.scenario.network();
        let stations = network.stations.iter();
        let linked: Vec<_> =
            stations.filter(|own| self.parts[own.road] == self.parts[road]).collect();
        let is_linked = |name: &str| linked.iter().any(|station| station.name == name);
        let screening = self.history.screening.excerpt(window, is_linked);
        let readings = || screening.stations.iter().flat_map(|station| &station.readings);
        if readings().next().is_none() {
            return Err(Error::input("the stations of its carriageway have no readings"));
        }
        let has_traffic = readings().any(|reading| reading.count > 0.0);
        has_traffic.then(|| Observed::new(network, &screening, window.clone())).transpose()
    }

    /// The study's scenario at the event's time and in its weather, less the traffic that cannot
    /// reach `road`. Its seed belongs to the event, whichever others are drawn.
    fn start(&self, event: &Event, road: usize, window: &Range<i64>) -> Result<Scenario> {
        let scenario = &self.study.scenario;
        let is_linked = |origin: usize| self.parts[origin] == self.parts[road];
        let flows = traffic::flows(scenario, window, |origin| is_linked(origin).then_some(1.0));
        let at = event.stretch.as_ref().map_or(0, |(_, stretch)| stretch.end.to_bits());
        let key = Key::new(self.study.spec.seed).named(scenario.network().roads()[road].name());
        let seed = key.with(at).with(event.end as u64).short().into();
        scenario.revised(|spec| traffic::restate(spec, flows, seed, event.is_wet))
    }
}

fn rmsn(agreement: &DetectorFit) -> [Option<f64>; 2] {
    [agreement.count, agreement.speed].map(|fit| fit?.rmsn)
}

/// `start` with all its flows scaled to the observed counts. The search would leave those that
/// pass no station as they are, and a ramp would have its peak traffic all night.
fn levelled(start: &Scenario, fit: &DetectorFit) -> Result<Scenario> {
    let counts = fit.count.filter(|fit| fit.simulated_mean > 0.0);
    let scale = counts.map_or(1.0, |fit| fit.observed_mean / fit.simulated_mean);
    start.revised(|spec| spec.demand.scale = Some(scale.min(MOST_SCALE)))
}

/// `fitted` with its last flows and held speeds going on until `duration`, when the event ends.
fn prolonged(fitted: &Scenario, duration: i64) -> Result<Scenario> {
    let (old, new) = (fitted.timing.duration as f64, duration as f64);
    fitted.revised(|spec| {
        spec.duration = Some(new);
        let flows = spec.demand.flows.iter_mut().flatten().filter_map(|flow| flow.end.as_mut());
        let holds = spec.changes.iter_mut().filter_map(|change| match change {
            Change::HoldSpeed(hold) => Some(&mut hold.schedule.last_mut()?.end),
            _ => None,
        });
        flows.chain(holds).filter(|end| **end == old).for_each(|end| *end = new);
    })
}
