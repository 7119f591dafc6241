//! Who runs the many short simulations of a calibration or a search.

use rayon::iter::{IntoParallelRefIterator, ParallelIterator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::{Checkpoint, build};
use lanerisk_base::{Counter, Result};
use lanerisk_numeric::{Key, VectorLevel};
use lanerisk_scenario::Scenario;
use lanerisk_sim::Simulator;

/// The default works on the calling thread, in silence, and keeps nothing.
#[derive(Default)]
pub struct Workers<'a> {
    pub in_parallel: bool,
    pub vector: VectorLevel,
    /// Counts one for each job.
    pub counter: Option<Counter<'a>>,
    pub checkpoint: Option<&'a Checkpoint>,
}

impl Workers<'_> {
    pub fn simulator(&self, scenario: &Scenario) -> Result<Simulator> {
        Ok(Simulator::new(scenario)?.with_vector_level(self.vector))
    }

    /// Does each job on `scenario`. Its result must depend on nothing but those two.
    pub fn map<J: Serialize + Sync, T: Serialize + DeserializeOwned + Send>(
        &self,
        scenario: &Scenario,
        jobs: &[J],
        work: impl Fn(&J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let inputs = (&scenario.spec, &scenario.network.spec, &scenario.model.spec);
        let key = self.checkpoint.map(|_| Key::new(0).named(&json!((build(), inputs)).to_string()));
        let one = |job: &J| {
            let result = match self.checkpoint.zip(key) {
                Some((saved, key)) => {
                    saved.recall_or(key.named(&json!(job).to_string()), || work(job))
                }
                None => work(job),
            };
            self.counter.iter().for_each(|counter| counter.add(1));
            result
        };
        if self.in_parallel {
            jobs.par_iter().map(one).collect()
        } else {
            jobs.iter().map(one).collect()
        }
    }
}
