//! MITSIMLab's forced merging (nosing), and the courtesy that answers it.

use crate::Behaviour;
use crate::acceleration::shed_within;
use crate::gap::LEAST_GAP;
use lanerisk_numeric::float::{clamp, max, min};
use lanerisk_numeric::rough::logistic;

/// A driver needs a gap for this long before it can act on it, in s.
const DECIDING: f32 = 1.0;
/// Nobody sets out to drop back for longer than this, in s.
const LONGEST_YIELD: f32 = 5.0;

/// The chance in one second that a driver who must change lane, and was refused, forces in.
#[inline(always)]
pub fn nosing_probability(
    b: &Behaviour,
    distance: f32,
    lead_opening: f32,
    total_gap: f32,
    changes: u8,
) -> f32 {
    let further = f32::from(changes.max(1) - 1);
    let nearness = 10.0 * logistic(-distance / b.nosing_reach);
    logistic(
        b.nosing_constant
            + b.nosing_closing * min(lead_opening, 0.0)
            + b.nosing_urgency * nearness
            + b.nosing_gap * min(total_gap, 100.0)
            + b.nosing_more * further,
    )
}

/// How hard a change that must be made within `distance` presses, from 0 to 1.
#[inline(always)]
pub fn pressure(b: &Behaviour, distance: f32, speed: f32) -> f32 {
    max(1.0 - distance / (b.pressing_time * speed + b.zip_distance), 0.0)
}

/// The most braking that goes into making room. While there is time drivers only ease off, as in
/// Schakel, Knoop and van Arem (2012): in dense traffic, harder braking starts a jam.
pub fn room_braking(b: &Behaviour, pressure: f32) -> f32 {
    b.room_braking_calm + (b.room_braking - b.room_braking_calm) * pressure
}

/// Whether a driver `gap` behind a noser can make room at `braking`, before the noser must brake
/// for its last chance, `distance` ahead of it.
///
/// One who is alongside and cannot must drive on, or both would slow to a stop side by side.
#[inline]
pub fn can_yield(
    b: &Behaviour,
    gap: f32,
    speed: f32,
    noser_speed: f32,
    braking: f32,
    distance: f32,
) -> bool {
    let to_brake =
        distance / max(noser_speed, 0.1) - noser_speed / (2.0 * b.lane_end_braking) - DECIDING;
    let closing = speed - noser_speed;
    // By then it has matched the noser's speed, and dropped back for as long as it may.
    let time =
        max(min(min(to_brake, LONGEST_YIELD), noser_speed / braking), max(closing, 0.0) / braking);
    gap - closing * time + 0.5 * braking * time * time
        > LEAST_GAP + b.gap_margin_forced * noser_speed
}

/// The ceiling on the acceleration of a driver who opens a gap behind a vehicle in the next lane:
/// a noser behind its lead vehicle, or a courteous driver behind the noser.
/// It aims for no more than `share` of room, so that a noser leaves some for the driver behind.
#[inline]
pub fn making_room(
    b: &Behaviour,
    gap: f32,
    share: f32,
    speed: f32,
    (front_speed, front_trend): (f32, f32),
    braking: f32,
) -> f32 {
    let wanted = b.standstill_gap
        + clamp(
            share - b.standstill_gap,
            b.gap_margin_forced * speed,
            max(b.room_time_gap, b.gap_margin_forced) * speed,
        );
    let closing = speed - front_speed;
    let steering = b.room_gain * (gap - wanted) - b.room_matching * closing;
    let stopping = shed_within(max(gap - wanted, 0.0), closing, b.normal_braking);
    max(min(steering, stopping) + b.room_foresight * front_trend, -braking)
}

/// The ceiling of a driver who must change lane within `distance` or lose the route. It slows to
/// gain time, but not far below the target lane's speed, which would only make changing harder,
/// and never to a stop, so that two who want each other's lanes cannot lock.
#[inline(always)]
pub fn holding_back(b: &Behaviour, speed: f32, distance: f32, lane_speed: f32) -> f32 {
    let braking = max(shed_within(distance, speed, b.exit_braking), -b.exit_braking);
    max(braking, max(b.exit_crawl, b.exit_speed_share * lane_speed) - speed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::toledo;

    #[test]
    fn nosing_matches_the_published_check_values() {
        for (distance, expected) in [(300.0, 0.070), (100.0, 0.213), (40.0, 0.931)] {
            assert!(
                (nosing_probability(&toledo(), distance, 0.0, 20.0, 1) - expected).abs() < 1e-3
            );
        }
    }
}
