//! Temporary files that do not outlive their use, even if the process is interrupted or killed.
//!
//! A process holds a *claim* on a folder: a locked file, whose name starts those of its temporary
//! files there. The system lifts the lock when the process ends, so a later one can tell what to clear.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

const CLAIM: &str = ".lock";
const TEMPORARY: &str = ".tmp";

/// Some file systems keep locks to one computer, so each clears only its own files.
static PREFIX: LazyLock<String> = LazyLock::new(|| {
    let named = ["COMPUTERNAME", "HOSTNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    let host = fs::read_to_string("/proc/sys/kernel/hostname").ok().or(named).unwrap_or_default();
    let hash =
        host.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(257).wrapping_add(byte.into()));
    format!(".lanerisk-{hash:08x}-")
});

/// This process's claims and new folders, until it has abandoned them.
static OWN: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(Some(BTreeSet::new()));

/// While it is held, nothing can be abandoned.
pub(super) struct Hold(MutexGuard<'static, Option<BTreeSet<PathBuf>>>);

impl Hold {
    pub fn new() -> io::Result<Self> {
        let own = OWN.lock().unwrap_or_else(PoisonError::into_inner);
        if own.is_some() { Ok(Self(own)) } else { Err(io::Error::other("the work was abandoned")) }
    }

    /// Notes a claim, or a folder that is to go if it is empty.
    pub fn own(&mut self, path: &Path) {
        self.0.iter_mut().for_each(|own| own.extend([path.to_owned()]));
    }

    pub fn disown(&mut self, path: &Path) {
        self.0.as_mut().map(|own| own.remove(path));
    }
}

/// Removes the temporary files of all unfinished results, and makes any later writing of results fail.
///
/// Call it before leaving on a signal. Results that are being moved into place are completed first.
pub fn abandon_results() {
    let own = OWN.lock().unwrap_or_else(PoisonError::into_inner).take();
    // In reverse, whatever is in a folder comes before it.
    for path in own.into_iter().flatten().rev() {
        if path.is_dir() { drop(fs::remove_dir(path)) } else { clear(&path) }
    }
}

#[derive(Debug)]
pub(super) struct Claim(NamedTempFile);

impl Claim {
    /// Also clears what killed processes left in the folder.
    pub fn new(folder: &Path) -> io::Result<Self> {
        for path in files(folder, &PREFIX, CLAIM) {
            if let Ok(file) = File::options().write(true).open(&path)
                && file.try_lock().is_ok()
            {
                clear(&path);
            }
        }
        let locked = |path: &Path| {
            let file = File::create_new(path)?;
            // Where nothing can be locked, nothing is cleared either.
            let _ = file.lock();
            // Another process may have cleared it before the lock. This error brings a new name.
            if path.exists() { Ok(file) } else { Err(io::ErrorKind::AlreadyExists.into()) }
        };
        tempfile::Builder::new().prefix(&*PREFIX).suffix(CLAIM).make_in(folder, locked).map(Self)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn temporary(&self) -> io::Result<NamedTempFile> {
        self.file(TEMPORARY)
    }

    /// A place for an earlier result while it is being replaced. It is never cleared.
    pub fn aside(&self) -> io::Result<NamedTempFile> {
        self.file(".old")
    }

    fn file(&self, suffix: &str) -> io::Result<NamedTempFile> {
        let (folder, stem) = parts(self.path());
        // `File::create_new` gives the usual permissions, where tempfile's own are owner-only.
        tempfile::Builder::new()
            .prefix(stem)
            .suffix(suffix)
            .make_in(folder, |path| File::create_new(path))
    }
}

fn parts(claim: &Path) -> (&Path, &str) {
    let stem = claim.file_stem().and_then(|stem| stem.to_str());
    (claim.parent().unwrap_or(claim), stem.unwrap_or(&PREFIX))
}

/// Removes a claim's temporary files, and then the claim.
fn clear(claim: &Path) {
    let (folder, stem) = parts(claim);
    for path in files(folder, stem, TEMPORARY).chain([claim.to_owned()]) {
        let _ = fs::remove_file(path);
    }
}

fn files(folder: &Path, start: &str, end: &str) -> impl Iterator<Item = PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let fits = move |name: &str| name.starts_with(start) && name.ends_with(end);
    entries
        .filter(move |entry| entry.file_name().to_str().is_some_and(fits))
        .map(|entry| entry.path())
}
