//! Phase: vehicles move, pass detectors, come to new segments, and leave the network.

use super::Replication;
use super::course::Onward;
use super::traffic::{Block, NO_FORK, Slot, at, slots_in, tail};
use crate::numeric::block::{WIDTH, mask};
use crate::numeric::float::{max, select};
use crate::numeric::vector::vectorised;
use crate::safety::States;

/// A slower vehicle counts as stopped, in m/s.
const STOPPED: f32 = 0.1;

/// Sums kept apart by place in the block, so that their order is the same at any vector width.
#[derive(Default)]
struct Sums {
    metres: [f32; WIDTH],
    guarded: [u32; WIDTH],
    beyond_limit: [u32; WIDTH],
    longest_stop: [f32; WIDTH],
}

impl Replication<'_> {
    /// Turns the guarded speeds into the accelerations that observers see.
    #[inline(never)]
    pub(super) fn publish_accelerations(&mut self) {
        let (traffic, rate) = (&mut self.traffic, 1.0 / self.step);
        vectorised!(self.vector, {
            for (block, states) in traffic.filled_mut() {
                let mut gains = block.intent.next_speed;
                gains
                    .iter_mut()
                    .zip(states.speed)
                    .for_each(|(gain, speed)| *gain = (*gain - speed) * rate);
                states.acceleration = gains;
            }
        });
        for slot in traffic.slots.clone() {
            let leader = at!(traffic, slot, state.leader);
            at!(traffic, slot, state.leader_acceleration) =
                at!(traffic, leader, state.acceleration);
        }
    }

    pub(super) fn advance(&mut self) {
        let mut crossing = std::mem::take(&mut self.work);
        crossing.clear();
        let traffic = &mut self.traffic;
        let sums = vectorised!(self.vector, {
            let (step, mut sums) = (self.step, Sums::default());
            for index in traffic.filled() {
                let flags = move_block(
                    step,
                    &mut traffic.blocks[index],
                    &mut traffic.states[index],
                    &mut sums,
                );
                crossing.extend(slots_in(index, flags));
                traffic.show(index);
            }
            sums
        });
        let tally = &mut self.tally;
        tally.vehicle_steps += traffic.len() as u64;
        tally.metres += sums.metres.iter().map(|&metres| f64::from(metres)).sum::<f64>();
        tally.guarded_steps += u64::from(sums.guarded.iter().sum::<u32>());
        tally.beyond_friction += u64::from(sums.beyond_limit.iter().sum::<u32>());
        tally.longest_stop = sums.longest_stop.into_iter().fold(tally.longest_stop, max);
        // From the last slot down, since a vehicle that leaves is replaced by the last one.
        for &slot in crossing.iter().rev() {
            self.cross(slot);
        }
        self.work = crossing;
    }

    /// Takes a vehicle across every segment end that it has passed.
    pub(super) fn cross(&mut self, slot: Slot) {
        loop {
            let (index, x) = (
                at!(self.traffic, slot, motion.segment) as usize,
                at!(self.traffic, slot, motion.x),
            );
            let segment = &self.course.segments[index];
            if x < segment.end || segment.onward == Onward::DeadEnd {
                return self.settle(slot);
            }
            for &station in &segment.stations {
                let own = self.traffic.body(slot);
                let speed =
                    (own.speed * own.speed - 2.0 * own.trend * (x - segment.end)).max(0.0).sqrt();
                self.detectors.record(station, self.time, speed, own.length);
            }
            let guide = &self.guidance[at!(self.traffic, slot, motion.destination) as usize][index];
            let fork =
                guide.fork.map(|fork| fork as usize).filter(|&fork| self.takes_fork(slot, fork));
            let branch = fork
                .map(|fork| self.course.forks[fork].to)
                .filter(|&to| self.has_room(slot, to, x - segment.end));
            if guide.fork.is_some() {
                at!(self.traffic, slot, motion.declined_fork) = NO_FORK;
            }
            let is_lost = guide.is_last_chance || (guide.fork.is_some() && branch.is_none());
            if is_lost {
                self.miss_exit(slot);
            }
            match branch.map_or(segment.onward, Onward::Segment) {
                Onward::Segment(next) => self.move_to(slot, next, x - segment.end),
                _ => {
                    self.tally.vehicles.exited += 1;
                    return self.traffic.remove(slot);
                }
            }
        }
    }

    /// A driver takes another way to its destination if there is one, but gives up on a second miss.
    fn miss_exit(&mut self, slot: Slot) {
        if std::mem::replace(&mut at!(self.traffic, slot, motion.has_missed_exit), true) {
            at!(self.traffic, slot, motion.destination) = super::ANYWHERE;
        } else {
            self.tally.vehicles.missed_exit += 1;
        }
    }

    /// Only a vehicle that passes two forks in one step can have had no sight of the second branch.
    fn has_room(&self, slot: Slot, branch: usize, beyond: f32) -> bool {
        let (traffic, branch) = (&self.traffic, &self.course.segments[branch]);
        let x = branch.start + beyond;
        let lead = traffic.body(traffic.lead_at(branch.track, x, tail(branch.track)));
        lead.rear() > x && traffic.body(lead.behind).x < x - at!(traffic, slot, state.length)
    }

    fn move_to(&mut self, slot: Slot, index: usize, beyond: f32) {
        let (traffic, next) = (&mut self.traffic, &self.course.segments[index]);
        let from = &self.course.segments[at!(traffic, slot, motion.segment) as usize];
        // A ring leads back to the start of the same track.
        if from.track != next.track || next.start < from.end - 1.0 {
            let x = next.start + beyond;
            traffic.transfer(slot, traffic.lead_at(next.track, x, tail(next.track)), x);
        }
        at!(traffic, slot, motion.segment) = index as u32;
        let destination = &mut at!(traffic, slot, motion.destination);
        if !self.guidance[*destination as usize][index].is_reachable {
            *destination = super::ANYWHERE;
        }
    }
}

/// Returns which vehicles have passed the end of their segment.
#[inline(always)]
fn move_block(step: f32, block: &mut Block, states: &mut States, sums: &mut Sums) -> u32 {
    let Block { motion, intent, outlook, .. } = block;
    let (mut stopped_for, mut trends) = (motion.stopped_for, motion.trend);
    for k in 0..WIDTH {
        let (is_vehicle, gain) = (motion.is_vehicle[k], intent.next_speed[k] - states.speed[k]);
        sums.metres[k] += select(is_vehicle, intent.next_x[k] - motion.x[k], 0.0);
        sums.guarded[k] += u32::from(is_vehicle & intent.is_guarded[k]);
        sums.beyond_limit[k] += u32::from(is_vehicle & (gain < -(intent.braking[k] + 0.01) * step));
        let is_stopped = is_vehicle & (intent.next_speed[k] < STOPPED);
        stopped_for[k] = select(is_stopped, stopped_for[k] + step, 0.0);
        sums.longest_stop[k] = max(sums.longest_stop[k], stopped_for[k]);
        // The floor keeps a fading trend clear of the slow subnormal numbers.
        let trend = trends[k] * (1.0 - step) + gain;
        trends[k] = select(trend.abs() > 1e-6, trend, 0.0);
    }
    (motion.stopped_for, motion.trend) = (stopped_for, trends);
    (motion.x, states.speed) = (intent.next_x, intent.next_speed);
    mask(|k| motion.is_vehicle[k] & (motion.x[k] >= outlook.segment_end[k]))
}
