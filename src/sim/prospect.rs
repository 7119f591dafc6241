//! How a segment and its neighbours compare for a driver bound for one destination.
//!
//! None of it depends on the driver, so it is worked out once for all, unless a lane is closed.

use super::course::Course;
use super::guidance::Guide;
use crate::driver::Behaviour;
use crate::driver::lane_choice::{look_ahead, path_coefficients};
use crate::numeric::float::select;

/// The keep-side rule leads into a lane only if it serves the route for this long, in m.
const THROUGH_LANE: f32 = 1500.0;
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
    pub sides: [Option<Side>; 2],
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
    /// Whether it suits the route better, and so is worth taking however soon it ends.
    pub is_better: bool,
    /// ±1 where the keep-side rule favours or opposes a move there, or else 0.
    pub keep_side: i8,
    /// All fixed terms of its utility, less those of the own lane.
    pub constant: f32,
}

impl Prospect {
    /// One for each guide.
    pub fn all(b: &Behaviour, course: &Course, guidance: &[Vec<Guide>]) -> Vec<Vec<Self>> {
        let appraise = |guides: &Vec<Guide>| {
            (0..guides.len())
                .map(|index| Self::new(b, course, index, |other| guides[other]))
                .collect()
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
        let mut prospect = Self {
            own,
            changes: guide.changes,
            must_side: 0,
            is_before_nose: false,
            sides: [None; 2],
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
            *slot = Some(Side {
                segment: other as u32,
                track: lane.track,
                shift,
                duty,
                is_better,
                keep_side: select(rule_holds, -side, 0),
                constant: constant - own_constant + select(side < 0, b.outer_constant, 0.0),
            });
        }
        prospect
    }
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
