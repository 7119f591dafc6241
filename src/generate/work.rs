//! From a study to the fate of each of its events, all kept in a checkpoint as it comes.

use std::ops::Range;

use rayon::iter::{IntoParallelIterator, ParallelBridge, ParallelIterator};
use serde::Serialize;

use super::checkpoint::Checkpoint;
use super::history::History;
use super::plan::Plan;
use super::simulate::{Fate, Simulation};
use super::{Study, synthetic};
use crate::error::Result;
use crate::study::{Progress, RunOptions, Shard};

const EVENT: &str = "event";

/// Events whose fates are all in a checkpoint.
pub(crate) struct Finished<'a> {
    pub plan: Plan,
    /// Indices into the plan's events.
    pub share: Range<u32>,
    checkpoint: &'a Checkpoint,
}

impl<'a> Finished<'a> {
    /// Does whatever `checkpoint` lacks of a study, or of one `shard` of it.
    pub fn new(
        study: &Study,
        shard: Option<Shard>,
        checkpoint: &'a Checkpoint,
        options: &RunOptions,
    ) -> Result<Self> {
        let simulated = synthetic::history(study, checkpoint, checkpoint.scratch(), options)?;
        let history = History::read(study, simulated)?;
        history.notes.iter().for_each(|note| options.progress.note(note));
        let plan = Plan::new(study, &history)?;
        options.progress.note(&format!("The study has {}.", plan.describe()));

        let total = plan.events.len() as u32;
        let share = shard.map_or(0..total, |shard| shard.share(total));
        let simulation = Simulation::new(study, &history, options.vector);
        let fate = |index: u32| Ok(simulation.fate(&plan.events[index as usize]));
        complete(checkpoint, (EVENT, "Calibrating"), share.clone(), &options.progress, fate)?;
        Ok(Self { plan, share, checkpoint })
    }

    /// Hands the fates to `take`, in order.
    pub fn read(&self, mut take: impl FnMut(Fate) -> Result<()>) -> Result<()> {
        self.share.clone().try_for_each(|index| take(self.checkpoint.load(&name(EVENT, index))?))
    }
}

/// What a checkpoint calls the piece of work of this `kind` and number.
pub(super) fn name(kind: &str, number: u32) -> String {
    format!("{kind} {number}").replace(' ', "-")
}

/// Does and saves, in parallel, each of the `pieces` of a `kind` that is not yet saved.
pub(super) fn complete<T: Serialize>(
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
