//! Seeing across forks, the only places where a vehicle's leader can be on another track.

use crate::Replication;
use crate::traffic::{Body, at, tail};
use crate::vehicle::Slot;
use lanerisk_driver::acceleration::closing_in;
use lanerisk_driver::guard::{CLEARANCE, Obstacle};

/// Drivers watch the branch of a fork from this far before it, in m.
const FORK_SIGHT: f32 = 400.0;

/// The first vehicle bound for a fork's branch, and the last one on that branch.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Watch {
    follower: Slot,
    leader: Slot,
    /// Added to a position on the branch, it gives one on the follower's track.
    shift: f32,
}

impl Replication<'_> {
    /// The last vehicle on a fork's branch, and the shift to the trunk's positions.
    fn last_on_branch(&self, fork: usize) -> (Slot, f32) {
        let (fork, segments) = (self.course.forks[fork], &self.course.segments);
        let last = self.traffic.body(tail(segments[fork.to].track)).ahead;
        (last, segments[fork.from].end - segments[fork.to].start)
    }

    /// The nearest on the trunk's track that is beyond a fork.
    fn first_past(&self, fork: usize) -> Slot {
        let from = self.course.forks[fork].from;
        let trunk = &self.course.segments[from];
        let hints = [self.past_forks[fork], self.last_settled(from)];
        let x = trunk.end.next_down();
        self.traffic.lead_near(x, self.traffic.nearest(trunk.track, x, hints))
    }

    /// The vehicles within sight of a fork, from the nearest back.
    fn approaching(&self, fork: usize) -> impl Iterator<Item = Slot> {
        let (trunk, past) =
            (&self.course.segments[self.course.forks[fork].from], self.first_past(fork));
        let behind = |&slot: &Slot| Some(self.traffic.behind(slot));
        let in_sight = move |&slot: &Slot| trunk.end - self.traffic.body(slot).x < FORK_SIGHT;
        std::iter::successors(behind(&past), behind).take_while(in_sight)
    }

    pub(crate) fn takes_fork(&self, slot: Slot, index: usize) -> bool {
        let (fork, goal) = (self.course.forks[index], at!(self.traffic, slot, motion.goal));
        let is_declined = at!(self.traffic, slot, motion.declined_fork) == index as u32;
        match self.guidance[goal as usize][fork.from].fork {
            Some(planned) if planned == index as u32 => fork.is_forced || !is_declined,
            Some(planned) => {
                fork.is_forced && at!(self.traffic, slot, motion.declined_fork) == planned
            }
            None => fork.is_forced,
        }
    }

    /// Before accelerations: drivers react to the last vehicle on the branch that they will take.
    pub(crate) fn watch_forks(&mut self) {
        self.watches.clear();
        for fork in 0..self.course.forks.len() {
            let (leader, shift) = self.last_on_branch(fork);
            if !self.traffic.is_vehicle(leader) {
                continue;
            }
            self.past_forks[fork] = self.first_past(fork);
            let last = self.traffic.body(leader);
            let rear = last.rear() + shift;
            let react = |this: &mut Self, slot: Slot| {
                let own = this.traffic.body(slot);
                this.hold_to(
                    slot,
                    closing_in(
                        this.behaviour,
                        own.speed,
                        (rear - own.x).max(0.0),
                        last.speed,
                        last.trend,
                    ),
                );
            };
            // Its tail may still stand in the way of those who go straight on.
            let overhangs = rear < self.course.segments[self.course.forks[fork].from].end;
            let first = self.approaching(fork).next();
            if let Some(first) =
                first.filter(|&first| overhangs && at!(self.traffic, first, motion.x) < rear)
            {
                react(self, first);
            }
            loop {
                let Some(follower) =
                    self.approaching(fork).find(|&slot| self.takes_fork(slot, fork))
                else {
                    break;
                };
                let gap = rear - at!(self.traffic, follower, motion.x);
                if self.course.forks[fork].is_forced
                    || self.could_stop(follower, gap + CLEARANCE / 2.0, last.speed)
                {
                    react(self, follower);
                    self.watches.push(Watch { follower, leader, shift });
                    break;
                }
                at!(self.traffic, follower, motion.declined_fork) = fork as u32;
            }
        }
    }

    /// After the guard: the same across forks. One fork's queue can reach back to another.
    pub(crate) fn guard_forks(&mut self) {
        for _ in 0..=self.watches.len() {
            let mut changed = false;
            for index in 0..self.watches.len() {
                let Watch { follower, leader, shift } = self.watches[index];
                let (rear, speed) = self.traffic.after_step(leader);
                changed |= self.keep_behind(follower, rear + shift, speed);
            }
            if !changed {
                break;
            }
        }
    }

    /// Whether a vehicle put at `x` on `track` could stop behind the last one on any branch ahead.
    pub(crate) fn forks_ahead_allow(&self, track: u32, x: f32, speed: f32, heavy: bool) -> bool {
        self.course.tracks[track as usize].forks.iter().all(|&fork| {
            let trunk = &self.course.segments[self.course.forks[fork].from];
            let (leader, shift) = self.last_on_branch(fork);
            let (last, (braking, best)) = (
                self.traffic.body(leader),
                self.brakes.limits(
                    speed,
                    heavy,
                    (0.0, self.course.sections[trunk.section].friction),
                ),
            );
            let obstacle =
                Obstacle { gap: last.rear() + shift - x, speed: last.speed, braking: best };
            // Only one who has no choice, or would be hit by the tail, needs to be sure of it.
            let matters = self.course.forks[fork].is_forced || last.rear() + shift < trunk.end;
            trunk.track != track
                || x >= trunk.end
                || !matters
                || obstacle.allows(0.0, speed, braking)
        })
    }

    /// Whether those about to fork onto `track` could stop behind a vehicle put at its back.
    pub(crate) fn forks_behind_allow(&self, track: u32, own: Body) -> bool {
        let feeds =
            |fork: &&usize| self.course.segments[self.course.forks[**fork].to].track == track;
        self.course.tracks[track as usize].forks.iter().filter(feeds).all(|&fork| {
            let rear = own.rear() + self.last_on_branch(fork).1;
            self.approaching(fork).find(|&slot| self.takes_fork(slot, fork)).is_none_or(|slot| {
                let other = self.traffic.body(slot);
                let margin =
                    lanerisk_driver::gap::margin(self.behaviour, other.speed, own.speed, 1.0);
                rear - other.x > margin && self.could_stop(slot, rear - other.x, own.speed)
            })
        })
    }
}
