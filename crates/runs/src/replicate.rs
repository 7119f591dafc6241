//! One replication, simulated and scored.

use serde::{Deserialize, Serialize};

use crate::RunOptions;
use lanerisk_base::error::Result;
use lanerisk_base::parallel::Counter;
use lanerisk_safety::{Assessment, Assessor, Frame, Model, Scores};
use lanerisk_scenario::Scenario;
use lanerisk_sim::{Measured, Simulator};

/// Progress is reported once in this many simulated seconds.
const REPORT_EVERY: i64 = 60;

/// Is shown each scored second of one replication, with its scores.
pub type Recorder<'a> = &'a mut (dyn FnMut(&Frame, &Scores) -> Result<()> + Send);

/// All that one replication adds to a run. It is what shards hold.
#[derive(Debug, Serialize, Deserialize)]
pub struct Replicated {
    pub measured: Measured,
    pub assessment: Assessment,
    /// The same traffic by a second model, if any.
    pub second_opinion: Option<Assessment>,
}

/// A scenario made ready for any number of replications.
pub struct Replicator {
    simulator: Simulator,
    assessor: Assessor,
    /// Another model for the same traffic.
    second: Option<Assessor>,
}

impl Replicator {
    pub fn new(scenario: &Scenario, options: &RunOptions) -> Result<Self> {
        Ok(Self {
            simulator: Simulator::new(scenario)?.with_vector_level(options.vector),
            assessor: Assessor::keeping(
                scenario.model(),
                Some(scenario.kept_cells()),
                options.vector,
            )?,
            second: None,
        })
    }

    /// Also scores the same traffic by another model.
    pub fn with_second_opinion(self, model: &Model, options: &RunOptions) -> Result<Self> {
        Ok(Self { second: Some(Assessor::keeping(model, None, options.vector)?), ..self })
    }

    pub fn replicate(
        &self,
        replication: u32,
        mut recorders: Vec<Recorder>,
        counter: &Counter,
    ) -> Result<Replicated> {
        let (mut assessor, mut second) = (self.assessor.clone(), self.second.clone());
        if replication == 0 {
            assessor = assessor.with_replay();
        }
        let _at_work = counter.at_work();
        let measured = self.simulator.measure_sharing(
            replication,
            || counter.has_idle_threads(),
            &mut |frame| {
                if (frame.time() + 1) % REPORT_EVERY == 0 {
                    counter.add(REPORT_EVERY as u64);
                }
                if let Some(assessor) = &mut second {
                    assessor.observe(frame);
                }
                let scores = assessor.observe(frame);
                recorders.iter_mut().try_for_each(|record| record(frame, scores))
            },
        )?;
        let second_opinion = second.map(Assessor::finish);
        Ok(Replicated { measured, assessment: assessor.finish(), second_opinion })
    }
}
