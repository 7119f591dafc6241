//! One replication on several threads, for a region with thousands of vehicles.
//!
//! The phases that treat each block alone are shared out by blocks, and each second is scored while the
//! next is simulated. Neither changes any result.

use rayon::iter::{IntoParallelIterator, ParallelIterator};

use crate::settle::{Setting, setting};
use crate::slot_list::SlotList;
use crate::traffic::Part;
use crate::{Measured, Replication, Simulator};
use lanerisk_base::Result;
use lanerisk_numeric::WIDTH;
use lanerisk_safety::{Frame, States};

/// With fewer vehicles, handing work over takes longer than doing it.
const CROWD: usize = 1200;

/// What the work on one part of the traffic leaves for one thread to finish.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub lists: [SlotList; 2],
    pub sums: Sums,
    /// Working space.
    pub own: [SlotList; 2],
}

/// Sums kept apart by place in the block, so that their order is the same at any vector width.
#[derive(Debug, Default)]
pub(crate) struct Sums {
    pub metres: [f32; WIDTH],
    pub beyond_limit: u32,
    pub longest_stop: [f32; WIDTH],
}

#[doc(hidden)]
impl Simulator {
    /// One replication, with the help of other threads while some are `idle`. It stops at the observer's
    /// first error.
    pub fn measure_sharing(
        &self,
        replication: u32,
        idle: impl Fn() -> bool,
        observer: &mut (dyn FnMut(&Frame) -> Result<()> + Send),
    ) -> Result<Measured> {
        let (mut run, mut copy) = (self.begin(replication), Vec::new());
        // The last second, if it has yet to be observed. Its blocks are in `copy`.
        let mut waiting: Option<Frame> = None;
        while run.time < self.scenario.timing.duration {
            lanerisk_base::stop_if_asked();
            run.is_shared = run.traffic.len() >= CROWD && idle();
            run.look();
            // Little of deciding can be shared out, so that is when another thread observes.
            match waiting.take() {
                Some(frame) => {
                    rayon::join(|| run.decide(), || observer(&frame.with_blocks(&copy))).1?
                }
                None => run.decide(),
            }
            let frame = run.traffic.frame(run.time);
            if run.time >= 0 && run.is_shared && run.time + 1 < self.scenario.timing.duration {
                copy_by_halves(frame.blocks, &mut copy);
                waiting = Some(frame.with_blocks(&[]));
            } else if run.time >= 0 {
                observer(&frame)?;
            }
            run.act();
        }
        run.traffic.close_up();
        Ok(run.finish())
    }
}

fn copy_by_halves(blocks: &[States], copy: &mut Vec<States>) {
    copy.resize_with(blocks.len(), States::default);
    let (from, to) = (blocks.split_at(blocks.len() / 2), copy.split_at_mut(blocks.len() / 2));
    rayon::join(|| to.0.clone_from_slice(from.0), || to.1.clone_from_slice(from.1));
}

impl Replication<'_> {
    /// Does `work` on all filled blocks, in parts. What it lists ends up in the first two working
    /// lists, in order of slot.
    pub(crate) fn in_parts(&mut self, work: &(dyn Fn(Part, &Setting, &mut Findings) + Sync)) {
        let (setting, parts) = (setting!(self), self.traffic.parts());
        self.findings.resize_with(parts.len(), Findings::default);
        let work = |(part, found): (Part, &mut Findings)| {
            found.lists.iter_mut().for_each(SlotList::clear);
            work(part, &setting, found);
        };
        if self.is_shared {
            Vec::from_iter(parts.zip(&mut self.findings)).into_par_iter().for_each(work);
        } else {
            for (part, found) in parts.zip(&mut self.findings) {
                work((part, found));
            }
        }
        self.work.iter_mut().for_each(SlotList::clear);
        for found in &mut self.findings {
            self.work.iter_mut().zip(&mut found.lists).for_each(|(all, own)| all.take_from(own));
        }
    }
}
