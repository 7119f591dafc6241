//! The last resort against collisions. It is no behaviour: it knows where the leader will be.
//!
//! After each step a vehicle must be behind its leader, and able to stop behind it if both brake
//! as hard as they can. Nothing is kept in hand for reaction, so near misses survive.

use lanerisk_numeric::float::max;

/// What the guard keeps between bumpers, in m.
pub const CLEARANCE: f32 = 0.6;

/// A leader as the guard sees it.
#[derive(Debug, Clone, Copy)]
pub struct Obstacle {
    /// From the follower's front, in m.
    pub gap: f32,
    pub speed: f32,
    /// The hardest that it could brake, in m/s².
    pub braking: f32,
}

impl Obstacle {
    /// From the follower's front to where it must have stopped.
    #[inline(always)]
    fn room_to_stop(&self) -> f32 {
        self.gap - CLEARANCE + self.speed * self.speed / (2.0 * self.braking)
    }

    /// Whether a follower that has moved `distance` and reached `speed` is safe.
    #[inline(always)]
    pub fn allows(&self, distance: f32, speed: f32, braking: f32) -> bool {
        (distance <= self.gap - CLEARANCE)
            & (distance + speed * speed / (2.0 * braking) <= self.room_to_stop())
    }

    /// The highest acceleration over one step that [`allows`](Self::allows) accepts.
    pub fn highest_acceleration(&self, speed: f32, braking: f32, step: f32) -> f32 {
        let (room, half) = (self.room_to_stop(), 0.5 * braking * step);
        let to_stop = if 2.0 * room < speed * step {
            stop_within(room, speed)
        } else {
            ((half * half + braking * (2.0 * room - speed * step)).sqrt() - half - speed) / step
        };
        to_stop.min(travel_at_most(self.gap - CLEARANCE, speed, step))
    }
}

/// The acceleration that covers `distance` in one step.
pub fn travel_at_most(distance: f32, speed: f32, step: f32) -> f32 {
    if 2.0 * distance < speed * step {
        stop_within(distance, speed)
    } else {
        2.0 * (distance - speed * step) / (step * step)
    }
}

fn stop_within(distance: f32, speed: f32) -> f32 {
    -speed * speed / (2.0 * max(distance, 1e-4))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::acceleration::travel;
    use lanerisk_numeric::Key;

    #[test]
    fn a_reckless_follower_never_hits_an_erratic_leader() {
        let mut stream = Key::new(3).stream();
        for (step, braking) in [(1.0, 7.0), (1.0, 4.0), (0.1, 7.0)] {
            let (mut gap, mut speed, mut leader_speed) = (30.0, 10.0, 10.0_f32);
            for _ in 0..20_000 {
                let change = if stream.random_bool(0.25) { -7.0 } else { 2.2 };
                let (ahead, next) = travel(leader_speed, change, step);
                leader_speed = next.min(40.0);
                let leader = Obstacle { gap: gap + ahead, speed: leader_speed, braking: 7.0 };
                let a = leader.highest_acceleration(speed, braking, step).clamp(-braking, 3.0);
                let (moved, next) = travel(speed, a, step);
                (gap, speed) = (leader.gap - moved, next);
                assert!(gap > CLEARANCE - 0.01, "{gap}");
            }
        }
    }
}
