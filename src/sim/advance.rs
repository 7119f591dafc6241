//! Phase: vehicles move, pass detectors, come to new segments, and leave the network.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};

use super::Replication;
use super::course::Onward;
use super::traffic::{at, tail};
use super::vehicle::{Block, NO_FORK, Slot};
use crate::numeric::block::{WIDTH, bits, flags, gather, split, vector};
use crate::numeric::float::max;
use crate::numeric::vector::vectorised;
use crate::safety::States;

/// A slower vehicle counts as stopped, in m/s.
const STOPPED: f32 = 0.1;

/// Sums kept apart by place in the block, so that their order is the same at any vector width.
#[derive(Default)]
struct Sums {
    metres: [f32; WIDTH],
    beyond_limit: u32,
    longest_stop: [f32; WIDTH],
}

impl Replication<'_> {
    /// Turns the guarded speeds into the accelerations that observers see.
    #[inline(never)]
    pub(super) fn publish_accelerations(&mut self) {
        let (traffic, rate) = (&mut self.traffic, 1.0 / self.step);
        vectorised!(self.vector, |simd| {
            for index in traffic.filled() {
                let (states, next) = (&mut traffic.states[index], &traffic.next_speeds);
                let own = vector(simd, &next.as_chunks().0[index]) - vector(simd, &states.speed);
                let leaders = vector(simd, &gather(next, &states.leader));
                let leaders = leaders - vector(simd, &states.leader_speed);
                states.acceleration = (own * rate).to_array();
                states.leader_acceleration = (leaders * rate).to_array();
            }
        });
    }

    pub(super) fn advance(&mut self) {
        let [mut smooth, mut uneven, mut counted] = std::mem::take(&mut self.work);
        smooth.clear();
        uneven.clear();
        counted.clear();
        let traffic = &mut self.traffic;
        let sums = vectorised!(self.vector, |simd| {
            let (step, mut sums) = (self.step, Sums::default());
            for index in traffic.filled() {
                let (speeds, occupied) =
                    (traffic.next_speeds.as_chunks().0[index], traffic.occupied(index));
                let (block, states) = (&mut traffic.blocks[index], &mut traffic.states[index]);
                move_block(simd, step, &speeds, occupied, block, states, &mut sums);
                let x = vector(simd, &block.motion.x);
                let passed = occupied & bits(x.simd_ge(vector(simd, &block.outlook.segment_end)));
                let is_smooth = bits(x.simd_lt(vector(simd, &block.outlook.smooth_until)));
                smooth.add(simd, index, passed & is_smooth);
                counted.add(
                    simd,
                    index,
                    passed & is_smooth & flags(simd, &block.outlook.is_counted),
                );
                uneven.add(simd, index, passed & !is_smooth);
                traffic.show(simd, index);
            }
            sums
        });
        traffic.show_followers();
        let tally = &mut self.tally;
        tally.vehicle_steps += traffic.len() as u64;
        tally.metres += sums.metres.iter().map(|&metres| f64::from(metres)).sum::<f64>();
        tally.beyond_friction += u64::from(sums.beyond_limit);
        tally.longest_stop = sums.longest_stop.into_iter().fold(tally.longest_stop, max);
        counted.iter().for_each(|&slot| self.pass_stations(slot));
        smooth.iter().for_each(|&slot| self.cross_smoothly(slot));
        uneven.iter().for_each(|&slot| self.cross(slot));
        self.work = [smooth, uneven, counted];
    }

    /// For a vehicle that meets nothing new but the lanes beside it, as most do.
    #[inline(always)]
    fn cross_smoothly(&mut self, slot: Slot) {
        let (block, k) = split(slot as usize);
        let Block { motion, outlook, .. } = &mut self.traffic.blocks[block];
        (motion.segment[k], outlook.segment_end[k]) =
            (outlook.next_segment[k], outlook.smooth_until[k]);
        let (prospect, anchor) = self.prospects.get(motion.goal[k], motion.segment[k] as usize);
        self.weigh_lanes(slot, prospect, anchor);
    }

    /// Records a vehicle at the stations at the end of its segment, at the speed that it had there.
    #[inline(always)]
    fn pass_stations(&mut self, slot: Slot) {
        let segment = &self.course.segments[at!(self.traffic, slot, motion.segment) as usize];
        for &station in &segment.stations {
            let own = self.traffic.body(slot);
            let squared = own.speed * own.speed - 2.0 * own.trend * (own.x - segment.end);
            self.detectors.record(station, self.time, max(squared, 0.0).sqrt(), own.length);
        }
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
            self.pass_stations(slot);
            let (prospect, _) = self.prospects.get(at!(self.traffic, slot, motion.goal), index);
            let planned = (prospect.fork != NO_FORK).then_some(prospect.fork as usize);
            let fork = planned.filter(|&fork| self.takes_fork(slot, fork));
            let branch = fork
                .map(|fork| self.course.forks[fork].to)
                .filter(|&to| self.has_room(slot, to, x - segment.end));
            if planned.is_some() {
                at!(self.traffic, slot, motion.declined_fork) = NO_FORK;
            }
            let is_lost = prospect.is_last_chance || (planned.is_some() && branch.is_none());
            if is_lost {
                self.miss_exit(slot);
            }
            match branch.map_or(segment.onward, Onward::Segment) {
                Onward::Segment(next) => {
                    self.move_to(slot, next, x - segment.end);
                    let goal = at!(self.traffic, slot, motion.goal);
                    if is_lost || !self.prospects.get(goal, next).0.is_reachable {
                        self.plan_route(slot);
                    }
                }
                _ => {
                    self.tally.vehicles.exited += 1;
                    return self.traffic.remove(slot);
                }
            }
        }
    }

    /// Only a vehicle that passes two forks in one step can have had no sight of the second branch.
    fn has_room(&self, slot: Slot, branch: usize, beyond: f32) -> bool {
        let (traffic, branch) = (&self.traffic, &self.course.segments[branch]);
        let x = branch.start + beyond;
        let lead = traffic.body(traffic.lead_at(branch.track, x, tail(branch.track)));
        lead.rear() > x && lead.x_behind < x - at!(traffic, slot, state.length)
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
    }
}

/// `occupied` has a bit for each place that holds a vehicle.
#[inline(always)]
fn move_block<S: Simd>(
    simd: S,
    step: f32,
    speeds: &[f32; WIDTH],
    occupied: u32,
    block: &mut Block,
    states: &mut States,
    sums: &mut Sums,
) {
    let Block { motion, intent, .. } = block;
    let (is_vehicle, zero) =
        (mask32x16::from_bitmask(simd, occupied.into()), f32x16::splat(simd, 0.0));
    let gain = vector(simd, speeds) - vector(simd, &states.speed);
    let moved = vector(simd, &intent.next_x) - vector(simd, &motion.x);
    sums.metres = (vector(simd, &sums.metres) + is_vehicle.select(moved, zero)).to_array();
    let most_shed = (vector(simd, &intent.braking) + 0.01) * step;
    sums.beyond_limit += bits(is_vehicle & gain.simd_lt(-most_shed)).count_ones();

    let is_stopped = is_vehicle & vector(simd, speeds).simd_lt(STOPPED);
    let stopped_for = is_stopped.select(vector(simd, &motion.stopped_for) + step, zero);
    sums.longest_stop = stopped_for.max(vector(simd, &sums.longest_stop)).to_array();
    motion.stopped_for = stopped_for.to_array();

    // The floor keeps a fading trend clear of the slow subnormal numbers.
    let trend = vector(simd, &motion.trend) * (1.0 - step) + gain;
    motion.trend = trend.abs().simd_gt(1e-6).select(trend, zero).to_array();
    (motion.x, states.speed) = (intent.next_x, *speeds);
}
