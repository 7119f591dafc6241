//! Finished work on disk, so that a study can resume after a kill or a full disk.
//!
//! It is a folder with the study's inputs, and a gzipped file for each finished day or event. A
//! file that was cut short fails gzip's checksum, and its work is done again.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use flate2::{Compression, CrcWriter};
use rayon::iter::{IntoParallelIterator, ParallelBridge, ParallelIterator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{Shard, first_difference};
use lanerisk_base::error::{Error, Result};
use lanerisk_base::files::Staging;
use lanerisk_base::parallel::Progress;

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
    /// Opens the checkpoint of the results that will go in `results`, or starts one.
    pub fn open(results: &Path, shard: Option<Shard>, inputs: &Value) -> Result<Self> {
        let folder = Self::folder(results, shard);
        let (made_parent, unwritable) = (!results.exists(), |e| Error::unwritable(&folder, &e));
        // A staging says better what is wrong with a folder that cannot be made.
        let explained = |e| Staging::new().create(folder.join(LOCK)).err().unwrap_or(unwritable(e));
        fs::create_dir_all(&folder).map_err(explained)?;
        let lock = File::create(folder.join(LOCK)).map_err(unwritable)?;
        // Some network file systems have no locks, which is no reason to stop.
        if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::input("another `generate` is at work here")
                .in_file(results)
                .remedy("wait for it, or choose another folder with `-o`"));
        }
        let checkpoint = Self { folder: folder.clone(), made_parent, _lock: lock };
        checkpoint.sweep().map_err(unwritable)?;
        if checkpoint.holds_work() {
            checkpoint.check(inputs)?;
        } else {
            checkpoint.save(INPUTS, inputs)?;
        }
        Ok(checkpoint)
    }

    fn folder(results: &Path, shard: Option<Shard>) -> PathBuf {
        let share = shard.map(|shard| format!("-{shard}").replace('/', "-of-"));
        results.join(format!("generate-checkpoint{}", share.unwrap_or_default()))
    }

    /// Whether `results` holds the unfinished work of a whole study.
    pub fn is_in(results: &Path) -> bool {
        Self::folder(results, None).exists()
    }

    /// Deletes what a kill left of the checkpoint of results that are complete.
    pub fn discard(results: &Path, shard: Option<Shard>, inputs: &Value) {
        let folder = Self::folder(results, shard);
        let earlier = load::<Value>(&folder.join(format!("{INPUTS}{ENDING}")));
        if earlier.ok().is_none_or(|earlier| earlier == *inputs) {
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

    fn check(&self, inputs: &Value) -> Result<()> {
        let how = match self.load(INPUTS).map(|earlier| first_difference(inputs, &earlier)) {
            Ok(None) => return Ok(()),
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
    pub fn has(&self, name: &str) -> bool {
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
    pub fn save(&self, name: &str, work: &impl Serialize) -> Result<()> {
        let path = self.file(name);
        let write = || {
            let mut file =
                BufWriter::new(GzEncoder::new(File::create(&path)?, Compression::fast()));
            serde_json::to_writer(&mut file, work)?;
            file.flush()?;
            file.into_inner()?.finish()?.sync_data()
        };
        write().map_err(|cause: io::Error| {
            let _ = fs::remove_file(&path);
            Error::unwritable(&path, &cause)
        })
    }

    /// Deletes it, once the results are safe. One that stays does no harm.
    pub fn finish(self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}

/// A study that fails before it has finished anything leaves nothing behind.
impl Drop for Checkpoint {
    fn drop(&mut self) {
        if !self.holds_work() {
            let _ = fs::remove_dir_all(&self.folder);
            // This fails, rightly, if anything else is there.
            let _ = self.folder.parent().filter(|_| self.made_parent).map(fs::remove_dir);
        }
    }
}

fn unpacked(path: &Path) -> io::Result<Vec<u8>> {
    let mut json = Vec::new();
    GzDecoder::new(File::open(path)?).read_to_end(&mut json)?;
    Ok(json)
}

fn load<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    Ok(serde_json::from_slice(&unpacked(path)?)?)
}

/// A file's CRC-32 and its length.
pub fn checksum(path: &Path) -> Result<String> {
    let mut sink = CrcWriter::new(io::sink());
    let length = File::open(path).and_then(|mut file| io::copy(&mut file, &mut sink));
    let length = length.map_err(|cause| Error::unreadable(path, &cause))?;
    Ok(format!("{:08x}-{length}", sink.crc().sum()))
}

/// What a checkpoint calls the piece of work of this `kind` and number.
pub fn name(kind: &str, number: u32) -> String {
    format!("{kind} {number}").replace(' ', "-")
}

/// Does and saves, in parallel, each of the `pieces` of a `kind` that is not yet saved.
pub fn complete<T: Serialize>(
    checkpoint: &Checkpoint,
    (kind, doing): (&str, &str),
    pieces: Range<u32>,
    progress: &Progress,
    work: impl Fn(u32) -> Result<T> + Sync,
) -> Result<()> {
    let is_left = |&piece: &u32| !checkpoint.has(&name(kind, piece));
    let left: Vec<_> = pieces.clone().into_par_iter().filter(is_left).collect();
    progress.note(&match pieces.len() - left.len() {
        0 => format!("{doing} {} {kind}s.", left.len()),
        done => format!("{doing} {} {kind}s; {done} were finished earlier.", left.len()),
    });
    let counter = progress.counter(left.len() as u64);
    left.into_iter().par_bridge().try_for_each(|piece| {
        checkpoint.save(&name(kind, piece), &work(piece)?)?;
        counter.add(1);
        Ok(())
    })
}
