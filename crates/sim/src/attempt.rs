//! Phase: all drivers who want another lane judge its gap at the same instant. Each also works out
//! what it will do if the change does not come off.

use crate::traffic::{Body, Traffic, at};
use crate::vehicle::{FAR, Slot, flank};
use crate::{Draws, Replication};
use lanerisk_driver::Behaviour;
use lanerisk_driver::gap::{
    LEAST_GAP, Neighbour, Neighbours, Surroundings, critical_lag, critical_lead, margin,
};
use lanerisk_driver::merging::{holding_back, nosing_probability, pressure};
use lanerisk_numeric::block::WIDTH;
use lanerisk_numeric::float::{clamp, max, min, select};
use lanerisk_numeric::random::{bell, draw, uniform};
use lanerisk_numeric::{columns, vectorised};

/// A driver who must change more than once aims to finish each earlier change this far sooner, in m.
const ROOM_PER_CHANGE: f32 = 50.0;
/// A neighbour further off than this, in m, might as well not be there.
const OUT_OF_SIGHT: f32 = 1000.0;
/// A slower vehicle is going nowhere, in m/s.
pub(crate) const STALLED: f32 = 0.5;
/// A faster lane is worth being let into, in m/s.
const MOVING: f32 = 4.0;
/// A driver this near a standing vehicle, in m, would be in its queue.
const QUEUED: f32 = 10.0;

/// The place in the next lane that one driver is after.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attempt {
    pub slot: Slot,
    pub side: i32,
    /// The subject, placed along the target track.
    pub own: Body,
    pub track: u32,
    pub lead_slot: Slot,
    pub lead: Body,
    pub lag_slot: Slot,
    pub lag: Body,
}

impl Attempt {
    /// `find` gives the lead vehicle from the track, the position on it, and the lead last seen.
    #[inline(always)]
    fn new(traffic: &Traffic, slot: Slot, find: impl Fn(u32, f32, Slot) -> Slot) -> Self {
        let side = at!(traffic, slot, intent.side);
        let (mut own, view) = (traffic.body(slot), flank(side));
        own.x += at!(traffic, slot, flanks[view].shift);
        let track = at!(traffic, slot, flanks[view].track);
        let lead_slot = find(track, own.x, at!(traffic, slot, flanks[view].lead));
        let (lead, lag_slot) = (traffic.body(lead_slot), traffic.behind(lead_slot));
        Self { slot, side, own, track, lead_slot, lead, lag_slot, lag: traffic.body(lag_slot) }
    }

    /// After the changes that others have made so far.
    #[inline(always)]
    pub fn now(traffic: &Traffic, slot: Slot) -> Self {
        Self::new(traffic, slot, |track, x, lead| traffic.lead_at(track, x, lead))
    }

    #[inline(always)]
    pub fn lead_gap(&self) -> f32 {
        self.lead.x - self.own.x - self.lead.length
    }

    #[inline(always)]
    pub fn lag_gap(&self) -> f32 {
        self.own.x - self.lag.x - self.own.length
    }

    #[inline(always)]
    pub fn case(&self, traffic: &Traffic) -> Case {
        let &Self { slot, own, lead, lag, .. } = self;
        let (x, deadline) = (at!(traffic, slot, motion.x), at!(traffic, slot, outlook.deadline));
        let is_blocked = (lead.speed < STALLED) & (self.lead_gap() < LEAST_GAP + own.speed);
        Case {
            key: at!(traffic, slot, driver.key),
            nu: at!(traffic, slot, driver.nu),
            speed: own.speed,
            length: own.length,
            lead_gap: self.lead_gap(),
            lead_speed: lead.speed,
            lag_gap: self.lag_gap(),
            lag_speed: lag.speed,
            to_deadline: deadline - x,
            past_choice: at!(traffic, slot, intent.past_choice),
            stopped_for: at!(traffic, slot, motion.stopped_for),
            lead_stopped_for: at!(traffic, self.lead_slot, motion.stopped_for),
            changes: at!(traffic, slot, outlook.changes),
            was_nosing: at!(traffic, slot, motion.is_nosing),
            lane_goes_on: at!(traffic, slot, outlook.wall) > deadline,
            is_before_nose: at!(traffic, slot, outlook.is_before_nose),
            gives_way: is_blocked & at!(traffic, self.lead_slot, motion.is_nosing),
        }
    }

    /// The subject's leader, then [`Surroundings::row`].
    #[inline(always)]
    fn neighbours(&self, traffic: &Traffic) -> [Neighbour; 5] {
        let seen = |body: Body, from: f32| {
            let front = clamp(body.x - from, -OUT_OF_SIGHT, OUT_OF_SIGHT);
            Neighbour { front, length: body.length, speed: body.speed }
        };
        [
            seen(traffic.body(self.own.ahead), traffic.body(self.slot).x),
            seen(traffic.body(self.lead.ahead), self.own.x),
            seen(self.lead, self.own.x),
            seen(self.lag, self.own.x),
            seen(traffic.body(traffic.behind(self.lag_slot)), self.own.x),
        ]
    }
}

columns! {
    /// What a driver judges a gap by.
    pub(crate) struct Case in Cases {
        key: u32 = 0,
        nu: f32 = 0.0,
        speed: f32 = 0.0,
        length: f32 = 0.0,
        lead_gap: f32 = 0.0,
        lead_speed: f32 = 0.0,
        lag_gap: f32 = 0.0,
        lag_speed: f32 = 0.0,
        to_deadline: f32 = 0.0,
        /// How far it has come since the change became mandatory; negative before that.
        past_choice: f32 = -FAR,
        stopped_for: f32 = 0.0,
        lead_stopped_for: f32 = 0.0,
        changes: u8 = 0,
        was_nosing: bool = false,
        /// Whether it could drive on past the deadline, and only lose its route.
        lane_goes_on: bool = false,
        is_before_nose: bool = false,
        /// Two who wait for each other's lanes would wait for ever, so the one behind drives on.
        gives_way: bool = false,
    }
}

columns! {
    /// What a driver makes of its [`Case`].
    pub(crate) struct Verdict in Verdicts {
        plan: f32 = 0.0,
        plan_noise: f32 = 0.0,
        ceiling: f32 = FAR,
        has_plan: bool = false,
        has_gap: bool = false,
        goes: bool = false,
        noses: bool = false,
    }
}

impl Case {
    #[inline(always)]
    fn is_mandatory(&self) -> bool {
        self.past_choice >= 0.0
    }

    #[inline(always)]
    fn is_nosing(&self, b: &Behaviour) -> bool {
        (self.is_mandatory() | self.is_impatient(b)) & self.was_nosing
    }

    /// One who has stood for long asks to be let into a lane that moves.
    #[inline(always)]
    fn is_impatient(&self, b: &Behaviour) -> bool {
        (self.stopped_for > b.patience) & (self.lead_speed > MOVING)
    }

    /// Nobody who could drive on waits beside a queue that has stood for long, or joins it.
    #[inline(always)]
    fn is_hopeless(&self, b: &Behaviour) -> bool {
        self.lane_goes_on
            & (self.lead_stopped_for > b.longest_wait)
            & (self.lead_gap < QUEUED + self.speed)
    }

    /// The distance left for this one change.
    #[inline(always)]
    pub fn room(&self) -> f32 {
        max(self.to_deadline - ROOM_PER_CHANGE * max(f32::from(self.changes) - 1.0, 0.0), 0.0)
    }

    #[inline(always)]
    pub fn pressure(&self, b: &Behaviour) -> f32 {
        pressure(b, self.room(), self.speed)
    }

    /// Gap acceptance. A noser needs only the margins, and no critical gap beyond them.
    #[inline(always)]
    pub fn is_accepted(&self, b: &Behaviour, draws: Draws) -> bool {
        let &Self { key, nu, speed, lead_speed, lag_speed, .. } = self;
        let pressure = select(self.is_nosing(b), 2.0, 1.0) * self.pressure(b);
        let urgency = select(self.is_mandatory(), min(pressure, 1.0), 0.0);
        let spare_ahead = self.lead_gap - margin(b, speed, lead_speed, urgency);
        let spare_behind = self.lag_gap - margin(b, lag_speed, speed, urgency);
        let lead = critical_lead(b, lead_speed - speed, nu, bell(draw(key, draws.lead)));
        let lag = critical_lag(b, lag_speed - speed, nu, bell(draw(key, draws.lag)));
        let needed = |critical| select(self.is_nosing(b), 0.0, critical);
        (spare_ahead >= needed(lead)) & (spare_behind >= needed(lag))
    }

    #[inline(always)]
    fn judge(&self, b: &Behaviour, draws: Draws, around: &Surroundings) -> Verdict {
        let &Self { key, speed, lead_gap, lag_gap, .. } = self;
        let drives_on = self.gives_way | self.is_hopeless(b);
        let is_accepted = self.is_accepted(b, draws) & !self.is_hopeless(b);
        // Before a ramp's nose, a driver with a good gap only has to wait.
        let acts = !(drives_on | (is_accepted & self.is_before_nose));
        let gap = around.choose(b, self.nu, uniform(draw(key, draws.gap)));
        let (plan, plan_noise) = around.acceleration(b, gap);

        let is_forced = acts & self.is_mandatory();
        let lane_speed = select(lead_gap < lag_gap, self.lead_speed, self.lag_speed);
        let opening = select(lead_gap < OUT_OF_SIGHT, self.lead_speed - speed, 0.0);
        let nosing = nosing_probability(b, self.room(), opening, lead_gap + lag_gap, self.changes);
        let dares = self.was_nosing | (uniform(draw(key, draws.nosing)) < nosing);
        Verdict {
            plan,
            plan_noise,
            ceiling: select(
                is_forced & self.lane_goes_on,
                holding_back(b, speed, self.room(), lane_speed),
                FAR,
            ),
            has_plan: acts & around.has_gaps(),
            has_gap: is_accepted & self.is_before_nose,
            goes: is_accepted & !self.is_before_nose,
            noses: !drives_on & ((self.is_mandatory() & dares) | self.is_impatient(b)),
        }
    }
}

/// Up to a block of drivers, gathered from wherever they are.
#[derive(Debug, Default)]
pub(crate) struct Docket {
    cases: Cases,
    neighbours: [Neighbours; 5],
}

impl Docket {
    #[inline(always)]
    fn judge(&self, b: &Behaviour, draws: Draws) -> Verdicts {
        let mut verdicts = Verdicts::default();
        for k in 0..WIDTH {
            let (case, [leader, beyond, lead, lag, last]) = (self.cases.get(k), &self.neighbours);
            let row = [beyond.get(k), lead.get(k), lag.get(k), last.get(k)];
            let around =
                Surroundings { speed: case.speed, length: case.length, leader: leader.get(k), row };
            verdicts.set(k, case.judge(b, draws, &around));
        }
        verdicts
    }
}

impl Replication<'_> {
    /// Takes the list of those who wish to change, and leaves those who go and those who nose.
    pub(crate) fn judge_gaps(&mut self) {
        vectorised!(self.vector, self.judge_in_batches());
    }

    #[inline(always)]
    fn judge_in_batches(&mut self) {
        let (b, draws) = (&{ *self.behaviour }, self.draws);
        let (traffic, docket, [wishing, going, nosing]) =
            (&mut self.traffic, &mut self.docket, &mut self.work);
        going.clear();
        nosing.clear();
        for slots in wishing.chunks(WIDTH) {
            for (k, &slot) in (0..WIDTH).zip(slots) {
                let attempt = Attempt::new(traffic, slot, |_, _, lead| lead);
                let case = attempt.case(traffic);
                docket.cases.set(k, case);
                for (column, neighbour) in
                    docket.neighbours.iter_mut().zip(attempt.neighbours(traffic))
                {
                    column.set(k, neighbour);
                }
                // Observers see the gaps as they are at this instant, before anyone has moved.
                at!(traffic, slot, state.lead_gap) = case.lead_gap;
                at!(traffic, slot, state.lead_speed) = case.lead_speed;
                at!(traffic, slot, state.lag_gap) = case.lag_gap;
                at!(traffic, slot, state.lag_speed) = case.lag_speed;
            }
            let verdicts = docket.judge(b, draws);
            for (k, &slot) in (0..WIDTH).zip(slots) {
                let verdict = verdicts.get(k);
                at!(traffic, slot, intent.has_plan) = verdict.has_plan;
                at!(traffic, slot, intent.plan) = verdict.plan;
                at!(traffic, slot, intent.plan_noise) = verdict.plan_noise;
                at!(traffic, slot, intent.ceiling) = verdict.ceiling;
                at!(traffic, slot, intent.has_gap) = verdict.has_gap;
                going.push_if(verdict.goes, slot);
                nosing.push_if(verdict.noses, slot);
            }
        }
    }
}
