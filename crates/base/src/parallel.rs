//! Work on all cores whose results do not depend on how many there are.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::{Error, Result};

/// Sets how many threads all later work is spread over; by default there is one for each core.
///
/// It can be called once, before any work. Results are the same with any number.
pub fn set_threads(count: usize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count);
    pool.build_global().map_err(|cause| Error::system(format!("cannot start threads: {cause}")))
}

/// Does `work` on each item in parallel, and hands the results to `take` in the items' order.
///
/// Items are started in order, so only a few results wait in memory at any time.
pub fn in_order<I: Send, T: Send>(
    items: impl Iterator<Item = I> + Send,
    work: impl Fn(I) -> Result<T> + Sync,
    take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let shared = Mutex::new((0, BTreeMap::new(), take));
    items.enumerate().par_bridge().try_for_each(|(index, item)| {
        crate::job::stop_if_asked();
        let result = work(item)?;
        let (next, waiting, take) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.insert(index, result);
        while let Some(result) = waiting.remove(next) {
            *next += 1;
            take(result)?;
        }
        Ok(())
    })
}

/// Hears how much of some long work is done. By default nobody listens.
#[derive(Clone, Default)]
pub struct Progress {
    work: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
    notes: Option<Arc<NoteListener>>,
}

type NoteListener = dyn Fn(&str) + Send + Sync;

impl Progress {
    /// `listener` is called, from any thread, with the work done and the work in all.
    pub fn new(listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { work: Some(Arc::new(listener)), notes: None }
    }

    /// Also tells `listener` in words how inputs were read, and when a stage starts. The work done
    /// counts from 0 in each stage.
    #[must_use]
    pub fn with_notes(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { notes: Some(Arc::new(listener)), ..self }
    }
}

#[doc(hidden)]
impl Progress {
    pub fn note(&self, note: &str) {
        self.notes.iter().for_each(|listener| listener(note));
    }

    pub fn report(&self, done: u64, total: u64) {
        crate::job::stop_if_asked();
        if let Some(listener) = &self.work {
            listener(done, total);
        }
    }

    pub fn counter(&self, total: u64) -> Counter<'_> {
        Counter { progress: self, done: AtomicU64::new(0), total, working: Arc::default() }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// Adds up the work of several threads.
pub struct Counter<'a> {
    progress: &'a Progress,
    done: AtomicU64,
    total: u64,
    /// Each replication under way holds a clone.
    working: Arc<()>,
}

impl Counter<'_> {
    /// Counts a thread as busy until the result is dropped.
    pub fn at_work(&self) -> Arc<()> {
        Arc::clone(&self.working)
    }

    /// Whether each busy thread could have the help of one that is not.
    pub fn has_idle_threads(&self) -> bool {
        rayon::current_num_threads() >= 2 * (Arc::strong_count(&self.working) - 1).max(1)
    }

    pub fn add(&self, work: u64) {
        self.progress.report(self.done.fetch_add(work, Ordering::Relaxed) + work, self.total);
    }
}
