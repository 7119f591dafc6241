//! Phase: each driver draws a target lane. The state that observers will see is fixed here too.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::vehicle::{Block, Flank, OPEN_SPACING};
use super::{Draws, Replication};
use crate::driver::Behaviour;
use crate::driver::acceleration::{held_up, passing_speed};
use crate::driver::lane_choice::{
    LaneView, choose, keep_side_utility, path_pressure, stay_utility, traffic_utility,
};
use crate::numeric::block::{WIDTH, bits, vector};
use crate::numeric::float::{min, select};
use crate::numeric::random::{draw, uniform};
use crate::numeric::vector::vectorised;
use crate::safety::States;

/// The utility of a lane that cannot be chosen.
const BARRED: f32 = -100.0;

impl Replication<'_> {
    /// Lists those who wish to change.
    pub(super) fn choose_lanes(&mut self) {
        self.work[0].clear();
        let overlaps = vectorised!(self.vector, |simd| {
            let (b, draws, clock) = (&{ *self.behaviour }, self.draws, self.clock());
            let mut overlaps = 0;
            for index in self.traffic.filled() {
                let occupied = self.traffic.occupied(index);
                let (block, states) =
                    (&mut self.traffic.blocks[index], &mut self.traffic.states[index]);
                overlaps += (publish(simd, block, states) & occupied).count_ones();
                choose_block(b, draws, clock, block, states);
                let wishing = !i32x16::load_array_ref(simd, &block.intent.side).simd_eq(0);
                self.work[0].add(simd, index, bits(wishing));
            }
            overlaps
        });
        self.tally.overlaps += u64::from(overlaps);
    }
}

/// Copies where each vehicle is, before any starts to change lane. Returns a bit for each overlap.
#[inline(always)]
fn publish<S: Simd>(simd: S, block: &mut Block, states: &mut States) -> u32 {
    let Block { motion, outlook, intent, .. } = block;
    states.lane = outlook.lane;
    states.leader = intent.leader;
    states.leader_gap = intent.gap;
    states.leader_speed = intent.leader_speed;
    states.changing = [false; WIDTH];
    intent.has_plan = [false; WIDTH];
    intent.ceiling = [f32::INFINITY; WIDTH];
    let mut positions = outlook.offset;
    for (position, x) in positions.iter_mut().zip(motion.x) {
        *position = f64::from(x) - *position;
    }
    states.position = positions;
    let gap = vector(simd, &intent.gap);
    let own = (gap + vector(simd, &states.length)).max(1.0).min(OPEN_SPACING);
    motion.spacing = ((own + vector(simd, &intent.leader_spacing).abs()) * 0.5).to_array();
    bits(gap.simd_lt(0.0))
}

#[inline(always)]
fn choose_block(b: &Behaviour, draws: Draws, clock: i32, block: &mut Block, states: &mut States) {
    let (mut paces, mut held, mut sides, mut wishes) =
        ([0.0; WIDTH], [0.0; WIDTH], [0; WIDTH], [0; WIDTH]);
    for k in 0..WIDTH {
        let (driver, motion) = (block.driver.get(k), block.motion.get(k));
        let (outlook, intent) = (block.outlook.get(k), block.intent.get(k));
        let density = 1000.0 / motion.spacing;
        let own = LaneView {
            gap: intent.gap,
            speed: intent.leader_speed,
            density,
            heavy: intent.leader_spacing < 0.0,
        };
        let stay = traffic_utility(b, own, outlook.desired, 1.0)
            + stay_utility(b, driver.nu, intent.gap_behind, density)
            + outlook.path_slope * path_pressure(b, outlook.deadline - motion.x);
        let keep_side = keep_side_utility(b, driver.heavy, states.speed[k], outlook.desired);
        let (outer, inner) = (block.flanks[0].get(k), block.flanks[1].get(k));
        let to_outer = flank_utility(b, &outer, motion.x, outlook.desired, keep_side)
            + b.outer_nu * driver.nu
            - stay;
        let to_inner = flank_utility(b, &inner, motion.x, outlook.desired, keep_side) - stay;
        let free = choose(
            select((motion.x < outer.open_until) & (clock >= motion.outer_ready), to_outer, BARRED),
            select((motion.x < inner.open_until) & (clock >= motion.inner_ready), to_inner, BARRED),
            uniform(draw(driver.key, draws.lane)),
        );
        let passing = min(
            passing_speed(b, outer.speed, outer.gap, outer.spacing.abs()),
            passing_speed(b, inner.speed, inner.gap, inner.spacing.abs()),
        );
        let wish = select(motion.x >= outlook.must_from, outlook.must_side, free);
        paces[k] = min(outlook.desired, passing);
        held[k] = held_up(b, motion.held_up, states.speed[k], outlook.desired);
        sides[k] = select(motion.is_vehicle, wish, 0);
        wishes[k] = select(motion.is_vehicle & !outlook.is_before_nose, wish, 0);
    }
    (block.intent.pace, block.motion.held_up) = (paces, held);
    (block.intent.side, states.wish) = (sides, wishes);
}

#[inline(always)]
fn flank_utility(b: &Behaviour, flank: &Flank, x: f32, desired: f32, keep_side: f32) -> f32 {
    let view = LaneView {
        gap: flank.gap,
        speed: flank.speed,
        density: 1000.0 / flank.spacing.abs(),
        heavy: flank.spacing < 0.0,
    };
    traffic_utility(b, view, desired, b.side_front_weight)
        + flank.constant
        + flank.keep_side * keep_side
        + flank.path_slope * path_pressure(b, flank.deadline - x)
}
