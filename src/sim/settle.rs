//! What a vehicle works out on coming to a new segment: its speed, its lane's worth, its duties.

use super::Replication;
use super::course::Segment;
use super::guidance::{Guide, SLOWING_SIGHT};
use super::traffic::{Flank, Outlook, Slot, at, flank, tail};
use crate::driver::Driver;
use crate::driver::lane_choice::{look_ahead, path_coefficients};
use crate::numeric::block::split;
use crate::numeric::float::select;

/// No driver chooses a lane that it would have to leave again within this distance, in m.
const WORTHWHILE: f32 = 250.0;
/// The keep-side rule leads into a lane only if it serves the route for this long, in m.
const THROUGH_LANE: f32 = 1500.0;
/// Deadlines this close together count as one, in m. A vehicle stops short of a dead end.
const SAME_PLACE: f32 = 5.0;

impl Replication<'_> {
    /// The guide to a segment, with any closure ahead of `x` (by default, its start) laid over it.
    #[inline]
    pub(super) fn advice(&self, destination: u32, segment: usize, x: Option<f32>) -> Guide {
        let guide = self.guidance[destination as usize][segment];
        let lane = &self.course.segments[segment];
        match self.signals.closure_ahead(lane.track, x.unwrap_or(lane.start)) {
            Some(closure) if closure.from < guide.deadline => Guide {
                deadline: closure.from,
                changes: closure.changes,
                toward: closure.toward,
                is_dead_end: true,
                is_next_exit: false,
                notice: 0.0,
                ..guide
            },
            _ => guide,
        }
    }

    /// The desired speed on a segment, then the speed and position of the first thing to slow for.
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
        let (b, (block, k)) = (self.behaviour, split(slot as usize));
        let (driver, motion) =
            (self.traffic.blocks[block].driver.get(k), self.traffic.blocks[block].motion.get(k));
        let index = motion.segment as usize;
        let (segment, section) = (&self.course.segments[index], self.course.section_of(index));
        let guide = self.advice(motion.destination, index, Some(motion.x));
        let must_from = |guide: &Guide| {
            guide.deadline - look_ahead(b, guide.changes).max(guide.notice) * driver.foresight
        };
        let outermost = self.course.segments[section.segments.start].lane.max(1);
        let fixed_terms = |guide: &Guide, lane: &Segment| {
            let (slope, offset) = path_coefficients(b, guide.changes, guide.is_next_exit);
            (
                slope,
                offset
                    + select(lane.lane == outermost, b.outermost_lane, 0.0)
                    + select(lane.is_beside_entry, b.beside_entry, 0.0),
            )
        };
        let (path_slope, own_constant) = fixed_terms(&guide, segment);

        let (mut must_side, mut is_before_nose) = (0, false);
        for side in [-1, 1] {
            let mut view = Flank {
                track: self.traffic.void,
                lead: tail(self.traffic.void),
                ..Flank::default()
            };
            if let Some(other) = self.course.beside(index, side) {
                let lane = &self.course.segments[other];
                let shift = (lane.offset - segment.offset) as f32;
                let mut theirs = self.advice(motion.destination, other, Some(motion.x + shift));
                theirs.deadline -= shift;
                let lasts = theirs.deadline > guide.deadline - SAME_PLACE || theirs.changes == 0;
                let is_better = lasts
                    && (theirs.changes < guide.changes
                        || theirs.deadline > guide.deadline + SAME_PLACE);
                let is_no_worse = is_better || (lasts && theirs.changes == guide.changes);
                // The rule is between two through lanes; it keeps nobody in a lane that is running out.
                let outer = if side < 0 { &theirs } else { &guide };
                let outer_serves = outer.deadline - motion.x > THROUGH_LANE
                    || is_no_worse == (side < 0)
                    || is_no_worse && !is_better;
                let (slope, constant) = fixed_terms(&theirs, lane);
                must_side = if lasts && i32::from(guide.toward) == side { side } else { must_side };
                view = Flank {
                    track: lane.track,
                    shift,
                    open_until: if is_better {
                        f32::INFINITY
                    } else {
                        must_from(&theirs) - WORTHWHILE
                    },
                    deadline: theirs.deadline,
                    path_slope: slope,
                    constant: constant - own_constant
                        + if side < 0 { b.outer_constant + b.outer_nu * driver.nu } else { 0.0 },
                    keep_side: if outer_serves { -side as f32 } else { 0.0 },
                    lead: self
                        .search_start(at!(self.traffic, slot, flanks[flank(side)].lead), other),
                    ..view
                };
            } else if let Some(other) = segment
                .nose
                .and_then(|nose| self.course.beside(nose, side))
                .filter(|_| i32::from(guide.toward) == side)
            {
                let (lane, nose) = (
                    &self.course.segments[other],
                    &self.course.segments[other.wrapping_add_signed(-side as isize)],
                );
                (must_side, is_before_nose) = (side, true);
                view = Flank {
                    track: lane.track,
                    shift: (lane.offset - nose.offset) as f32,
                    lead: self.last_settled[other],
                    ..view
                };
            }
            self.traffic.blocks[block].flanks[flank(side)].set(k, view);
        }

        let (desired, slow_to, slow_at) = self.speed_choice(&driver, motion.destination, index);
        let outlook = Outlook {
            lane: segment.lane,
            offset: segment.offset,
            segment_end: segment.end,
            desired,
            slow_to,
            slow_at,
            wall: self.wall(slot, segment.track, motion.x),
            deadline: guide.deadline,
            changes: guide.changes,
            must_from: must_from(&guide),
            must_side,
            path_slope,
            is_before_nose,
        };
        self.traffic.blocks[block].outlook.set(k, outlook);
        let states = &mut self.traffic.states[block];
        states.road[k] = section.road as u32;
        states.radius[k] = section.cues.radius;
        states.superelevation[k] = section.cues.superelevation;
        states.grade[k] = section.grade;
        self.last_settled[index] = slot;
    }

    /// A slot that is likely to be near `segment` on its track: `hint`, if it is on that track.
    #[inline]
    pub(super) fn search_start(&self, hint: Slot, segment: usize) -> Slot {
        let is_usable =
            at!(self.traffic, hint, motion.track) == self.course.segments[segment].track;
        if is_usable { hint } else { self.last_settled[segment] }
    }
}
