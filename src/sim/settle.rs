//! What a vehicle works out on coming to a new segment: its speed, its lane's worth, its duties.

use super::Replication;
use super::guidance::{Guide, SLOWING_SIGHT};
use super::prospect::{Duty, Prospect};
use super::traffic::{Flank, Outlook, Slot, at};
use crate::driver::Driver;

use crate::numeric::block::split;

/// No driver chooses a lane that it would have to leave again within this distance, in m.
const WORTHWHILE: f32 = 250.0;

impl Replication<'_> {
    /// The guide to a segment, with any closure on it or ahead of it laid over it.
    #[inline]
    pub(super) fn advice(&self, destination: u32, segment: usize) -> Guide {
        let guide = self.guidance[destination as usize][segment];
        let lane = &self.course.segments[segment];
        match self.signals.closure_ahead(lane.track, lane.start) {
            Some(closure) if closure.from < guide.deadline => Guide {
                deadline: closure.from,
                changes: closure.changes,
                toward: closure.toward,

                is_next_exit: false,
                notice: 0.0,
                ..guide
            },
            _ => guide,
        }
    }

    /// The desired speed on a segment, then the speed and position of the first thing to slow for.
    #[inline(always)]
    pub(super) fn speed_choice(
        &self,
        driver: &Driver,
        destination: u32,
        segment: usize,
    ) -> (f32, f32, f32) {
        let (b, guides) = (self.behaviour, &self.guidance[destination as usize]);
        let desired_on = |segment: usize| {
            driver.desired_speed(
                b,
                &self.signals.cues[self.course.segments[segment].section],
                self.wet,
            )
        };
        let (desired, end) = (desired_on(segment), self.course.segments[segment].end);
        // All slowing is at one rate, so whatever has the least v² + 2 b x binds first.
        let budget = |(speed, at): (f32, f32)| speed * speed + 2.0 * b.slowing_braking * (at - end);
        let (mut slowest, mut here, mut distance) = ((desired, f32::INFINITY), segment, 0.0);
        while let Some((next, further)) = guides[here].slower.filter(|_| distance < SLOWING_SIGHT) {
            (here, distance) = (next as usize, distance + further);
            let ahead = (desired_on(here), end + distance);
            if ahead.0 < desired && budget(ahead) < budget(slowest) {
                slowest = ahead;
            }
            distance +=
                (self.course.segments[here].end - self.course.segments[here].start).max(0.01);
        }
        (desired, slowest.0, slowest.1)
    }

    /// Where a vehicle at `x` must stop on a track. It drives through a closure that came too late.
    pub(super) fn wall(&self, slot: Slot, track: u32, x: f32) -> f32 {
        let (end, closure) =
            (self.course.tracks[track as usize].wall, self.signals.next_closure(track, x));
        let speed = at!(self.traffic, slot, state.speed);
        let known = at!(self.traffic, slot, outlook.wall) == closure;
        let can_stop = || speed * speed < 2.0 * self.behaviour.normal_braking * (closure - x - 1.0);
        if closure < end && (known || can_stop()) { closure } else { end }
    }

    pub(super) fn settle(&mut self, slot: Slot) {
        let (block, k) = split(slot as usize);
        let own = &self.traffic.blocks[block];
        let (driver, motion) = (own.driver.get(k), own.motion.get(k));
        let index = motion.segment as usize;
        let (segment, section) = (&self.course.segments[index], self.course.section_of(index));
        let with_closures;
        let prospect = if self.signals.has_closures() {
            with_closures = self.prospect_with_closures(motion.destination, index);
            &with_closures
        } else {
            &self.prospects[motion.destination as usize][index]
        };
        let must_from = |duty: Duty| duty.deadline - duty.look_ahead * driver.foresight;
        let (desired, slow_to, slow_at) = self.speed_choice(&driver, motion.destination, index);
        let outlook = Outlook {
            lane: segment.lane,
            offset: segment.offset,
            segment_end: segment.end,
            desired,
            slow_to,
            slow_at,
            wall: self.wall(slot, segment.track, motion.x),
            deadline: prospect.own.deadline,
            changes: prospect.changes,
            must_from: must_from(prospect.own),
            must_side: prospect.must_side.into(),
            path_slope: prospect.own.path_slope,
            is_before_nose: prospect.is_before_nose,
        };
        let no_lane = Flank { track: self.traffic.void, ..Flank::default() };
        let own = &mut self.traffic.blocks[block];
        own.outlook.set(k, outlook);
        for (flanks, side) in own.flanks.iter_mut().zip(&prospect.sides) {
            let Some(side) = side else {
                flanks.set(k, no_lane);
                continue;
            };
            let until =
                if side.is_better { f32::INFINITY } else { must_from(side.duty) - WORTHWHILE };
            flanks.open_until[k] = until;
            flanks.track[k] = side.track;
            flanks.segment[k] = side.segment;
            flanks.shift[k] = side.shift;
            flanks.deadline[k] = side.duty.deadline;
            flanks.path_slope[k] = side.duty.path_slope;
            flanks.constant[k] = side.constant;
            flanks.keep_side[k] = side.keep_side.into();
        }
        let states = &mut self.traffic.states[block];
        states.road[k] = section.road as u32;
        states.radius[k] = section.cues.radius;
        states.superelevation[k] = section.cues.superelevation;
        states.grade[k] = section.grade;
        self.last_settled[index] = slot;
    }

    #[cold]
    fn prospect_with_closures(&self, destination: u32, segment: usize) -> Prospect {
        Prospect::new(self.behaviour, self.course, segment, |other| self.advice(destination, other))
    }
}
