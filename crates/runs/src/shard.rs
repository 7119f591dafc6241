//! Work shared between machines.
//!
//! A job is a numbered list of parts, such as replications. A shard does one unbroken run of them
//! and writes one gzipped file of JSON lines: a header that holds the whole job, then its parts.
//! Merging reads the parts back in order and adds them up as one process would.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::build;
use lanerisk_base::{Error, Result, StagedFile, Staging};

const PREFIX: &str = "shard-";
const ENDING: &str = ".jsonl.gz";

/// One of several equal shares of some work. It is written `I/N`, with I counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// Share number `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if index >= count {
            return Err(Error::input(format!("there is no shard {index}/{count}"))
                .remedy("shards count from 0: the four shards of 4 are 0/4 to 3/4"));
        }
        Ok(Self { index, count })
    }
}

#[doc(hidden)]
impl Shard {
    /// Which of `total` replications or events fall to this shard. It may be none.
    pub fn share(self, total: u32) -> Range<u32> {
        let start = |index: u64| (index * u64::from(total) / u64::from(self.count)) as u32;
        start(self.index.into())..start(u64::from(self.index) + 1)
    }

    /// Its file in `folder`. Shards can share a folder.
    pub fn file(self, folder: impl AsRef<Path>) -> PathBuf {
        folder.as_ref().join(format!("{PREFIX}{}-of-{}{ENDING}", self.index, self.count))
    }

    /// The job of its file in `folder`, if that is there and whole.
    pub fn job_in(self, folder: &Path) -> Option<Value> {
        verified_header(&self.file(folder)).ok().filter(|own| own.shard == self).map(|own| own.job)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        let (index, count) = numbers.ok_or_else(|| {
            Error::input(format!("`{text}` is not a shard")).remedy("write I/N, such as 0/4")
        })?;
        Self::new(index, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Header {
    version: String,
    command: String,
    shard: Shard,
    /// The number of lines that follow.
    parts: usize,
    job: Value,
}

pub struct ShardWriter {
    path: PathBuf,
    lines: BufWriter<GzEncoder<StagedFile>>,
}

impl ShardWriter {
    /// `job` is all that merging needs beside the `parts` to come. It must hold no paths.
    pub fn create(
        staging: &mut Staging,
        folder: &Path,
        shard: Shard,
        (command, job): (&str, impl Serialize),
        parts: usize,
    ) -> Result<Self> {
        let path = shard.file(folder);
        let lines = BufWriter::new(GzEncoder::new(staging.create(&path)?, Compression::fast()));
        let job = serde_json::to_value(job).map_err(|cause| Error::unwritable(&path, &cause))?;
        let mut writer = Self { path, lines };
        writer.push(&Header { version: build(), command: command.into(), shard, parts, job })?;
        Ok(writer)
    }

    /// Numbers come back exactly, but must be finite.
    pub fn push(&mut self, part: &impl Serialize) -> Result<()> {
        let written = serde_json::to_writer(&mut self.lines, part).map_err(io::Error::from);
        let written = written.and_then(|()| self.lines.write_all(b"\n"));
        written.map_err(|cause| Error::unwritable(&self.path, &cause))
    }

    pub fn finish(self) -> Result<()> {
        let file = self.lines.into_inner().map_err(io::Error::from).and_then(GzEncoder::finish);
        file.map_err(|cause| Error::unwritable(&self.path, &cause))?.finish()
    }
}

/// Every shard of one job, each once and undamaged.
pub struct Shards {
    /// In order.
    files: Vec<(Shard, PathBuf)>,
    first: Header,
}

impl Shards {
    /// `paths` are shard files, or folders that hold them.
    pub fn open(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let found: Vec<_> = paths.iter().map(|p| files_at(p.as_ref())).collect::<Result<_>>()?;
        let mut found = found.into_iter().flatten();
        let path = found.next().ok_or_else(|| Error::input("there are no shards to merge"))?;
        let first = verified_header(&path)?;
        let mut shards = Self { files: vec![(first.shard, path)], first };
        for path in found {
            let header = verified_header(&path)?;
            shards.check_belongs(&header).map_err(|error| error.in_file(&path))?;
            shards.files.push((header.shard, path));
        }
        shards.files.sort_by_key(|(shard, _)| shard.index);
        shards.check_complete()?;
        Ok(shards)
    }

    /// The command that wrote them.
    pub fn command(&self) -> &str {
        &self.first.command
    }

    pub fn job<J: DeserializeOwned>(&self) -> Result<J> {
        J::deserialize(&self.first.job).map_err(|cause| damaged(&self.files[0].1, &cause))
    }

    /// Hands every part to `take`, in order.
    pub fn read<P: DeserializeOwned>(&self, mut take: impl FnMut(P) -> Result<()>) -> Result<()> {
        for (_, path) in &self.files {
            for line in lines(path)?.skip(1) {
                take(serde_json::from_str(&line?).map_err(|cause| damaged(path, &cause))?)?;
            }
        }
        Ok(())
    }

    fn check_belongs(&self, header: &Header) -> Result<()> {
        let (first, other) = (&self.first, self.files[0].1.display());
        let differs = if header.command != first.command {
            Some(format!("it is from `{}`, not `{}`", header.command, first.command))
        } else if header.shard.count != first.shard.count {
            Some(format!("it is one of {} shards, not {}", header.shard.count, first.shard.count))
        } else {
            first_difference(&header.job, &first.job)
                .map(|key| format!("`{}` differs", key.join(".")))
        };
        if let Some(how) = differs {
            return Err(Error::input(format!("this shard does not match {other}: {how}")).remedy(
                "run every shard with the same files and flags, and move old shards away",
            ));
        }
        if let Some((shard, twin)) = self.files.iter().find(|(shard, _)| *shard == header.shard) {
            return Err(Error::input(format!(
                "shard {shard} is given twice, also as {}",
                twin.display()
            ))
            .remedy("give each shard once"));
        }
        Ok(())
    }

    fn check_complete(&self) -> Result<()> {
        const MOST_LISTED: usize = 20;
        let count = self.first.shard.count;
        let is_absent =
            |index: &u32| self.files.binary_search_by_key(index, |f| f.0.index).is_err();
        let absent = (0..count).filter(is_absent).take(MOST_LISTED);
        let listed: Vec<_> = absent.map(|index| Shard { index, count }.to_string()).collect();
        if listed.is_empty() {
            return Ok(());
        }
        let missing = count as usize - self.files.len();
        let more = if missing > MOST_LISTED { ", …" } else { "" };
        Err(Error::input(format!(
            "{missing} of {count} shards missing: {}{more}",
            listed.join(", ")
        ))
        .remedy("run each with --shard, and give its folder too"))
    }
}

fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if path.is_file() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = path.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries.map_err(|cause| Error::unreadable(path, &cause))?;
    let is_shard = |name: &str| name.starts_with(PREFIX) && name.ends_with(ENDING);
    let shards = entries.iter().filter(|entry| is_shard(&entry.file_name().to_string_lossy()));
    let mut files: Vec<_> = shards.map(|entry| entry.path()).collect();
    if files.is_empty() {
        return Err(Error::input("this folder holds no shard")
            .in_file(path)
            .remedy("give the folders that commands with --shard wrote to, once they have ended"));
    }
    files.sort();
    Ok(files)
}

fn lines(path: &Path) -> Result<impl Iterator<Item = Result<String>>> {
    let file = File::open(path).map_err(|cause| Error::unreadable(path, &cause))?;
    let lines = BufReader::new(MultiGzDecoder::new(file)).lines();
    Ok(lines.map(move |line| line.map_err(|cause| damaged(path, &cause))))
}

/// Reads to the end, where gzip's checksum is, so that no damaged part is ever used.
fn verified_header(path: &Path) -> Result<Header> {
    let mut lines = lines(path)?;
    let header = lines.next().transpose()?.unwrap_or_default();
    let header: Header = serde_json::from_str(&header).map_err(|cause| damaged(path, &cause))?;
    let parts = lines.try_fold(0, |count, line| line.map(|_| count + 1))?;
    if parts != header.parts || header.shard.index >= header.shard.count {
        return Err(damaged(path, &format!("it holds {parts} of {} parts", header.parts)));
    }
    if header.version != build() {
        let cause =
            format!("lanerisk {} wrote this shard, and this is {}", header.version, build());
        return Err(Error::input(cause).in_file(path).remedy("run and merge with one version"));
    }
    Ok(header)
}

fn damaged(path: &Path, cause: &dyn fmt::Display) -> Error {
    Error::input(format!("this is not a shard, or it is damaged: {cause}"))
        .in_file(path)
        .remedy("copy it again, or run that shard again")
}

/// The keys that lead to the first value that is not the same in both.
pub fn first_difference(a: &Value, b: &Value) -> Option<Vec<String>> {
    let below = |key: String, a, b| Some([vec![key], first_difference(a, b)?].concat());
    let inner = match (a, b) {
        _ if a == b => return None,
        (Value::Object(keys), _) => keys.iter().find_map(|(key, a)| below(key.clone(), a, &b[key])),
        (Value::Array(items), _) => {
            (0..).zip(items).find_map(|(i, a)| below(i.to_string(), a, &b[i]))
        }
        _ => None,
    };
    Some(inner.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_hold_each_part_once_and_in_order() {
        for (count, total) in [(1, 5), (3, 10), (7, 3), (4, 0)] {
            let shares = (0..count).flat_map(|index| Shard { index, count }.share(total));
            assert!(shares.eq(0..total));
        }
    }
}
