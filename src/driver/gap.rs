//! Toledo's lower levels: gap acceptance, the target gap, and the acceleration towards it.

use super::Behaviour;
use crate::numeric::float::{clamp, exp, ln, max, min};

/// No driver moves into less than this, in m.
pub const LEAST_GAP: f32 = 1.0;
/// An open-ended gap counts as this long, in m.
const OPEN_GAP: f32 = 60.0;

/// A vehicle near the subject.
#[derive(Debug, Clone, Copy)]
pub struct Neighbour {
    /// Its front, measured from the subject's front; far away if there is no such vehicle.
    pub front: f32,
    pub length: f32,
    pub speed: f32,
}

impl Neighbour {
    pub fn rear(&self) -> f32 {
        self.front - self.length
    }
}

/// The median critical lead gap is e^c; `opening` is the lead vehicle's speed less the subject's.
pub fn critical_lead(b: &Behaviour, opening: f32, nu: f32, noise: f32) -> f32 {
    let opening = clamp(opening, -b.gap_speed_cap, b.gap_speed_cap);
    let by_speed = b.lead_faster * max(opening, 0.0) + b.lead_slower * min(opening, 0.0);
    exp(b.lead_constant + by_speed + b.lead_nu * nu + b.lead_sd * noise)
}

/// `closing` is the lag vehicle's speed less the subject's.
pub fn critical_lag(b: &Behaviour, closing: f32, nu: f32, noise: f32) -> f32 {
    let by_speed = b.lag_faster * clamp(closing, 0.0, b.gap_speed_cap);
    exp(b.lag_constant + by_speed + b.lag_nu * nu + b.lag_sd * noise)
}

/// The gap that speed itself calls for, beyond the critical gap: a time margin for whoever ends
/// up behind, and room to shed its closing speed. `urgency` runs from 0 to 1.
///
/// Toledo's critical gaps come from congested traffic, and are about 3 m at any common speed.
pub fn margin(b: &Behaviour, rear_speed: f32, front_speed: f32, urgency: f32) -> f32 {
    let blend = |calm: f32, forced: f32| calm + (forced - calm) * urgency;
    let closing = max(rear_speed - front_speed, 0.0);
    // A gap that is opening will have grown by the time the change is over.
    let by_time = max(
        blend(b.gap_margin, b.gap_margin_forced) * rear_speed - max(front_speed - rear_speed, 0.0),
        0.0,
    );
    LEAST_GAP + by_time + closing * closing / (2.0 * blend(b.gap_braking, b.gap_braking_forced))
}

/// The target lane around a driver whose gap was refused.
#[derive(Debug, Clone, Copy)]
pub struct Surroundings {
    pub speed: f32,
    pub length: f32,
    /// In the subject's own lane.
    pub leader: Neighbour,
    /// In the target lane, from the front: beyond the lead, the lead, the lag, behind the lag.
    pub row: [Neighbour; 4],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TargetGap {
    Forward = 0,
    Adjacent = 1,
    Backward = 2,
}

impl Surroundings {
    /// The vehicles ahead of and behind a gap.
    fn bounds(&self, gap: TargetGap) -> (Neighbour, Neighbour) {
        (self.row[gap as usize], self.row[gap as usize + 1])
    }

    #[inline(always)]
    fn utility(&self, b: &Behaviour, gap: TargetGap, nu: f32) -> f32 {
        let (ahead, behind) = self.bounds(gap);
        let (constant, distance) = match gap {
            TargetGap::Forward => (b.forward_constant, behind.front),
            TargetGap::Adjacent => (b.adjacent_nu * nu, 0.0),
            TargetGap::Backward => (b.backward_constant + b.backward_nu * nu, -ahead.front),
        };
        let blocked = self.leader.rear() < min(ahead.rear(), OPEN_GAP);
        let ahead = if blocked { self.leader } else { ahead };
        let length = ahead.rear() - behind.front;
        let closing = if length < OPEN_GAP { behind.speed - ahead.speed } else { 0.0 };
        constant
            + b.gap_distance * distance
            + b.gap_length * clamp(length, 0.0, OPEN_GAP)
            + b.gap_closing * closing
            + if blocked { b.gap_blocked } else { 0.0 }
    }

    /// A logit over the three gaps; none if the lane is empty nearby.
    pub fn choose(&self, b: &Behaviour, nu: f32, uniform: f32) -> Option<TargetGap> {
        if min(self.row[1].rear(), -self.row[2].front) > 2.0 * OPEN_GAP {
            return None;
        }
        let gaps = [TargetGap::Forward, TargetGap::Adjacent, TargetGap::Backward];
        let utilities = [
            self.utility(b, gaps[0], nu),
            self.utility(b, gaps[1], nu),
            self.utility(b, gaps[2], nu),
        ];
        let best = utilities.into_iter().fold(f32::MIN, max);
        let weight = |gap: usize| exp(utilities[gap] - best);
        let (forward, adjacent, backward) = (weight(0), weight(1), weight(2));
        let mark = uniform * (forward + adjacent + backward);
        Some(gaps[usize::from(mark >= forward) + usize::from(mark >= forward + adjacent)])
    }

    /// The acceleration towards a gap, and the standard deviation of its random part.
    pub fn acceleration(&self, b: &Behaviour, gap: TargetGap) -> (f32, f32) {
        let (ahead, behind) = self.bounds(gap);
        let length = clamp(ahead.rear() - behind.front, 0.0, OPEN_GAP);
        let pull =
            |scale: f32, power: f32, distance: f32, faster: f32, slower: f32, other: Neighbour| {
                let relative = clamp(other.speed - self.speed, -b.gap_speed_cap, b.gap_speed_cap);
                let by_speed = faster * max(relative, 0.0) + slower * min(relative, 0.0);
                scale * exp(power * ln(max(distance, 1.0)) + by_speed)
            };
        let (toledo, noise, guide) = match gap {
            TargetGap::Forward => {
                let distance = behind.front + b.gap_position * length;
                let (faster, slower) = (b.forward_faster, b.forward_slower);
                (
                    pull(b.forward_scale, b.forward_power, distance, faster, slower, behind),
                    b.forward_noise,
                    behind,
                )
            }
            TargetGap::Backward => {
                let distance = -ahead.rear() + (1.0 - b.gap_position) * length;
                let (faster, slower) = (b.backward_faster, b.backward_slower);
                (
                    pull(b.backward_scale, b.backward_power, distance, faster, slower, ahead),
                    b.backward_noise,
                    ahead,
                )
            }
            TargetGap::Adjacent => {
                // An open-ended gap is measured from whichever end is nearer.
                let lead_is_nearer = ahead.rear() < -behind.front - self.length;
                let back = if lead_is_nearer { ahead.rear() - length } else { behind.front };
                let pull = b.adjacent_scale * (back + b.gap_position * length);
                let limit = b.normal_braking;
                (
                    clamp(pull, -limit, limit),
                    b.adjacent_noise,
                    if lead_is_nearer { ahead } else { behind },
                )
            }
        };
        let matching = b.gap_matching * (guide.speed - self.speed);
        (max(toledo + matching, -b.normal_braking), noise)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::toledo;

    #[test]
    fn critical_gaps_are_toledos() {
        let b = Behaviour { gap_speed_cap: 15.0, ..toledo() };
        assert!((critical_lag(&b, 10.0, 0.0, 0.0) - 357.0).abs() < 0.5);
        assert!(
            (critical_lead(&b, -2.0, 1.0, 0.0) - (1.127_f32 + 0.306 + 0.789).exp()).abs() < 1e-3
        );
    }

    #[test]
    fn a_driver_heads_for_the_large_gap_beside_a_small_one() {
        let car = |front| Neighbour { front, length: 4.0, speed: 20.0 };
        let around = |fronts: [f32; 4]| Surroundings {
            speed: 20.0,
            length: 4.0,
            leader: car(500.0),
            row: fronts.map(car),
        };
        for (fronts, gap, sign) in [
            ([70.0, 3.0, -6.0, -16.0], TargetGap::Forward, 1.0),
            ([16.0, 6.0, -3.0, -70.0], TargetGap::Backward, -1.0),
            ([70.0, 50.0, -2.0, -16.0], TargetGap::Adjacent, 1.0),
        ] {
            assert_eq!(around(fronts).choose(&toledo(), 0.0, 0.5), Some(gap));
            assert!(around(fronts).acceleration(&toledo(), gap).0 * sign > 0.0);
        }
    }
}
