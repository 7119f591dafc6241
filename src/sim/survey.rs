//! Phase: each vehicle finds its neighbours, and copies what it sees into its own columns.

use super::Replication;
use super::traffic::{Slot, Traffic, at};
use crate::numeric::block::split;

impl Traffic {
    #[inline(always)]
    pub fn see_leader(&mut self, slot: Slot) {
        let (block, k) = split(slot as usize);
        let (x, ahead) = (self.blocks[block].motion.x[k], self.blocks[block].motion.ahead[k]);
        let leader = self.body(ahead);
        let (trend, spacing) = (at!(self, ahead, motion.trend), at!(self, ahead, motion.spacing));
        let heavy = at!(self, ahead, state.heavy);
        let intent = &mut self.blocks[block].intent;
        intent.gap[k] = leader.x - x - leader.length;
        intent.leader_speed[k] = leader.speed;
        intent.leader_trend[k] = trend;
        intent.leader_spacing[k] = spacing;
        intent.leader_heavy[k] = heavy;
        at!(self, ahead, intent.gap_behind) = leader.x - x - leader.length;
    }

    pub fn see_leaders(&mut self) {
        for (block, _) in self.filled_mut() {
            block.intent.gap_behind.fill(f32::INFINITY);
        }
        self.slots.clone().for_each(|slot| self.see_leader(slot));
    }
}

impl Replication<'_> {
    pub(super) fn see_flanks(&mut self) {
        for slot in self.traffic.slots.clone() {
            for side in 0..2 {
                let (block, k) = split(slot as usize);
                let own = &self.traffic.blocks[block];
                let (track, mut hint) = (own.flanks[side].track[k], own.flanks[side].lead[k]);
                let x = own.motion.x[k] + own.flanks[side].shift[k];
                if at!(self.traffic, hint, motion.track) != track {
                    hint = self.fresh_hint(slot, side);
                }
                let lead = self.traffic.lead_at(track, x, hint);
                let body = self.traffic.body(lead);
                let (spacing, heavy) =
                    (at!(self.traffic, lead, motion.spacing), at!(self.traffic, lead, state.heavy));
                let view = &mut self.traffic.blocks[block].flanks[side];
                view.lead[k] = lead;
                view.gap[k] = body.x - x - body.length;
                view.speed[k] = body.speed;
                view.spacing[k] = spacing;
                view.heavy[k] = heavy;
            }
        }
    }

    /// For when last second's lead vehicle has left its lane: the follower's is likely to be near.
    #[cold]
    fn fresh_hint(&self, slot: Slot, side: usize) -> Slot {
        let borrowed = at!(self.traffic, self.traffic.body(slot).behind, flanks[side].lead);
        let segment = at!(self.traffic, slot, motion.segment) as usize;
        let beside = self.course.beside(segment, 2 * side as i32 - 1);
        beside.map_or(borrowed, |beside| self.search_start(borrowed, beside))
    }
}
