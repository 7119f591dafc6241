//! Phase: the guard overrules any acceleration that could end in a collision.
//!
//! All vehicles are tested at once against their leaders' new states. Where one is held back, so
//! may its followers be, in turn. The outcome is that of going through each lane front to back.

use super::Replication;
use super::traffic::{Slot, Traffic, at, slots_in};
use crate::driver::acceleration::travel;
use crate::driver::guard::{CLEARANCE, Obstacle, travel_at_most};
use crate::numeric::block::{mask, split};
use crate::numeric::vector::vectorised;

/// The part of the clearance that is given up before braking goes beyond the vehicle's limit.
const LAST_CLEARANCE: f32 = CLEARANCE / 4.0;

impl Traffic {
    /// Where a vehicle's rear will be after the step, and its speed then.
    #[inline(always)]
    pub fn after_step(&self, slot: Slot) -> (f32, f32) {
        (
            at!(self, slot, intent.next_x) - at!(self, slot, state.length),
            at!(self, slot, intent.next_speed),
        )
    }
}

impl Replication<'_> {
    #[inline(never)]
    pub(super) fn guard(&mut self) {
        let traffic = &mut self.traffic;
        for slot in traffic.slots.clone() {
            let (rear, speed) = traffic.after_step(traffic.body(slot).ahead);
            at!(traffic, slot, intent.leader_next_rear) = rear;
            at!(traffic, slot, intent.leader_next_speed) = speed;
        }
        let mut doubtful = std::mem::take(&mut self.work);
        doubtful.clear();
        vectorised!(self.vector, {
            for index in traffic.filled() {
                let block = &mut traffic.blocks[index];
                block.intent.is_guarded.fill(false);
                let flags = mask(
                    #[inline(always)]
                    |k| {
                        let (x, intent) = (block.motion.x[k], block.intent.get(k));
                        let (moved, braking) = (intent.next_x - x, intent.best_braking);
                        let leader = Obstacle {
                            gap: intent.leader_next_rear - x,
                            speed: intent.leader_next_speed,
                            braking,
                        };
                        let wall = Obstacle { gap: block.outlook.wall[k] - x, speed: 0.0, braking };
                        let is_safe = leader.allows(moved, intent.next_speed, intent.braking)
                            & wall.allows(moved, intent.next_speed, intent.braking);
                        block.motion.is_vehicle[k] & !is_safe
                    },
                );
                doubtful.extend(slots_in(index, flags));
            }
        });
        for &slot in &doubtful {
            self.keep_behind(slot, at!(self.traffic, slot, outlook.wall), 0.0);
            let (rear, speed) = self.traffic.after_step(self.traffic.body(slot).ahead);
            self.keep_behind(slot, rear, speed);
        }
        self.work = doubtful;
    }

    /// Keeps a vehicle safe behind something that will be at `rear` after the step, and then its
    /// followers behind it. Returns whether it had to be held back.
    pub(super) fn keep_behind(&mut self, first: Slot, mut rear: f32, mut speed: f32) -> bool {
        let mut slot = first;
        while self.traffic.is_vehicle(slot) && self.hold_back(slot, rear, speed) {
            (rear, speed) = self.traffic.after_step(slot);
            slot = self.traffic.body(slot).behind;
        }
        slot != first
    }

    fn hold_back(&mut self, slot: Slot, rear: f32, leader_speed: f32) -> bool {
        let ((block, k), own) = (split(slot as usize), self.traffic.body(slot));
        let intents = &mut self.traffic.blocks[block].intent;
        let (braking, planned) = (intents.braking[k], (intents.next_x[k], intents.next_speed[k]));
        let obstacle =
            Obstacle { gap: rear - own.x, speed: leader_speed, braking: intents.best_braking[k] };
        if obstacle.allows(planned.0 - own.x, planned.1, braking) {
            return false;
        }
        let within_limit =
            obstacle.highest_acceleration(own.speed, braking, self.step).max(-braking);
        let to_avoid_overlap = travel_at_most(obstacle.gap - LAST_CLEARANCE, own.speed, self.step);
        let (distance, next_speed) =
            travel(own.speed, within_limit.min(to_avoid_overlap), self.step);
        if own.x + distance >= planned.0 && next_speed >= planned.1 {
            return false;
        }
        intents.next_x[k] = planned.0.min(own.x + distance);
        intents.next_speed[k] = planned.1.min(next_speed);
        intents.is_guarded[k] = true;
        true
    }
}
