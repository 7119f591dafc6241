//! From a study to the fate of each of its events, all kept in a checkpoint as it comes.

use std::ops::Range;

use crate::history::History;
use crate::plan::Plan;
use crate::simulate::{Fate, Simulation};
use crate::{Study, synthetic};
use lanerisk_base::Result;
use lanerisk_runs::{Checkpoint, RunOptions, Shard, piece_name};

const EVENT: &str = "event";

/// Events whose fates are all in a checkpoint.
pub struct Finished<'a> {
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
        checkpoint.complete((EVENT, "Calibrating"), share.clone(), &options.progress, fate)?;
        Ok(Self { plan, share, checkpoint })
    }

    /// Hands the fates to `take`, in order.
    pub fn read(&self, mut take: impl FnMut(Fate) -> Result<()>) -> Result<()> {
        self.share
            .clone()
            .try_for_each(|index| take(self.checkpoint.load(&piece_name(EVENT, index))?))
    }
}
