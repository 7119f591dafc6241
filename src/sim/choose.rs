//! Phase: each driver draws a target lane. The state that observers will see is fixed here too.

use super::traffic::{Block, OPEN_SPACING};
use super::{Draws, Replication};
use crate::driver::Behaviour;
use crate::driver::lane_choice::{
    LaneView, choose, keep_side_utility, path_pressure, stay_utility, traffic_utility,
};
use crate::numeric::block::WIDTH;
use crate::numeric::float::{clamp, select};
use crate::numeric::random::{draw, uniform};
use crate::numeric::vector::vectorised;
use crate::safety::States;

/// The utility of a lane that cannot be chosen.
const BARRED: f32 = -100.0;

impl Replication<'_> {
    pub(super) fn choose_lanes(&mut self) {
        let (b, draws, clock) = (self.behaviour, self.draws, self.clock());
        let mut overlaps = 0;
        vectorised!(self.vector, {
            for (block, states) in self.traffic.filled_mut() {
                overlaps += publish(block, states);
                choose_block(b, draws, clock, block, states);
            }
        });
        self.tally.overlaps += u64::from(overlaps);
    }
}

/// Copies where each vehicle is, before any starts to change lane. Returns the overlaps.
#[inline(always)]
fn publish(block: &mut Block, states: &mut States) -> u32 {
    let Block { motion, outlook, intent, .. } = block;
    states.lane = outlook.lane;
    states.leader = motion.ahead;
    states.leader_gap = intent.gap;
    states.leader_speed = intent.leader_speed;
    states.changing = [false; WIDTH];
    intent.has_plan = [false; WIDTH];
    intent.ceiling = [f32::INFINITY; WIDTH];
    let mut overlaps = 0;
    for k in 0..WIDTH {
        states.position[k] = f64::from(motion.x[k]) - outlook.offset[k];
        let own = clamp(intent.gap[k] + states.length[k], 1.0, OPEN_SPACING);
        motion.spacing[k] = 0.5 * (own + intent.leader_spacing[k]);
        overlaps += u32::from(motion.is_vehicle[k] & (intent.gap[k] < 0.0));
    }
    overlaps
}

#[inline(always)]
fn choose_block(b: &Behaviour, draws: Draws, clock: i32, block: &Block, states: &mut States) {
    for k in 0..WIDTH {
        let (driver, motion) = (block.driver.get(k), block.motion.get(k));
        let (outlook, intent) = (block.outlook.get(k), block.intent.get(k));
        let density = 1000.0 / motion.spacing;
        let own = LaneView {
            gap: intent.gap,
            speed: intent.leader_speed,
            density,
            heavy: intent.leader_heavy,
        };
        let stay = traffic_utility(b, own, outlook.desired, 1.0)
            + stay_utility(b, driver.nu, intent.gap_behind, density)
            + outlook.path_slope * path_pressure(b, outlook.deadline - motion.x);
        let keep_side = keep_side_utility(b, driver.heavy, states.speed[k], outlook.desired);
        let mut utilities = [0.0; 2];
        for (side, ready) in [(0, motion.outer_ready), (1, motion.inner_ready)] {
            let flank = block.flanks[side].get(k);
            let view = LaneView {
                gap: flank.gap,
                speed: flank.speed,
                density: 1000.0 / flank.spacing,
                heavy: flank.heavy,
            };
            let utility = traffic_utility(b, view, outlook.desired, b.side_front_weight)
                + flank.constant
                + flank.keep_side * keep_side
                + flank.path_slope * path_pressure(b, flank.deadline - motion.x);
            utilities[side] =
                select((motion.x < flank.open_until) & (clock >= ready), utility - stay, BARRED);
        }
        let free = choose(utilities[0], utilities[1], uniform(draw(driver.key, draws.lane)));
        let wish = select(motion.x >= outlook.must_from, outlook.must_side, free);
        states.wish[k] = select(motion.is_vehicle, wish, 0);
    }
}
