//! What a driver who wants another lane does about the gap beside it: go, wait, force in or give up.

use crate::gap::{LEAST_GAP, Surroundings, critical_lag, critical_lead, margin};
use crate::merging::{holding_back, nosing_probability, pressure};
use crate::{Behaviour, Draws};
use lanerisk_numeric::columns;
use lanerisk_numeric::float::{max, min, select};
use lanerisk_numeric::random::{bell, draw, uniform};

/// A driver who must change more than once aims to finish each earlier change this far sooner, in m.
const ROOM_PER_CHANGE: f32 = 50.0;
/// A neighbour further off than this, in m, might as well not be there.
pub const OUT_OF_SIGHT: f32 = 1000.0;
/// A slower vehicle is going nowhere, in m/s.
pub const STALLED: f32 = 0.5;
/// A faster lane is worth being let into, in m/s.
const MOVING: f32 = 4.0;
/// A driver this near a standing vehicle, in m, would be in its queue.
const QUEUED: f32 = 10.0;

columns! {
    /// What a driver judges a gap by.
    pub struct GapSituation in GapSituations {
        pub key: u32 = 0,
        pub nu: f32 = 0.0,
        pub speed: f32 = 0.0,
        pub length: f32 = 0.0,
        pub lead_gap: f32 = 0.0,
        pub lead_speed: f32 = 0.0,
        pub lag_gap: f32 = 0.0,
        pub lag_speed: f32 = 0.0,
        pub to_deadline: f32 = 0.0,
        /// How far it has come since the change became mandatory; negative before that.
        pub past_choice: f32 = f32::NEG_INFINITY,
        pub stopped_for: f32 = 0.0,
        pub lead_stopped_for: f32 = 0.0,
        pub changes: u8 = 0,
        pub was_nosing: bool = false,
        /// Whether it could drive on past the deadline, and only lose its route.
        pub lane_goes_on: bool = false,
        pub is_before_nose: bool = false,
        /// Two who wait for each other's lanes would wait for ever, so the one behind drives on.
        pub gives_way: bool = false,
    }
}

columns! {
    /// What a driver makes of its [`GapSituation`].
    pub struct GapDecision in GapDecisions {
        pub plan: f32 = 0.0,
        pub plan_noise: f32 = 0.0,
        pub ceiling: f32 = f32::INFINITY,
        pub has_plan: bool = false,
        pub has_gap: bool = false,
        pub goes: bool = false,
        pub noses: bool = false,
    }
}

/// Whether a standing vehicle in the next lane leaves no room to pull in behind it.
#[inline(always)]
pub fn is_blocked(speed: f32, lead_gap: f32, lead_speed: f32) -> bool {
    (lead_speed < STALLED) & (lead_gap < LEAST_GAP + speed)
}

impl GapSituation {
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
    pub fn judge(&self, b: &Behaviour, draws: Draws, around: &Surroundings) -> GapDecision {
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
        GapDecision {
            plan,
            plan_noise,
            ceiling: select(
                is_forced & self.lane_goes_on,
                holding_back(b, speed, self.room(), lane_speed),
                f32::INFINITY,
            ),
            has_plan: acts & around.has_gaps(),
            has_gap: is_accepted & self.is_before_nose,
            goes: is_accepted & !self.is_before_nose,
            noses: !drives_on & ((self.is_mandatory() & dares) | self.is_impatient(b)),
        }
    }
}
