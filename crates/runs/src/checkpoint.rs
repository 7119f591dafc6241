//! Finished work on disk, so that a command can resume after a kill or a full disk.
//!
//! All work is deterministic, so a checkpoint holds no state of a search: to resume is to start
//! again, and find results ready. It is a folder with a gzipped file for each. A file that was cut
//! short fails gzip's checksum, and its work is done again.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rayon::iter::{IntoParallelIterator, ParallelBridge, ParallelIterator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{build, first_difference};
use lanerisk_base::{Error, Progress, Result, Staging};
use lanerisk_numeric::Key;
use lanerisk_report::summary::joined;

const INPUTS: &str = "inputs";
const LOCK: &str = "lock";
const ENDING: &str = ".json.gz";

pub struct Checkpoint {
    folder: PathBuf,
    /// Whether the folder of results was made for it.
    made_parent: bool,
    /// The system lets go of it however the process ends.
    _lock: File,
}

impl Checkpoint {
    /// Opens the checkpoint of the results that `command` will put in `results`, or starts one.
    pub fn open(results: &Path, command: &str) -> Result<Self> {
        let folder = Self::folder(results, command);
        let (made_parent, unwritable) = (!results.exists(), |e| Error::unwritable(&folder, &e));
        // A staging says better what is wrong with a folder that cannot be made.
        let explained = |e| Staging::new().create(folder.join(LOCK)).err().unwrap_or(unwritable(e));
        fs::create_dir_all(&folder).map_err(explained)?;
        let lock = File::create(folder.join(LOCK)).map_err(unwritable)?;
        // Some network file systems have no locks, which is no reason to stop.
        if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::input(format!("another `{command}` is at work here"))
                .in_file(results)
                .remedy("wait for it, or choose another folder with `-o`"));
        }
        let checkpoint = Self { folder: folder.clone(), made_parent, _lock: lock };
        checkpoint.sweep().map_err(unwritable)?;
        Ok(checkpoint)
    }

    fn folder(results: &Path, command: &str) -> PathBuf {
        results.join(format!("{command}-checkpoint"))
    }

    /// Whether `results` holds the unfinished work of a command.
    pub fn is_in(results: &Path, command: &str) -> bool {
        Self::folder(results, command).exists()
    }

    /// Deletes what a kill left of the checkpoint of results that are complete.
    pub fn discard(results: &Path, command: &str, inputs: &Value) {
        let folder = Self::folder(results, command);
        let earlier = load::<Value>(&folder.join(format!("{INPUTS}{ENDING}")));
        if earlier.ok().is_none_or(|earlier| earlier == stamped(inputs)) {
            let _ = fs::remove_dir_all(folder);
        }
    }

    /// Where half-written results may lie, since the next start sweeps it.
    pub fn scratch(&self) -> &Path {
        &self.folder
    }

    fn sweep(&self) -> io::Result<()> {
        for entry in self.folder.read_dir()? {
            let path = entry?.path();
            if !path.ends_with(LOCK) && !path.to_string_lossy().ends_with(ENDING) {
                fs::remove_file(path)?;
            }
        }
        Ok(())
    }

    fn holds_work(&self) -> bool {
        let mut paths = self.folder.read_dir().into_iter().flatten().flatten().map(|e| e.path());
        paths.any(|path| path.to_string_lossy().ends_with(ENDING) && path != self.file(INPUTS))
    }

    /// For work whose pieces are only numbered: refuses any that was done on other inputs.
    pub fn for_inputs(self, inputs: &Value) -> Result<Self> {
        let inputs = stamped(inputs);
        if !self.holds_work() {
            return self.save(INPUTS, &inputs).map(|()| self);
        }
        let how = match self.load(INPUTS).map(|earlier| first_difference(&inputs, &earlier)) {
            Ok(None) => return Ok(self),
            Ok(Some(keys)) => format!("`{}` differs", keys.join(".")),
            Err(_) => "the record of its inputs is damaged".to_owned(),
        };
        Err(Error::input(format!("this is unfinished work on other inputs: {how}"))
            .in_file(&self.folder)
            .remedy("repeat the command as it was, or delete this folder to start afresh"))
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}{ENDING}"))
    }

    /// Whether this piece of work is there, and whole.
    fn has(&self, name: &str) -> bool {
        unpacked(&self.file(name)).is_ok_and(|json| !json.is_empty())
    }

    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let path = self.file(name);
        load(&path).map_err(|cause| {
            Error::system(format!("cannot read back finished work: {cause}"))
                .in_file(&path)
                .remedy("delete the file, and repeat the command")
        })
    }

    /// Numbers come back exactly, but must be finite.
    fn save(&self, name: &str, work: &impl Serialize) -> Result<()> {
        let path = self.file(name);
        let write = || {
            let mut file =
                BufWriter::new(GzEncoder::new(File::create(&path)?, Compression::fast()));
            serde_json::to_writer(&mut file, work)?;
            file.flush()?;
            file.into_inner()?.finish().map(drop)
        };
        write().map_err(|cause: io::Error| {
            let _ = fs::remove_file(&path);
            Error::unwritable(&path, &cause)
        })
    }

    /// Does and saves, in parallel, each of the `pieces` of a `kind` that is not yet saved.
    pub fn complete<T: Serialize>(
        &self,
        (kind, doing): (&str, &str),
        pieces: Range<u32>,
        progress: &Progress,
        work: impl Fn(u32) -> Result<T> + Sync,
    ) -> Result<()> {
        let is_left = |&piece: &u32| !self.has(&piece_name(kind, piece));
        let left: Vec<_> = pieces.clone().into_par_iter().filter(is_left).collect();
        progress.note(&match pieces.len() - left.len() {
            0 => format!("{doing} {} {kind}s.", left.len()),
            done => format!("{doing} {} {kind}s; {done} were finished earlier.", left.len()),
        });
        let counter = progress.counter(left.len() as u64);
        left.into_iter().par_bridge().try_for_each(|piece| {
            self.save(&piece_name(kind, piece), &work(piece)?)?;
            counter.add(1);
            Ok(())
        })
    }

    /// The result that was saved under `key`, a digest of all its inputs; or else that of `work`, saved.
    pub(crate) fn recall_or<T: Serialize + DeserializeOwned>(
        &self,
        key: Key,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let name = format!("{:08x}{:08x}", key.short(), key.with(0).short());
        self.load(&name)
            .or_else(|_| work().and_then(|result| self.save(&name, &result).map(|()| result)))
    }

    /// Deletes it, once the results are safe. One that stays does no harm.
    pub fn finish(self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}

/// A command that fails before it has finished anything leaves nothing behind.
impl Drop for Checkpoint {
    fn drop(&mut self) {
        if !self.holds_work() {
            let _ = fs::remove_dir_all(&self.folder);
            // This fails, rightly, if anything else is there.
            let _ = self.folder.parent().filter(|_| self.made_parent).map(fs::remove_dir);
        }
    }
}

fn stamped(inputs: &Value) -> Value {
    joined([inputs.clone(), json!({ "build": build() })])
}

fn unpacked(path: &Path) -> io::Result<Vec<u8>> {
    let mut json = Vec::new();
    GzDecoder::new(File::open(path)?).read_to_end(&mut json)?;
    Ok(json)
}

fn load<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    Ok(serde_json::from_slice(&unpacked(path)?)?)
}

/// What a checkpoint calls the piece of work of this `kind` and number.
pub fn piece_name(kind: &str, number: u32) -> String {
    format!("{kind} {number}").replace(' ', "-")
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
        assert_eq!([recall(2, 0.25), recall(2, 9.0)], [0.25, 0.25]);
        for entry in folder.path().join("calibrate-checkpoint").read_dir().unwrap() {
            let (path, torn) =
                (entry.unwrap().path(), |bytes: Vec<u8>| bytes[..bytes.len().max(1) - 1].to_vec());
            fs::write(&path, torn(fs::read(&path).unwrap())).unwrap();
        }
        assert_eq!(
            [recall(1, 0.1), recall(2, 7.0), recall(2, 8.0), recall(1, 9.0)],
            [0.1, 7.0, 7.0, 0.1]
        );
    }

    #[test]
    fn numbered_work_of_another_build_is_refused() {
        let (folder, inputs) = (tempfile::tempdir().unwrap(), json!({ "seed": 1 }));
        let open = || Checkpoint::open(folder.path(), "generate").unwrap().for_inputs(&inputs);
        open().unwrap().save("event-0", &1).unwrap();
        open().unwrap().save(INPUTS, &json!({ "seed": 1, "build": "another" })).unwrap();
        assert!(open().err().unwrap().to_string().contains("`build` differs"));
    }
}
