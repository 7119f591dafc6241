//! How a segment and its neighbours compare for a driver bound for one destination.
//!
//! None of it depends on the driver, so it is worked out once for all, unless a lane is closed.

use super::course::{Course, Onward};
use super::guidance::Guide;
use super::vehicle::FAR;
use crate::driver::Behaviour;
use crate::driver::lane_choice::{look_ahead, path_coefficients};
use crate::numeric::float::select;

/// The keep-side rule leads into a lane only if it serves the route for this long, in m.
const THROUGH_LANE: f32 = 1500.0;
/// No driver chooses a lane that it would have to leave again within this distance, in m.
const WORTHWHILE: f32 = 250.0;
/// Deadlines this close together count as one, in m. A vehicle stops short of a dead end.
const SAME_PLACE: f32 = 5.0;

/// Positions are along the segment's own track.
#[derive(Debug, Clone, Copy)]
pub(super) struct Prospect {
    pub own: Duty,
    pub changes: u8,
    /// The side to move to once a change is mandatory; 0 while the lane there is not the one needed.
    pub must_side: i8,
    /// Whether that lane is in sight, but cannot be entered until a ramp's nose.
    pub is_before_nose: bool,
    /// Outer, then inner.
    pub sides: [Side; 2],
    /// If the segment `next` differs in nothing but how its lanes compare, its end; or else −∞.
    pub smooth_until: f32,
    pub next: u32,
    /// Whether there is a station at this segment's end.
    pub is_counted: bool,
}

/// When a lane must be left, and how that weighs on it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Duty {
    pub deadline: f32,
    /// How far before it the mean driver's change becomes mandatory.
    pub look_ahead: f32,
    pub path_slope: f32,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Side {
    pub segment: u32,
    pub track: u32,
    /// Added to a position, it gives the position along that track.
    pub shift: f32,
    pub duty: Duty,
    /// It may be chosen freely up to here, less the driver's look-ahead.
    pub open_until: f32,
    /// ±1 where the keep-side rule favours or opposes a move there, or else 0.
    pub keep_side: f32,
    /// All fixed terms of its utility, less those of the own lane.
    pub constant: f32,
}

impl Prospect {
    /// One for each guide.
    pub fn all(b: &Behaviour, course: &Course, guidance: &[Vec<Guide>]) -> Vec<Vec<Self>> {
        let appraise = |guides: &Vec<Guide>| {
            let prospect = |index| {
                let prospect = Self::new(b, course, index, |other| guides[other]);
                let next = smooth_onward(course, guides, index);
                next.map_or(prospect, |next| Self {
                    smooth_until: course.segments[next].end,
                    next: next as u32,
                    ..prospect
                })
            };
            (0..guides.len()).map(prospect).collect()
        };
        guidance.iter().map(appraise).collect()
    }

    pub fn new(
        b: &Behaviour,
        course: &Course,
        index: usize,
        advice: impl Fn(usize) -> Guide,
    ) -> Self {
        let (segment, guide) = (&course.segments[index], advice(index));
        let (own, own_constant) = appraise(b, course, index, &guide);
        let no_lane = Side {
            segment: 0,
            track: course.tracks.len() as u32,
            shift: 0.0,
            duty: Duty { deadline: FAR, look_ahead: 0.0, path_slope: 0.0 },
            open_until: -FAR,
            keep_side: 0.0,
            constant: 0.0,
        };
        let mut prospect = Self {
            own,
            changes: guide.changes,
            must_side: 0,
            is_before_nose: false,
            sides: [no_lane; 2],
            smooth_until: -FAR,
            next: 0,
            is_counted: !segment.stations.is_empty(),
        };
        for (side, slot) in [-1, 1].into_iter().zip(&mut prospect.sides) {
            // Where a ramp has no lane beside it yet, look at the one that it will have.
            let nose = segment
                .nose
                .filter(|_| side == guide.toward && course.beside(index, side.into()).is_none());
            let Some(other) = course.beside(nose.unwrap_or(index), side.into()) else { continue };
            let lane = &course.segments[other];
            let shift = (lane.offset - course.segments[nose.unwrap_or(index)].offset) as f32;
            let mut theirs = advice(other);
            theirs.deadline -= shift;

            let lasts = theirs.deadline > guide.deadline - SAME_PLACE || theirs.changes == 0;
            let is_better = lasts
                && (theirs.changes < guide.changes
                    || theirs.deadline > guide.deadline + SAME_PLACE);
            let is_worse = !is_better && (!lasts || theirs.changes > guide.changes);
            if lasts && side == guide.toward {
                (prospect.must_side, prospect.is_before_nose) = (side, nose.is_some());
            } else if nose.is_some() {
                continue;
            }
            // The rule holds between through lanes; it keeps nobody in a lane that is running out.
            let (outer, outer_is_worse) =
                if side < 0 { (&theirs, is_worse) } else { (&guide, is_better) };
            let rule_holds = !outer_is_worse || outer.deadline - segment.start > THROUGH_LANE;
            let (duty, constant) = appraise(b, course, other, &theirs);
            *slot = Side {
                segment: other as u32,
                track: lane.track,
                shift,
                duty,
                // One that suits the route better is worth taking however soon it ends.
                open_until: select(is_better, FAR, duty.deadline - WORTHWHILE),
                keep_side: select(rule_holds, -side, 0).into(),
                constant: constant - own_constant + select(side < 0, b.outer_constant, 0.0),
            };
        }
        prospect
    }
}

/// The next segment, if the route takes no turn on the way to it, and the road there asks the same.
fn smooth_onward(course: &Course, guides: &[Guide], index: usize) -> Option<usize> {
    let Onward::Segment(next) = course.segments[index].onward else { return None };
    let asks = |index: usize| {
        let (lane, section) = (&course.segments[index], course.section_of(index));
        // With two things to slow for, the second comes into sight on the way.
        let slower = guides[index].slower.map(|(segment, _)| segment as usize);
        let is_steady =
            !section.has_variable_limit && slower.is_none_or(|next| guides[next].slower.is_none());
        let road = (section.road, section.cues, section.grade, slower);
        is_steady.then_some((road, lane.track, lane.lane, lane.offset))
    };
    let (from, guide) = (&course.segments[index], &guides[index]);
    let is_eventful = guide.fork.is_some() || guide.is_last_chance;
    let goes_on = guides[next].is_reachable && course.segments[next].start == from.end;
    (!is_eventful && goes_on && asks(index).is_some() && asks(index) == asks(next)).then_some(next)
}

/// A lane's duty, and the fixed terms of its utility.
fn appraise(b: &Behaviour, course: &Course, index: usize, guide: &Guide) -> (Duty, f32) {
    let segment = &course.segments[index];
    let outermost = course.segments[course.section_of(index).segments.start].lane.max(1);
    let (path_slope, path_offset) = path_coefficients(b, guide.changes, guide.is_next_exit);
    let look_ahead = look_ahead(b, guide.changes).max(guide.notice);
    let constant = path_offset
        + select(segment.lane == outermost, b.outermost_lane, 0.0)
        + select(segment.is_beside_entry, b.beside_entry, 0.0);
    (Duty { deadline: guide.deadline, look_ahead, path_slope }, constant)
}
