//! Work inside another program: on threads of its own, stopped on request, with its files listed.
//!
//! Each of a job's threads knows the job, so no function between it and a long loop has to.

use std::cell::OnceCell;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Result};

/// In bytes. It is what a program's main thread usually has.
const STACK: usize = 8 << 20;

thread_local! {
    static CURRENT: OnceCell<Job> = const { OnceCell::new() };
}

/// A handle on some work, for a program that must outlive it. Its clones are the same job.
#[derive(Debug, Clone, Default)]
pub struct Job(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    is_stopped: AtomicBool,
    written: Mutex<Vec<WrittenFile>>,
}

/// A file that a [`Job`] put in place.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrittenFile {
    /// As the work spelled it.
    pub path: PathBuf,
    /// For a table, the columns that hold text, even where it looks like numbers.
    pub text_columns: Vec<String>,
}

/// What a stopped job unwinds with. An error would not do: a search takes one for a bad candidate,
/// and would keep that in its checkpoint.
struct Stopped;

impl Job {
    /// One that has done nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Does `work` on so many new threads, by default one for each core, and waits for it.
    pub fn run<T: Send>(
        &self,
        threads: Option<usize>,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let job = self.clone();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .stack_size(STACK)
            .start_handler(move |_| CURRENT.with(|current| drop(current.set(job.clone()))))
            .build()
            .map_err(|cause| Error::system(format!("cannot start threads: {cause}")))?;
        match panic::catch_unwind(AssertUnwindSafe(|| pool.install(work))) {
            Err(payload) if !payload.is::<Stopped>() => panic::resume_unwind(payload),
            // A reader that contains panics may have blamed its file for the stop.
            Ok(done) if done.is_ok() || !self.is_stopped() => done,
            _ => Err(Error::system("the work was stopped")),
        }
    }

    /// Makes [`run`](Self::run) fail soon. Unfinished results are removed, and checkpoints stay.
    ///
    /// The work is unwound, so a program that is built with `panic = "abort"` would end.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Ordering::Relaxed);
    }

    /// The files so far, in the order that they were put in place. Checkpoints among them may be gone.
    pub fn written(&self) -> Vec<WrittenFile> {
        self.0.written.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(Ordering::Relaxed)
    }
}

/// Unwinds if this thread's job was stopped. Any loop that can last for seconds must reach it.
pub fn stop_if_asked() {
    if CURRENT.with(|job| job.get().is_some_and(Job::is_stopped)) && !std::thread::panicking() {
        panic::resume_unwind(Box::new(Stopped));
    }
}

pub(crate) fn note_written(files: Vec<WrittenFile>) {
    if let Some(job) = CURRENT.with(|job| job.get().cloned()) {
        job.0.written.lock().unwrap_or_else(PoisonError::into_inner).extend(files);
    }
}
