//! A study into a data set, whole or in shards.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use lanerisk_base::{Error, Result, Staging, spare};
use lanerisk_generate::plan::Plan;
use lanerisk_generate::report::{FILES, Writer, check_folder};
use lanerisk_generate::work::Finished;
use lanerisk_generate::{Generated, Study};
use lanerisk_runs::{Checkpoint, RunOptions, Shard, ShardWriter, Shards};

pub(super) const COMMAND: &str = "generate";

/// What every shard of a study holds.
#[derive(Serialize, Deserialize)]
struct Job {
    inputs: Value,
    plan: Plan,
}

/// Calibrates, simulates and observes each event of a study, and writes a data set into `folder`.
///
/// Finished events are kept in `folder` as it goes. If it is killed or the disk fills, calling it
/// again does only the rest, and ends with the same bytes. It refuses to resume other inputs.
pub fn generate_to(
    study: &Study,
    options: &RunOptions,
    folder: impl AsRef<Path>,
) -> Result<Generated> {
    let (folder, inputs) = (folder.as_ref(), study.inputs()?);
    if let Some(done) = Generated::read(folder).filter(|done| done.is_complete(folder, &inputs)) {
        options.progress.note("The data set is already there, from the same inputs.");
        Checkpoint::discard(folder, COMMAND, &inputs);
        return Ok(done);
    }
    spare(&study.files(), FILES.map(|name| folder.join(name)))?;
    check_folder(folder)?;
    let checkpoint = Checkpoint::open(folder, COMMAND)?.for_inputs(&inputs)?;
    let generate = || {
        let finished = Finished::new(study, None, &checkpoint, options)?;
        let staging = Staging::within(checkpoint.scratch());
        let mut writer = Writer::create(staging, folder, &finished.plan)?;
        finished.read(|fate| writer.add(fate))?;
        writer.finish(inputs)
    };
    let generated = generate().map_err(resumable)?;
    checkpoint.finish();
    Ok(generated)
}

/// Does one shard of a [study](generate_to), and returns the file that it wrote for
/// [`merge_to`](crate::merge_to). It resumes in the same way.
pub fn generate_shard_to(
    study: &Study,
    options: &RunOptions,
    shard: Shard,
    folder: impl AsRef<Path>,
) -> Result<PathBuf> {
    let (folder, inputs) = (folder.as_ref(), study.inputs()?);
    let name = format!("{COMMAND}-{shard}").replace('/', "-of-");
    if shard.job_in(folder).is_some_and(|job| job["inputs"] == inputs) {
        options.progress.note("The shard is already there, from the same inputs.");
        Checkpoint::discard(folder, &name, &inputs);
        return Ok(shard.file(folder));
    }
    let checkpoint = Checkpoint::open(folder, &name)?.for_inputs(&inputs)?;
    let generate = || {
        let finished = Finished::new(study, Some(shard), &checkpoint, options)?;
        let mut staging = Staging::within(checkpoint.scratch());
        let job = (COMMAND, Job { inputs, plan: finished.plan.clone() });
        let mut writer =
            ShardWriter::create(&mut staging, folder, shard, job, finished.share.len())?;
        finished.read(|fate| writer.push(&fate))?;
        writer.finish()?;
        staging.commit()
    };
    generate().map_err(resumable)?;
    checkpoint.finish();
    Ok(shard.file(folder))
}

pub(super) fn merge(shards: &Shards, folder: &Path) -> Result<Generated> {
    let Job { inputs, plan } = shards.job()?;
    check_folder(folder)?;
    let mut writer = Writer::create(Staging::new(), folder, &plan)?;
    shards.read(|fate| writer.add(fate))?;
    writer.finish(inputs)
}

fn resumable(error: Error) -> Error {
    if error.is_bad_input() {
        return error;
    }
    error.advising("finished events are kept, so the same command will resume")
}
