//! A search for the best package into a folder of results.

use std::path::Path;

use super::folder::{OF_RISK, start};
use lanerisk_base::{Result, Staging, spare};
use lanerisk_compare::optimise::{Catalogue, Optimisation, OptimisationPlan};
use lanerisk_compare::report;
use lanerisk_report::scenario_files;
use lanerisk_runs::{Checkpoint, RunOptions};

/// As [`optimise`](crate::optimise()), and writes the results, with the best as `scenario.ron`.
///
/// A call that was cut short resumes from the checkpoint that it left there.
pub fn optimise_to(
    plan: &OptimisationPlan,
    options: &RunOptions,
    folder: impl AsRef<Path>,
) -> Result<Optimisation> {
    let (catalogue, folder) = (Catalogue::new(plan)?, folder.as_ref());
    let inputs: Vec<_> = catalogue.measures.iter().flat_map(|one| one.alone.files()).collect();
    spare(&inputs, scenario_files::FILES.map(|name| folder.join(name)))?;
    // Nothing stays staged during the search, since a kill would leave it behind.
    start(folder)?;
    let checkpoint = Checkpoint::open(folder, "optimise")?;
    let mut done = catalogue.optimise(options, Some(&checkpoint))?;

    let mut staging = Staging::new();
    report::optimisation::stage(&mut staging, folder, &done)?;
    done.folder_warning = OF_RISK.commit(staging, folder)?;
    checkpoint.finish();
    Ok(done)
}
