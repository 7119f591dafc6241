//! One replication, simulated and scored.

use serde::{Deserialize, Serialize};

use super::{Counter, Run, RunOptions};
use crate::error::Result;
use crate::safety::{Assessment, Assessor, Frame, Model, Risk, Scores};
use crate::scenario::Scenario;
use crate::sim::{Measured, Simulator};

/// Progress is reported once in this many simulated seconds.
const REPORT_EVERY: i64 = 60;

/// Is shown each scored second of one replication, with its scores.
pub(crate) type Recorder<'a> = &'a mut (dyn FnMut(&Frame, &Scores) -> Result<()> + Send);

/// All that one replication adds to a run. It is what shards hold.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Replicated {
    pub measured: Measured,
    pub assessment: Assessment,
    /// Expected crashes of each outcome by the second model, if any, with no local factors.
    pub second_opinion: Vec<f64>,
}

/// A scenario made ready for any number of replications.
pub(super) struct Replicator {
    simulator: Simulator,
    assessor: Assessor,
    /// Another model for the same traffic, with an empty total.
    second: Option<(Assessor, Risk)>,
}

impl Replicator {
    pub fn new(scenario: &Scenario, options: &RunOptions) -> Result<Self> {
        Ok(Self {
            simulator: Simulator::new(scenario)?.with_vector_level(options.vector),
            assessor: Assessor::new(scenario.model(), options.vector)?,
            second: None,
        })
    }

    /// Also scores the same traffic by another model.
    pub fn with_second_opinion(
        self,
        scenario: &Scenario,
        model: &Model,
        options: &RunOptions,
    ) -> Result<Self> {
        let assessor = Assessor::new(model, options.vector)?;
        let risk = Risk::new(model, Run::new(scenario).risk().extent.clone());
        Ok(Self { second: Some((assessor, risk)), ..self })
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
        let measured = self.simulator.measure(replication, &mut |frame| {
            if (frame.time() + 1) % REPORT_EVERY == 0 {
                counter.add(REPORT_EVERY as u64);
            }
            if let Some((assessor, _)) = &mut second {
                assessor.observe(frame);
            }
            let scores = assessor.observe(frame);
            recorders.iter_mut().try_for_each(|record| record(frame, scores))
        })?;
        let second_opinion = second.map_or_else(Vec::new, |(assessor, mut risk)| {
            risk.add(&assessor.finish());
            risk.outcomes()
                .iter()
                .filter_map(|name| Some(risk.expected_crashes(name)?.mean))
                .collect()
        });
        Ok(Replicated { measured, assessment: assessor.finish(), second_opinion })
    }
}
