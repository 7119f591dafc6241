//! Phase: each vehicle finds its neighbours, and copies what it sees into its own columns.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use crate::Replication;
use crate::traffic::{Bodies, BodyRow, PART, Part, Traffic, at};
use crate::vehicle::Slot;
use lanerisk_numeric::block::{bits, split, vector};
use lanerisk_numeric::{WIDTH, vectorised};

/// From further off than this, in m, a search along a track is worth a better start.
const FAR_HINT: f32 = 1000.0;

impl Part<'_> {
    /// Blocks go by their index among all.
    #[inline(always)]
    fn see_leaders<S: Simd>(&mut self, simd: S, block: usize) {
        let bodies = self.bodies;
        let rows: &[BodyRow; WIDTH] = &bodies.as_chunks().0[block];
        let own = Bodies::new(
            simd,
            #[inline(always)]
            |k| rows[k].body(),
        );
        let leaders = Bodies::new(
            simd,
            #[inline(always)]
            |k| bodies[rows[k].body().ahead as usize].body(),
        );
        let intent = &mut self.blocks[block - self.first].intent;
        intent.gap = (leaders.x - own.x - leaders.length).to_array();
        intent.gap_behind = (own.x - own.x_behind - own.length).to_array();
        intent.leader = own.ahead.to_array();
        intent.leader_speed = leaders.speed.to_array();
        intent.leader_trend = leaders.trend.to_array();
        intent.leader_spacing = leaders.spacing.to_array();
    }

    /// Nine times in ten, the lead vehicle in a flank is last second's. The rest are marked, by side.
    #[inline(always)]
    fn see_flanks<S: Simd>(&mut self, simd: S, block: usize, stale: &mut [[u32; PART]; 2]) {
        let (occupied, bodies) = (self.occupied(block), self.bodies);
        for (side, stale) in (0..2).zip(stale) {
            let hints = &self.blocks[block - self.first].flanks[side].lead;
            let leads = Bodies::new(
                simd,
                #[inline(always)]
                |k| bodies[hints[k] as usize].body(),
            );
            let own = &mut self.blocks[block - self.first];
            let view = &mut own.flanks[side];
            let x = vector(simd, &own.motion.x) + vector(simd, &view.shift);
            view.gap = (leads.x - x - leads.length).to_array();
            (view.speed, view.spacing) = (leads.speed.to_array(), leads.spacing.to_array());
            let is_on_track = leads.track.simd_eq(u32x16::load_array_ref(simd, &view.track));
            let is_lead = is_on_track & leads.x.simd_gt(x) & leads.x_behind.simd_le(x);
            stale[block - self.first] = occupied & !bits(is_lead);
        }
    }
}

impl Traffic {
    /// For a vehicle whose leader has changed since the lanes were chosen.
    #[inline(always)]
    pub fn see_new_leader(&mut self, slot: Slot) {
        let ((block, k), own) = (split(slot as usize), self.body(slot));
        let leader = self.body(own.ahead);
        let intent = &mut self.blocks[block].intent;
        intent.gap[k] = leader.x - own.x - leader.length;
        intent.leader[k] = own.ahead;
        intent.leader_speed[k] = leader.speed;
        intent.leader_trend[k] = leader.trend;
    }

    /// For a vehicle whose lead in a flank is not last second's.
    #[inline(always)]
    fn see_new_lead(&mut self, slot: Slot, side: usize, lead: Slot) {
        let ((block, k), body) = (split(slot as usize), self.body(lead));
        let own = &mut self.blocks[block];
        let view = &mut own.flanks[side];
        view.lead[k] = lead;
        view.gap[k] = body.x - (own.motion.x[k] + view.shift[k]) - body.length;
        view.speed[k] = body.speed;
        view.spacing[k] = body.spacing;
    }
}

impl Replication<'_> {
    /// For the steps within a second, in which no lanes are chosen.
    pub(crate) fn survey_leaders(&mut self) {
        for mut part in self.traffic.parts() {
            vectorised!(self.vector, |simd| {
                for block in part.first..part.first + part.blocks.len() {
                    part.see_leaders(simd, block);
                }
            });
        }
    }

    pub(crate) fn survey(&mut self) {
        let level = self.vector;
        self.in_parts(&|mut part, _, found| {
            vectorised!(level, |simd| {
                let mut stale = [[0; PART]; 2];
                for block in part.first..part.first + part.blocks.len() {
                    part.see_leaders(simd, block);
                    part.see_flanks(simd, block, &mut stale);
                }
                for (list, stale) in found.lists.iter_mut().zip(&stale) {
                    list.add(simd, part.first, &stale[..part.blocks.len()]);
                }
            });
        });
        let work = std::mem::take(&mut self.work);
        // Threads can only read the traffic, so they collect what they find. One alone is quicker without.
        if self.is_shared {
            let search = |side: usize| -> Vec<_> {
                work[side].iter().map(|&slot| self.search_flank(slot, side)).collect()
            };
            let (outer, inner) = rayon::join(|| search(0), || search(1));
            for (side, leads) in [outer, inner].into_iter().enumerate() {
                for (&slot, lead) in work[side].iter().zip(leads) {
                    self.traffic.see_new_lead(slot, side, lead);
                }
            }
        } else {
            for (side, stale) in work[..2].iter().enumerate() {
                for &slot in stale.iter() {
                    self.traffic.see_new_lead(slot, side, self.search_flank(slot, side));
                }
            }
        }
        self.work = work;
    }

    /// The lead vehicle in a flank.
    #[inline(always)]
    fn search_flank(&self, slot: Slot, side: usize) -> Slot {
        let (block, k) = split(slot as usize);
        let own = &self.traffic.blocks[block];
        let (track, mut hint) = (own.flanks[side].track[k], own.flanks[side].lead[k]);
        let x = own.motion.x[k] + own.flanks[side].shift[k];
        let near = self.traffic.body(hint);
        if (near.track != track) | near.x.is_infinite() {
            hint = self.fresh_hint(slot, side, x);
        }
        self.traffic.lead_near(x, hint)
    }

    /// The nearest to `x` of some vehicles that are likely to be on the flank's track.
    #[inline(always)]
    fn fresh_hint(&self, slot: Slot, side: usize, x: f32) -> Slot {
        let traffic = &self.traffic;
        let track = at!(traffic, slot, flanks[side].track);
        let likely = [
            at!(traffic, traffic.behind(slot), flanks[side].lead),
            at!(traffic, traffic.body(slot).ahead, flanks[side].lead),
            self.last_settled(at!(traffic, slot, flanks[side].segment) as usize),
        ];
        let hint = traffic.nearest(track, x, likely);
        if (traffic.body(hint).x - x).abs() > FAR_HINT {
            // Those who have left that lane since still know where they were in it.
            let beside = |slot: Slot, side: usize| at!(traffic, slot, flanks[side].lead);
            let own = self.last_settled(at!(traffic, slot, motion.segment) as usize);
            return traffic.nearest(
                track,
                x,
                [hint, beside(likely[2], 0), beside(likely[2], 1), beside(own, side)],
            );
        }
        hint
    }
}
