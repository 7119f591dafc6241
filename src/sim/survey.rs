//! Phase: each vehicle finds its neighbours, and copies what it sees into its own columns.

use super::Replication;
use super::traffic::{Slot, Traffic, at};
use crate::numeric::block::{WIDTH, flagged, mask, split};

impl Traffic {
    #[inline(always)]
    pub fn see_leader(&mut self, slot: Slot) {
        let (block, k) = split(slot as usize);
        let own = self.body(slot);
        let (leader, follower) = (self.body(own.ahead), self.body(own.behind));
        let intent = &mut self.blocks[block].intent;
        intent.gap[k] = leader.x - own.x - leader.length;
        intent.leader[k] = own.ahead;
        intent.leader_speed[k] = leader.speed;
        intent.leader_trend[k] = leader.trend;
        intent.leader_spacing[k] = leader.spacing;
        intent.gap_behind[k] = own.x - follower.x - own.length;
    }

    #[inline(never)]
    pub fn see_leaders(&mut self) {
        self.slots.clone().for_each(|slot| self.see_leader(slot));
    }
}

impl Replication<'_> {
    #[inline(never)]
    pub(super) fn see_flanks(&mut self) {
        let void = self.traffic.void;
        for block in self.traffic.filled() {
            for side in 0..2 {
                let own = &self.traffic.blocks[block];
                let has_lane =
                    mask(|k| own.motion.is_vehicle[k] & (own.flanks[side].track[k] != void));
                for k in flagged(has_lane) {
                    self.see_flank(block, k % WIDTH, side);
                }
            }
        }
    }

    #[inline(always)]
    fn see_flank(&mut self, block: usize, k: usize, side: usize) {
        let own = &self.traffic.blocks[block];
        let (track, mut hint) = (own.flanks[side].track[k], own.flanks[side].lead[k]);
        let x = own.motion.x[k] + own.flanks[side].shift[k];
        if self.traffic.body(hint).track != track {
            hint = self.fresh_hint((block * WIDTH + k) as Slot, side);
        }
        let lead = self.traffic.lead_near(x, hint);
        let body = self.traffic.body(lead);
        let view = &mut self.traffic.blocks[block].flanks[side];
        view.lead[k] = lead;
        view.gap[k] = body.x - x - body.length;
        view.speed[k] = body.speed;
        view.spacing[k] = body.spacing;
    }

    /// For when last second's lead vehicle has left its lane: the follower's is likely to be near.
    #[cold]
    fn fresh_hint(&self, slot: Slot, side: usize) -> Slot {
        let traffic = &self.traffic;
        let track = at!(traffic, slot, flanks[side].track);
        let borrowed = at!(traffic, traffic.body(slot).behind, flanks[side].lead);
        let nearby = self.last_settled[at!(traffic, slot, flanks[side].segment) as usize];
        traffic
            .on_track(track, if traffic.body(borrowed).track == track { borrowed } else { nearby })
    }
}
