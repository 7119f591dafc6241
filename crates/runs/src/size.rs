//! What a job will take of memory and disk, so that one which cannot fit is refused before it starts.
//!
//! The figures are the least that it needs. They leave out vehicles and conflicts.

use std::path::Path;

use lanerisk_base::{Error, Result};
use lanerisk_scenario::Scenario;
use lanerisk_sim::Passages;

/// In bytes: one detector reading in a scratch file and in `detectors.csv`, and one place's sums.
const STORED_READING: f64 = 17.0;
const WRITTEN_READING: f64 = 15.0;
const STORED_PLACE: f64 = 120.0;
const REMEDY: &str = "use fewer replications, a shorter `duration` or a longer `detector_period`";

/// In bytes.
#[derive(Default)]
pub struct Size {
    memory: f64,
    scratch: f64,
    results: f64,
}

impl Size {
    pub fn of<'a>(scenarios: impl IntoIterator<Item = &'a Scenario>, replications: u32) -> Self {
        let (mut size, replications) = (Self::default(), f64::from(replications));
        // Each thread has a replication in hand, and one more is being stored.
        let at_once = replications.min(rayon::current_num_threads() as f64) + 1.0;
        for scenario in scenarios {
            let (network, timing) = (scenario.network(), scenario.timing);
            let periods = (timing.duration as f64 / timing.detector_period as f64).ceil();
            let readings = network.stations.len() as f64 * periods;
            let places = 1000.0 * network.length_km() / scenario.model().spec.cell.length;
            size.memory = size.memory.max(at_once * readings * size_of::<Passages>() as f64);
            size.scratch += replications * (readings * STORED_READING + places * STORED_PLACE);
            size.results += replications * readings * WRITTEN_READING;
        }
        size
    }

    /// Refuses a job that needs more memory or scratch space than there is.
    pub fn check(&self) -> Result<()> {
        // Memory that is reserved but not touched costs nothing.
        let mut trial = Vec::<u8>::new();
        let is_granted = trial.try_reserve_exact(self.memory as usize).is_ok();
        drop(std::hint::black_box(trial));
        if !is_granted {
            let needed = amount(self.memory);
            return Err(Error::input(format!(
                "this needs at least {needed} of memory, which the system refuses"
            ))
            .remedy("use fewer `--threads`, a shorter `duration` or a longer `detector_period`"));
        }
        // A little is kept in memory anyway.
        if self.scratch < 1e8 {
            Ok(())
        } else {
            fits(self.scratch, "scratch files", &std::env::temp_dir())
        }
    }

    /// Refuses a job whose results the folder has no room for.
    pub fn check_folder(&self, folder: &Path) -> Result<()> {
        fits(self.results, "detector readings", folder)
    }
}

fn fits(bytes: f64, what: &str, folder: &Path) -> Result<()> {
    match fs4::available_space(folder) {
        // Some network file systems report no space at all.
        Ok(free) if free > 0 && bytes > free as f64 => {
            let (needed, free) = (amount(bytes), amount(free as f64));
            let cause =
                format!("this would write at least {needed} of {what}, and {free} is free here");
            Err(Error::input(cause).in_file(folder).remedy(REMEDY))
        }
        _ => Ok(()),
    }
}

fn amount(bytes: f64) -> String {
    let (unit, name) =
        [(1e12, "TB"), (1e9, "GB")].into_iter().find(|unit| bytes >= unit.0).unwrap_or((1e6, "MB"));
    format!("{:.1} {name}", bytes / unit)
}
