//! Who runs a calibration's simulations, and the checkpoint that lets a killed one resume.
//!
//! A calibration is deterministic, so the checkpoint holds no state of the search: only each
//! finished simulation's result, under a digest of its inputs. To resume is to start again and
//! find those results ready.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rayon::iter::{IntoParallelRefIterator, ParallelIterator};
use serde::Serialize;
use serde::de::DeserializeOwned;

use lanerisk_base::error::{Error, Result};
use lanerisk_base::parallel::Counter;
use lanerisk_numeric::random::Key;
use lanerisk_numeric::vector::VectorLevel;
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
        let checkpoint = self.checkpoint.map(|checkpoint| {
            let inputs = (&scenario.spec, &scenario.network.spec, &scenario.model.spec);
            let inputs = serde_json::json!(inputs).to_string();
            (checkpoint, Key::new(0).named(env!("CARGO_PKG_VERSION")).named(&inputs))
        });
        let one = |job: &J| {
            let result = match checkpoint {
                Some((checkpoint, key)) => {
                    checkpoint.recall_or(key.named(&json(job)), || work(job))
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

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("inputs and results are plain data")
}

/// A file with a line for each finished job: its digest, a space, and its result as JSON.
pub struct Checkpoint {
    path: PathBuf,
    earlier: HashMap<String, String>,
    file: Mutex<File>,
    is_spent: bool,
}

impl Checkpoint {
    /// Opens the checkpoint of the results that `command` will put in `folder`, or starts one.
    pub fn open(folder: &Path, command: &str) -> Result<Self> {
        let path = folder.join(format!("{command}-checkpoint.txt"));
        let open = || {
            fs::create_dir_all(folder)?;
            let mut file = File::options().create(true).append(true).open(&path)?;
            let text = String::from_utf8_lossy(&fs::read(&path)?).into_owned();
            // A kill may have cut the last line short. It will not parse, and is done again.
            if !text.is_empty() {
                file.write_all(b"\n")?;
            }
            Ok((file, text))
        };
        let (file, text) =
            open().map_err(|cause: std::io::Error| Error::unwritable(&path, &cause))?;
        let lines = text.lines().filter_map(|line| line.split_once(' '));
        let earlier = lines.map(|(key, result)| (key.to_owned(), result.to_owned())).collect();
        Ok(Self { path, earlier, file: Mutex::new(file), is_spent: false })
    }

    fn recall_or<T: Serialize + DeserializeOwned>(
        &self,
        key: Key,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let digest = format!("{:08x}{:08x}", key.short(), key.with(0).short());
        if let Some(Ok(result)) = self.earlier.get(&digest).map(|text| serde_json::from_str(text)) {
            return Ok(result);
        }
        let result = work()?;
        let line = format!("{digest} {}\n", json(&result));
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(line.as_bytes()).map_err(|cause| Error::unwritable(&self.path, &cause))?;
        Ok(result)
    }

    /// Deletes the file, once the results are safe.
    pub fn finish(mut self) {
        self.is_spent = true;
    }
}

/// A calibration that fails before its first simulation leaves nothing behind either.
impl Drop for Checkpoint {
    fn drop(&mut self) {
        if self.is_spent || fs::metadata(&self.path).is_ok_and(|file| file.len() == 0) {
            // One that stays does no harm.
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_results_are_recalled_and_a_torn_one_is_done_again() {
        let folder = tempfile::tempdir().unwrap();
        let recall = |job, fresh: f64| {
            let checkpoint = Checkpoint::open(folder.path(), "calibrate").unwrap();
            checkpoint.recall_or(Key::new(job), || Ok(vec![fresh])).unwrap()[0]
        };
        assert_eq!([recall(1, 0.1), recall(2, 0.25), recall(1, 9.0)], [0.1, 0.25, 0.1]);
        let path = folder.path().join("calibrate-checkpoint.txt");
        let text = fs::read_to_string(&path).unwrap();
        fs::write(&path, text.trim_end().strip_suffix("5]").unwrap()).unwrap();
        assert_eq!([recall(2, 7.0), recall(2, 8.0), recall(1, 9.0)], [7.0, 7.0, 0.1]);
    }
}
