//! What the [`Rules`](super::rulebook::Rules) of a segment make of the lanes as a driver has weighed them.

use crate::Replication;
use crate::prospect::Sight;
use crate::rulebook::Marking;
use crate::settle::setting;
use crate::traffic::at;
use crate::vehicle::{FAR, Slot, flank};
use lanerisk_driver::Driver;
use lanerisk_driver::lane_choice::look_ahead;
use lanerisk_network::Class;
use lanerisk_numeric::random::{draw, uniform};

/// One who should not be in a lane means to be out of it this far past the segment's end, in m. So
/// it takes the first fair gap, and never stops for one.
const GRACE: f32 = 300.0;
/// It leaves only for a lane that it can keep to for this far, in m.
const WORTHWHILE: f32 = 250.0;
/// A gap in a line must start this far before the end of a lane to be a way out of it, in m.
const LEAST_OPENING: f32 = 10.0;
/// The purpose of the draw that says who may use a reserved lane.
const PERMIT: u32 = 0x7065_726d;

impl Replication<'_> {
    #[cold]
    pub(crate) fn obey(&mut self, slot: Slot, driver: &Driver) {
        let segment = at!(self.traffic, slot, motion.segment) as usize;
        if self.course.section_of(segment).has_special_limit {
            self.weigh_limits(slot, driver, segment);
        }
        self.leave_barred_lane(slot, driver, segment);
        self.keep_to_lines(slot, driver, segment);
        self.heed_meter(slot, segment);
    }

    /// Traffic aside, a lane is worth more for a higher limit.
    fn weigh_limits(&mut self, slot: Slot, driver: &Driver, segment: usize) {
        for side in [-1, 1] {
            let Some(other) = self.course.beside(segment, side) else { continue };
            let gain = setting!(self).desired_speed(driver, Sight::new(self.course, other, 0.0))
                - at!(self.traffic, slot, outlook.desired);
            at!(self.traffic, slot, flanks[flank(side)].constant) +=
                self.behaviour.front_speed * gain;
        }
    }

    /// Whether a restriction that is in force keeps this driver out of a segment.
    pub(crate) fn is_barred(&self, driver: &Driver, segment: usize) -> bool {
        // One draw for the whole trip, so whoever may use a lane for 10% may use one for 20%.
        let rank = f64::from(uniform(draw(driver.key, PERMIT)));
        self.course.rules(segment).restrictions.iter().any(|&index| {
            let restriction = &self.course.rulebook.restrictions[index].restriction;
            self.signals.is_restricted[index] && rank >= restriction.admits(Class::of(driver.heavy))
        })
    }

    /// Makes the change out of a barred lane mandatory, unless the driver needs that lane.
    fn leave_barred_lane(&mut self, slot: Slot, driver: &Driver, segment: usize) {
        let (course, goal) = (self.course, at!(self.traffic, slot, motion.goal));
        let (lane, guides) = (&course.segments[segment], &self.guidance[goal as usize]);
        let is_shut = course.rules(segment).is_shoulder && self.signals.is_closed(course, segment);
        if is_shut {
            // The closure has set the side. Unlike a closure's, this lane is safe to drive on in.
            let wall = at!(self.traffic, slot, outlook.wall);
            return self.make_mandatory(slot, wall.min(guides[segment].deadline), lane.end);
        }
        let deadline = at!(self.traffic, slot, outlook.deadline);
        let is_bound = deadline - lane.end < at!(self.traffic, slot, outlook.look_ahead);
        if is_bound || !self.is_barred(driver, segment) {
            return;
        }
        let serves = |other: usize| {
            let (deadline, changes, _) = setting!(self).duty(goal, other);
            let notice = look_ahead(self.behaviour, changes).max(guides[other].notice);
            deadline - course.segments[other].end > WORTHWHILE + notice * driver.foresight
                && guides[other].hindrance <= guides[segment].hindrance
        };
        let is_refuge = |other: usize| {
            let mut way = segment.min(other)..=segment.max(other);
            !self.is_barred(driver, other)
                && course.marking_between(segment, other) < Marking::Solid
                && way.all(|lane| lane == segment || serves(lane))
        };
        if let Some((side, _)) = course.nearest_lane(segment, is_refuge) {
            at!(self.traffic, slot, outlook.must_side) = side.into();
            at!(self.traffic, slot, outlook.is_before_nose) = false;
            self.make_mandatory(slot, deadline, lane.end);
        }
    }

    /// From now on, with the grace that is due past `end`, but no later than `latest`.
    fn make_mandatory(&mut self, slot: Slot, latest: f32, end: f32) {
        let (traffic, deadline) = (&mut self.traffic, latest.min(end + GRACE));
        at!(traffic, slot, outlook.deadline) = deadline;
        at!(traffic, slot, outlook.look_ahead) =
            (deadline - at!(traffic, slot, motion.x)).max(0.0) + GRACE;
        at!(traffic, slot, outlook.changes) = 1;
        at!(traffic, slot, outlook.zips) = false;
    }

    /// Closes each side that is barred, and puts off a change across a line.
    fn keep_to_lines(&mut self, slot: Slot, driver: &Driver, segment: usize) {
        for side in [-1, 1] {
            let Some(other) = self.course.beside(segment, side) else { continue };
            if self.is_barred(driver, other) {
                at!(self.traffic, slot, flanks[flank(side)].closed_within) = FAR;
            }
            if at!(self.traffic, slot, outlook.must_side) == side
                && self.course.rules(segment).markings[flank(side)] == Marking::Solid
                && !self.is_trapped(slot, segment, side)
            {
                at!(self.traffic, slot, outlook.must_side) = 0;
            }
        }
    }

    /// Whether a line runs all the way to where the lane ends or is closed, so that it must be crossed.
    fn is_trapped(&self, slot: Slot, segment: usize, side: i32) -> bool {
        let (course, own) = (self.course, &self.course.segments[segment]);
        let wall = at!(self.traffic, slot, outlook.wall);
        let is_way_out = |&index: &usize| {
            (own.end..wall - LEAST_OPENING).contains(&course.segments[index].start)
                && course.beside(index, side).is_some()
                && course.rules(index).markings[flank(side)] < Marking::Solid
        };
        let is_in_closure =
            self.signals.is_closed(course, segment) && !course.rules(segment).is_shoulder;
        is_in_closure
            || wall.is_finite()
                && !course.tracks[own.track as usize].segments.iter().any(is_way_out)
    }
}
