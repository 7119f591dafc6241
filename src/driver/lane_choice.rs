//! Toledo's first level: the latent target lane, a logit over the current lane and its neighbours.

use super::Behaviour;
use crate::numeric::float::{clamp, max, min, select};
use crate::numeric::rough::{exp, power};

/// A longer gap ahead adds no utility, in m.
const SPACING_CAP: f32 = 100.0;
/// The keep-side rule fades between these parts of the desired speed; queues use every lane.
const KEEP_SIDE_FADE: (f32, f32) = (0.5, 0.9);

/// What a driver sees ahead in one lane.
#[derive(Debug, Clone, Copy)]
pub struct LaneView {
    pub gap: f32,
    pub speed: f32,
    /// In veh/km.
    pub density: f32,
    pub heavy: bool,
}

/// The utility of the traffic in a lane. `front_weight` is 1 for the current lane.
#[inline(always)]
pub fn traffic_utility(b: &Behaviour, lane: LaneView, desired: f32, front_weight: f32) -> f32 {
    let gap = max(lane.gap, 0.0);
    let nearness = max(1.0 - gap * (1.0 / b.lane_sight), 0.0);
    let offered = desired - max(desired - lane.speed, 0.0) * nearness * (2.0 - nearness);
    front_weight * (b.front_speed * offered + b.front_spacing * min(gap, SPACING_CAP))
        + b.lane_density * lane.density
        + select(lane.heavy & (nearness > 0.0), b.heavy_neighbour, 0.0)
}

/// The path term is slope × d^θ + offset. These are its slope and offset for a lane that is
/// `changes` away from the route.
pub fn path_coefficients(b: &Behaviour, changes: u8, is_next_exit: bool) -> (f32, f32) {
    let further = f32::from(changes) - 1.0;
    let slope = match changes {
        0 => return (0.0, 0.0),
        1 => b.path_one,
        _ => b.path_two + b.path_more * (further - 1.0),
    };
    (slope, select(is_next_exit, b.next_exit + b.next_exit_more * further, 0.0))
}

/// d^θ, for `distance` in m to where the lane leaves the route.
#[inline(always)]
pub fn path_pressure(b: &Behaviour, distance: f32) -> f32 {
    power(clamp(distance * 1e-3, 0.05, 1e3), b.path_power)
}

/// The constant of the current lane, with the terms that only it has.
#[inline(always)]
pub fn stay_utility(b: &Behaviour, nu: f32, gap_behind: f32, density: f32) -> f32 {
    let tailgated = (gap_behind <= b.tailgate_gap) & (density <= b.tailgate_density);
    b.stay_constant + b.stay_nu * nu + select(tailgated, b.tailgated, 0.0)
}

/// The utility of being one lane nearer the verge, under a keep-side rule.
#[inline(always)]
pub fn keep_side_utility(b: &Behaviour, heavy: bool, speed: f32, desired: f32) -> f32 {
    let (low, high) = KEEP_SIDE_FADE;
    let pace = clamp((speed / desired - low) * (1.0 / (high - low)), 0.0, 1.0);
    select(heavy, b.keep_side_heavy, b.keep_side_car * pace)
}

/// Draws −1 (outer), 0 (stay) or 1 (inner), from the side lanes' utilities over the current one's.
#[inline(always)]
pub fn choose(outer: f32, inner: f32, uniform: f32) -> i32 {
    let (outer, inner) = (exp(outer), exp(inner));
    // The mark is never 0, which would fall to a lane however slight its weight.
    let mark = (1.0 - uniform) * (1.0 + outer + inner);
    select(mark < outer, -1, select(mark < outer + inner, 1, 0))
}

/// How far before the last chance `changes` become mandatory, for the mean driver.
pub fn look_ahead(b: &Behaviour, changes: u8) -> f32 {
    b.look_ahead * (1.0 + b.look_ahead_more * max(f32::from(changes) - 1.0, 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::toledo;

    #[test]
    fn choices_follow_the_logit() {
        let draws = (0..10_000).map(|i| choose(2.0_f32.ln(), 5.0_f32.ln(), (i as f32 + 0.5) / 1e4));
        let count = |side| draws.clone().filter(|&drawn| drawn == side).count();
        assert_eq!([count(-1), count(0), count(1)], [2500, 1250, 6250]);
    }

    #[test]
    fn the_path_term_is_toledos() {
        // Three changes, 500 m from the next exit: −7.265 × 0.5^−0.358 − 1.264 − 2 × 0.252.
        let (slope, offset) = path_coefficients(&toledo(), 3, true);
        assert!((slope * path_pressure(&toledo(), 500.0) + offset + 11.079).abs() < 1e-3);
    }
}
