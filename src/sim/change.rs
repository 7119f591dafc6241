//! Phase: drivers who want another lane test its gap and change, or else work towards a gap.
//!
//! They act one after another, each seeing the changes made before, so no gap is taken twice.
//! A change takes the next second, and throughout it the vehicle counts as in its new lane.

use super::Replication;
use super::traffic::{Body, Slot, at, flank, slots_in};
use crate::driver::acceleration::closing_in;
use crate::driver::gap::{LEAST_GAP, Neighbour, Surroundings, critical_lag, critical_lead, margin};
use crate::driver::guard::{Obstacle, travel_at_most};
use crate::driver::merging::{can_yield, holding_back, making_room, nosing_probability};
use crate::numeric::block::mask;
use crate::numeric::random::{bell, draw, uniform};

/// Seconds from the start of one change to the start of the next, however urgent.
const LEAST_INTERVAL: i32 = 2;
/// A noser looks this many vehicles back for one who can make room.
const ASKED: usize = 5;
/// A driver who must change more than once aims to finish each earlier change this far sooner, in m.
const ROOM_PER_CHANGE: f32 = 50.0;
/// A neighbour further off than this, in m, might as well not be there.
const OUT_OF_SIGHT: f32 = 1000.0;

/// A slower vehicle is going nowhere, in m/s.
const STALLED: f32 = 0.5;

/// One driver's attempt at one gap.
#[derive(Debug, Clone, Copy)]
struct Attempt {
    slot: Slot,
    side: i32,
    /// The subject, placed along the target track.
    own: Body,
    track: u32,
    lead_slot: Slot,
    lead: Body,
    lag: Body,
}

impl Attempt {
    fn lead_gap(&self) -> f32 {
        self.lead.x - self.own.x - self.lead.length
    }

    fn lag_gap(&self) -> f32 {
        self.own.x - self.lag.x - self.own.length
    }
}

impl Replication<'_> {
    #[inline(never)]
    pub(super) fn change_lanes(&mut self) {
        let mut wishing = std::mem::take(&mut self.work);
        wishing.clear();
        for block in self.traffic.filled() {
            let sides = &self.traffic.blocks[block].intent.side;
            wishing.extend(slots_in(block, mask(|k| sides[k] != 0)));
        }
        // Observers see the gaps as they are at this instant, before anyone has moved.
        for &slot in &wishing {
            let attempt = self.attempt(slot, |_, _, lead| lead);
            at!(self.traffic, slot, state.lead_gap) = attempt.lead_gap();
            at!(self.traffic, slot, state.lead_speed) = attempt.lead.speed;
            at!(self.traffic, slot, state.lag_gap) = attempt.lag_gap();
            at!(self.traffic, slot, state.lag_speed) = attempt.lag.speed;
        }
        for &slot in &wishing {
            self.decide(&self.attempt(slot, |track, x, lead| self.traffic.lead_at(track, x, lead)));
        }
        self.work = wishing;
    }

    /// `find` gives the lead vehicle from the track, the position on it, and the lead last seen.
    #[inline(always)]
    fn attempt(&self, slot: Slot, find: impl Fn(u32, f32, Slot) -> Slot) -> Attempt {
        let traffic = &self.traffic;
        let side = at!(traffic, slot, intent.side);
        let (mut own, view) = (traffic.body(slot), flank(side));
        own.x += at!(traffic, slot, flanks[view].shift);
        let track = at!(traffic, slot, flanks[view].track);
        let lead_slot = find(track, own.x, at!(traffic, slot, flanks[view].lead));
        let lead = traffic.body(lead_slot);
        Attempt { slot, side, own, track, lead_slot, lead, lag: traffic.body(lead.behind) }
    }

    fn decide(&mut self, attempt: &Attempt) {
        let (traffic, slot) = (&self.traffic, attempt.slot);
        let (x, must_from) = (at!(traffic, slot, motion.x), at!(traffic, slot, outlook.must_from));
        let (deadline, changes) =
            (at!(traffic, slot, outlook.deadline), at!(traffic, slot, outlook.changes));
        let is_mandatory = x >= must_from;
        let left = (deadline - x - ROOM_PER_CHANGE * f32::from(changes.max(1) - 1)).max(0.0);
        let is_nosing = is_mandatory && at!(traffic, slot, motion.is_nosing);
        let urgency = if is_nosing {
            1.0
        } else if is_mandatory {
            (1.0 - left / (deadline - must_from)).max(0.0)
        } else {
            0.0
        };
        if self.accepts(attempt, urgency, is_nosing)
            && (at!(traffic, slot, outlook.is_before_nose) || self.carry_out(attempt))
        {
            return;
        }
        // Two who wait for each other's lanes would wait for ever, so the one behind drives on.
        if attempt.lead.speed < STALLED
            && at!(self.traffic, attempt.lead_slot, motion.is_nosing)
            && attempt.lead_gap() < LEAST_GAP + attempt.own.speed
        {
            return;
        }
        self.head_for_a_gap(attempt);
        if !is_mandatory {
            return;
        }
        let (b, own) = (self.behaviour, attempt.own);
        if at!(self.traffic, slot, outlook.wall) > deadline {
            let nearest =
                if attempt.lead_gap() < attempt.lag_gap() { attempt.lead } else { attempt.lag };
            self.hold_to(slot, holding_back(b, own.speed, left, nearest.speed));
        }
        let (opening, total_gap) =
            (attempt.lead.speed - own.speed, attempt.lead_gap() + attempt.lag_gap());
        let opening = if attempt.lead_gap() < OUT_OF_SIGHT { opening } else { 0.0 };
        let chance = uniform(draw(at!(self.traffic, slot, driver.key), self.draws.nosing));
        if is_nosing || chance < nosing_probability(b, left, opening, total_gap, changes) {
            self.nose(attempt);
        }
    }

    /// Gap acceptance. A noser needs only the margins, and no critical gap beyond them.
    fn accepts(&self, attempt: &Attempt, urgency: f32, is_nosing: bool) -> bool {
        let (b, &Attempt { slot, own, lead, lag, .. }) = (self.behaviour, attempt);
        let spare_ahead = attempt.lead_gap() - margin(b, own.speed, lead.speed, urgency);
        let spare_behind = attempt.lag_gap() - margin(b, lag.speed, own.speed, urgency);
        if spare_ahead < 0.0 || spare_behind < 0.0 {
            return false;
        }
        let (key, nu) = (at!(self.traffic, slot, driver.key), at!(self.traffic, slot, driver.nu));
        is_nosing
            || spare_ahead
                >= critical_lead(b, lead.speed - own.speed, nu, bell(draw(key, self.draws.lead)))
                && spare_behind
                    >= critical_lag(b, lag.speed - own.speed, nu, bell(draw(key, self.draws.lag)))
    }

    /// Makes the change, unless it cannot be finished in time or would defeat the guard.
    fn carry_out(&mut self, attempt: &Attempt) -> bool {
        let &Attempt { slot, side, own, track, lead_slot, lead, .. } = attempt;
        let (b, clock) = (self.behaviour, self.clock());
        let segment =
            (at!(self.traffic, slot, motion.segment) as usize).wrapping_add_signed(side as isize);
        let to_finish_on_this_road =
            travel_at_most(self.course.segments[segment].leaves_road - own.x - 0.1, own.speed, 1.0);
        let is_in_time = to_finish_on_this_road >= -b.normal_braking
            && clock >= at!(self.traffic, slot, motion.changed_at) + LEAST_INTERVAL
            && self.time + 1 < self.scenario.timing.duration;
        if !is_in_time || !self.is_safe(attempt) {
            return false;
        }
        let old = self.traffic.body(slot);
        let old_leader = self.traffic.body(old.ahead);
        // It is still behind its old leader for this second, though it need not brake hard for it.
        let by_old_leader =
            closing_in(b, own.speed, old_leader.rear() - old.x, old_leader.speed, old_leader.trend);
        self.hold_to(slot, to_finish_on_this_road.min(by_old_leader.max(-b.normal_braking)));

        let traffic = &mut self.traffic;
        if at!(traffic, slot, motion.is_nosing) {
            at!(traffic, lead.behind, motion.courteous_from) = clock + b.courtesy_wait as i32;
        }
        let waits = [b.return_wait, b.repeat_wait].map(|wait| clock + wait.ceil() as i32);
        at!(traffic, slot, motion.outer_ready) = waits[flank(-side)];
        at!(traffic, slot, motion.inner_ready) = waits[flank(side)];
        at!(traffic, slot, motion.changed_at) = clock;
        at!(traffic, slot, motion.is_nosing) = false;
        at!(traffic, slot, motion.segment) = segment as u32;
        at!(traffic, slot, state.changing) = true;
        at!(traffic, slot, flanks[flank(-side)].lead) = old.ahead;
        at!(traffic, slot, outlook.wall) = self.signals.next_closure(track, own.x);
        traffic.transfer(slot, lead_slot, own.x);
        for affected in [slot, old.behind, lead.behind] {
            if traffic.is_vehicle(affected) {
                traffic.see_leader(affected);
            }
        }
        self.settle(slot);
        self.tally.lane_changes += 1;
        true
    }

    /// Whether everyone concerned could still stop, as the guard requires.
    fn is_safe(&self, attempt: &Attempt) -> bool {
        let &Attempt { slot, own, track, lead, lag, .. } = attempt;
        let wall =
            self.course.tracks[track as usize].wall.min(self.signals.next_closure(track, own.x));
        let is_no_nearer = wall - own.x
            >= at!(self.traffic, slot, outlook.wall) - self.traffic.body(slot).x - 0.01;
        self.could_stop(slot, attempt.lead_gap(), lead.speed)
            && self.could_stop(lead.behind, attempt.lag_gap(), own.speed)
            && (is_no_nearer || self.could_stop(slot, wall - own.x, 0.0))
            && self.forks_ahead_allow(track, own.x, own.speed, at!(self.traffic, slot, state.heavy))
            && (lag.x.is_finite() || self.forks_behind_allow(track, own))
    }

    pub(super) fn could_stop(&self, slot: Slot, gap: f32, leader_speed: f32) -> bool {
        let (traffic, speed) = (&self.traffic, at!(self.traffic, slot, state.speed));
        let (braking, best) = self.brakes.limits(
            speed,
            at!(traffic, slot, state.heavy),
            at!(traffic, slot, state.grade),
        );
        Obstacle { gap, speed: leader_speed, braking: best }.allows(0.0, speed, braking)
    }

    fn head_for_a_gap(&mut self, attempt: &Attempt) {
        let (b, traffic, &Attempt { slot, own, lead, lag, .. }) =
            (self.behaviour, &mut self.traffic, attempt);
        let seen = |body: Body, from: f32| {
            let front = (body.x - from).clamp(-OUT_OF_SIGHT, OUT_OF_SIGHT);
            Neighbour { front, length: body.length, speed: body.speed }
        };
        let around = Surroundings {
            speed: own.speed,
            length: own.length,
            leader: seen(traffic.body(own.ahead), at!(traffic, slot, motion.x)),
            row: [
                seen(traffic.body(lead.ahead), own.x),
                seen(lead, own.x),
                seen(lag, own.x),
                seen(traffic.body(lag.behind), own.x),
            ],
        };
        let chance = uniform(draw(at!(traffic, slot, driver.key), self.draws.gap));
        let Some(gap) = around.choose(b, at!(traffic, slot, driver.nu), chance) else { return };
        let (plan, noise) = around.acceleration(b, gap);
        at!(traffic, slot, intent.has_plan) = true;
        at!(traffic, slot, intent.plan) = plan;
        at!(traffic, slot, intent.plan_noise) = noise;
    }

    /// The noser falls in behind the lead vehicle, and the first driver who can and will makes room.
    fn nose(&mut self, attempt: &Attempt) {
        let (b, &Attempt { slot, own, lead, .. }) = (self.behaviour, attempt);
        at!(self.traffic, slot, motion.is_nosing) = true;
        self.hold_to(
            slot,
            making_room(
                b,
                attempt.lead_gap(),
                (attempt.lead_gap() + attempt.lag_gap()) / 2.0,
                own.speed,
                lead.speed,
                lead.trend,
            ),
        );
        let mut asked = lead.behind;
        for _ in 0..ASKED {
            let other = self.traffic.body(asked);
            let gap = own.rear() - other.x;
            // One draw for each pair, so that a driver does not change its mind every second.
            let pair = draw(
                at!(self.traffic, asked, driver.key),
                draw(at!(self.traffic, slot, driver.key), 0),
            );
            let is_willing = uniform(pair) < b.courtesy
                && self.clock() >= at!(self.traffic, asked, motion.courteous_from);
            if is_willing && can_yield(b, gap, other.speed, own.speed) {
                return self.hold_to(
                    asked,
                    making_room(b, gap, f32::INFINITY, other.speed, own.speed, own.trend),
                );
            }
            asked = other.behind;
        }
    }

    pub(super) fn hold_to(&mut self, slot: Slot, ceiling: f32) {
        let held = &mut at!(self.traffic, slot, intent.ceiling);
        *held = held.min(ceiling);
    }
}
