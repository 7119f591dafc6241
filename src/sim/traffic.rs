//! The vehicles on the road: arrays for the vector loops, and a linked list along each track.
//!
//! A vehicle lives in a **slot**. Slots are dense: the last vehicle moves into any that is freed.
//! The first slots hold no vehicles but the two ends of each track's list, at ±∞. So everyone has
//! someone ahead and behind, and no loop needs a special case. One more track, always empty,
//! stands for a lane that is not there.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::driver::{Driver, Drivers};
use crate::numeric::block::{WIDTH, columns, flagged, split};
use crate::safety::{Frame, State, States};

pub(super) type Slot = u32;

const NO_TRACK: u32 = u32::MAX;
pub(super) const NO_FORK: u32 = u32::MAX;
const FAR: f32 = f32::INFINITY;
/// The spacing that an empty road counts as, in m.
pub(super) const OPEN_SPACING: f32 = 200.0;
/// Slots are set aside for this many vehicles, and doubled if traffic outgrows them.
const FIRST_CAPACITY: usize = 1024;

columns! {
    /// Where a vehicle is, and what it remembers.
    pub(super) struct Motion in Motions {
        /// False for list ends and for the padding of the last block.
        pub is_vehicle: bool = false,
        /// Of the front bumper, along the track.
        pub x: f32 = 0.0,
        /// The mean acceleration over about the last second.
        pub trend: f32 = 0.0,
        /// The spacing of the vehicles ahead, the nearest weighing most.
        pub spacing: f32 = OPEN_SPACING,
        pub segment: u32 = 0,
        /// An index into the guidance.
        pub destination: u32 = 0,
        pub has_missed_exit: bool = false,
        /// A fork that it came upon too late to take.
        pub declined_fork: u32 = NO_FORK,
        pub is_nosing: bool = false,
        /// Seconds since the start of the warm-up from which it may choose each side again.
        pub outer_ready: i32 = 0,
        pub inner_ready: i32 = 0,
        pub changed_at: i32 = i32::MIN / 2,
        pub courteous_from: i32 = 0,
        pub stopped_for: f32 = 0.0,
 pub held_up: f32 = 0.0,
    }
}

columns! {
    /// What the road asks of a vehicle. It is worked out again on each new segment.
    pub(super) struct Outlook in Outlooks {
        pub lane: i32 = 0,
        pub offset: f64 = 0.0,
        pub segment_end: f32 = FAR,
        pub desired: f32 = 1.0,
        /// The speed, and the position, of whatever ahead calls for the earliest slowing.
        pub slow_to: f32 = 0.0,
        pub slow_at: f32 = FAR,
        /// Where the vehicle must stop if it stays in this lane.
        pub wall: f32 = FAR,
        /// Where this lane stops serving the route.
        pub deadline: f32 = FAR,
        pub changes: u8 = 0,
        /// Beyond this position the driver has no choice of lane.
        pub must_from: f32 = FAR,
        /// The side to move to then; 0 while the lane there is not the one needed.
        pub must_side: i32 = 0,
        pub path_slope: f32 = 0.0,
        /// Whether the lane to move to is in sight, but cannot be entered until a ramp's nose.
        pub is_before_nose: bool = false,
    }
}

columns! {
    /// The lane to one side, as a vehicle sees it.
    pub(super) struct Flank in Flanks {
        pub track: u32 = 0,
        pub segment: u32 = 0,
        /// Added to the vehicle's position, it gives the position along that track.
        pub shift: f32 = 0.0,
        /// The lane may be chosen freely up to this position.
        pub open_until: f32 = -FAR,
        pub deadline: f32 = FAR,
        pub path_slope: f32 = 0.0,
        /// All fixed terms of its utility, less those of the current lane.
        pub constant: f32 = 0.0,
        /// ±1 where the keep-side rule favours or opposes a move there, or else 0.
        pub keep_side: f32 = 0.0,
        /// The vehicle ahead in it, which is also where next second's search starts.
        pub lead: Slot = 0,
        pub gap: f32 = FAR,
        pub speed: f32 = 0.0,
        /// Signed as [`Body::spacing`] is.
        pub spacing: f32 = OPEN_SPACING,

    }
}

columns! {
    /// What a vehicle is about to do.
    pub(super) struct Intent in Intents {
        /// The vehicle to follow: after a decision to change lane, the one in the new lane.
        pub gap: f32 = FAR,
        pub leader_speed: f32 = 0.0,
        pub leader_trend: f32 = 0.0,
        /// Signed as [`Body::spacing`] is.
pub leader_spacing: f32 = OPEN_SPACING,
 pub leader: Slot = 0,
        pub gap_behind: f32 = FAR,
        /// The side that the driver is working towards this second, or 0.
        pub side: i32 = 0,
        /// The desired speed, lowered beside a much slower lane.
        pub pace: f32 = 1.0,
        /// The acceleration towards a target gap, which holds for the second, and its spread.
        pub has_plan: bool = false,
        pub plan: f32 = 0.0,
        pub plan_noise: f32 = 0.0,
        /// What merging and courtesy allow this second.
        pub ceiling: f32 = FAR,
        /// The hardest that it can brake now, and that any leader could.
        pub braking: f32 = 1.0,
        pub best_braking: f32 = 1.0,
        pub next_x: f32 = 0.0,
        pub next_speed: f32 = 0.0,
        /// The leader's rear and speed after the step.
        pub leader_next_rear: f32 = FAR,
        pub leader_next_speed: f32 = 0.0,
        pub is_guarded: bool = false,
    }
}

/// All that the simulation keeps on [`WIDTH`] vehicles, beyond what observers see.
#[derive(Debug, Clone, Default)]
pub(super) struct Block {
    pub driver: Drivers,
    pub motion: Motions,
    pub outlook: Outlooks,
    /// Outer, then inner.
    pub flanks: [Flanks; 2],
    pub intent: Intents,
}

/// The index into [`Block::flanks`] of side −1 or 1.
pub(super) fn flank(side: i32) -> usize {
    usize::from(side > 0)
}

/// What others can see of a vehicle, or of a list end, in half a cache line. The links live only
/// here; the rest repeats the vehicle's columns.
#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
pub(super) struct Body {
    pub x: f32,
    pub speed: f32,
    pub trend: f32,
    /// Negative for a heavy vehicle.
    pub spacing: f32,
    pub length: f32,
    pub track: u32,
    pub ahead: Slot,
    pub behind: Slot,
}

impl Body {
    const NONE: Self = Self {
        x: 0.0,
        speed: 0.0,
        trend: 0.0,
        spacing: OPEN_SPACING,
        length: 0.0,
        track: NO_TRACK,
        ahead: 0,
        behind: 0,
    };

    #[inline(always)]
    pub fn rear(&self) -> f32 {
        self.x - self.length
    }
}

#[derive(Debug)]
pub(super) struct Traffic {
    pub blocks: Vec<Block>,
    pub states: Vec<States>,
    bodies: Vec<Body>,
    /// The slots that hold vehicles. They start at a block's edge.
    pub slots: Range<Slot>,
    /// The track that stands for no lane.
    pub void: u32,
}

/// One property of the vehicle in a slot: `at!(traffic, slot, motion.x)`, `at!(traffic, slot, state.speed)`.
macro_rules! at {
    ($traffic:expr, $slot:expr, state.$field:ident) => {
        $traffic.states[$slot as usize / $crate::numeric::block::WIDTH].$field
            [$slot as usize % $crate::numeric::block::WIDTH]
    };
    ($traffic:expr, $slot:expr, $group:ident$([$side:expr])?.$field:ident) => {
        $traffic.blocks[$slot as usize / $crate::numeric::block::WIDTH].$group$([$side])?.$field
            [$slot as usize % $crate::numeric::block::WIDTH]
    };
}
pub(super) use at;

/// The list end ahead of all vehicles on a track.
pub(super) fn head(track: u32) -> Slot {
    2 * track
}

/// The list end behind them.
pub(super) fn tail(track: u32) -> Slot {
    2 * track + 1
}

impl Traffic {
    pub fn new(tracks: usize) -> Self {
        let first = (2 * (tracks + 1)).next_multiple_of(WIDTH);
        let blocks = (first + FIRST_CAPACITY) / WIDTH;
        let mut traffic = Self {
            blocks: vec![Block::default(); blocks],
            states: vec![States::default(); blocks],
            bodies: vec![Body::NONE; blocks * WIDTH],
            slots: first as Slot..first as Slot,
            void: tracks as u32,
        };
        for track in 0..=traffic.void {
            for (slot, x) in [(head(track), FAR), (tail(track), -FAR)] {
                traffic.bodies[slot as usize] =
                    Body { track, x, ahead: head(track), behind: tail(track), ..Body::NONE };
                at!(traffic, slot, intent.next_x) = x;
            }
        }
        traffic
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_vehicle(&self, slot: Slot) -> bool {
        self.slots.contains(&slot)
    }

    /// The blocks that hold vehicles, by index.
    #[inline(always)]
    pub fn filled(&self) -> Range<usize> {
        self.slots.start as usize / WIDTH..(self.slots.end as usize).div_ceil(WIDTH)
    }

    #[inline(always)]
    pub fn filled_mut(&mut self) -> impl Iterator<Item = (&mut Block, &mut States)> {
        let filled = self.filled();
        self.blocks[filled.clone()].iter_mut().zip(&mut self.states[filled])
    }

    pub fn frame(&self, time: i64) -> Frame<'_> {
        Frame {
            time,
            blocks: &self.states[self.filled()],
            len: self.len(),
            leader_base: self.slots.start,
        }
    }

    #[inline(always)]
    pub fn body(&self, slot: Slot) -> Body {
        self.bodies[slot as usize]
    }

    /// The nearest slot on `track` whose front is beyond `x`, searching from `hint` if it can.
    #[inline]
    pub fn lead_at(&self, track: u32, x: f32, hint: Slot) -> Slot {
        self.lead_near(x, self.on_track(track, hint))
    }

    /// `hint` if it is on the track, or else the track's tail.
    #[inline(always)]
    pub fn on_track(&self, track: u32, hint: Slot) -> Slot {
        if self.body(hint).track == track { hint } else { tail(track) }
    }

    /// The nearest slot on the track of `hint` whose front is beyond `x`.
    #[inline(always)]
    pub fn lead_near(&self, x: f32, hint: Slot) -> Slot {
        // It is mostly the hint or the next either way, which is found with no branch to mispredict.
        let near = self.body(hint);
        let lead = select_unpredictable(self.body(near.behind).x > x, near.behind, hint);
        let mut lead = select_unpredictable(near.x > x, lead, near.ahead);
        while self.body(lead).x <= x {
            lead = self.body(lead).ahead;
        }
        while self.body(self.body(lead).behind).x > x {
            lead = self.body(lead).behind;
        }
        lead
    }

    /// Copies a block's new states to where others can see them.
    #[inline(always)]
    pub fn show(&mut self, block: usize) {
        let (motion, states) = (&self.blocks[block].motion, &self.states[block]);
        for (k, body) in self.bodies[block * WIDTH..][..WIDTH].iter_mut().enumerate() {
            (body.x, body.speed, body.trend) = (motion.x[k], states.speed[k], motion.trend[k]);
            body.spacing = motion.spacing[k].copysign(body.spacing);
        }
    }

    /// Adds a vehicle at the back of a track.
    pub fn add(&mut self, track: u32, driver: Driver, motion: Motion, state: State) -> Slot {
        let slot = self.slots.end;
        let (block, k) = split(slot as usize);
        if block == self.blocks.len() {
            self.blocks.resize(2 * block, Block::default());
            self.states.resize(2 * block, States::default());
            self.bodies.resize(2 * block * WIDTH, Body::NONE);
        }
        self.slots.end += 1;
        self.states[block].set(k, state);
        let block = &mut self.blocks[block];
        block.driver.set(k, driver);
        block.motion.set(k, Motion { is_vehicle: true, ..motion });
        block.outlook.wall[k] = FAR;
        let spacing = if driver.heavy { -motion.spacing } else { motion.spacing };
        self.bodies[slot as usize] =
            Body { x: motion.x, speed: state.speed, length: state.length, spacing, ..Body::NONE };
        self.link(slot, self.body(tail(track)).ahead);
        slot
    }

    /// Takes a vehicle off the road. The last vehicle moves into its slot.
    pub fn remove(&mut self, slot: Slot) {
        self.unlink(slot);
        self.slots.end -= 1;
        let last = self.slots.end;
        if slot != last {
            self.unlink(last);
            self.copy(last, slot);
            self.link(slot, self.body(slot).ahead);
        }
        at!(self, last, motion.is_vehicle) = false;
        self.bodies[last as usize].track = NO_TRACK;
    }

    fn copy(&mut self, from: Slot, to: Slot) {
        self.bodies[to as usize] = self.body(from);
        let ((from, i), (to, k)) = (split(from as usize), split(to as usize));
        macro_rules! copy {
            ($($group:ident$([$side:literal])?),*) => {$(
                let row = self.blocks[from].$group$([$side])?.get(i);
                self.blocks[to].$group$([$side])?.set(k, row);
            )*};
        }
        copy!(driver, motion, outlook, flanks[0], flanks[1], intent);
        let state = self.states[from].get(i);
        self.states[to].set(k, state);
    }

    /// Moves a vehicle to position `x` on the track of `lead`, just behind it.
    pub fn transfer(&mut self, slot: Slot, lead: Slot, x: f32) {
        // On a ring, the nearest vehicle ahead of the new place may be this one.
        let lead = if lead == slot { self.body(slot).ahead } else { lead };
        self.unlink(slot);
        at!(self, slot, motion.x) = x;
        self.bodies[slot as usize].x = x;
        self.link(slot, lead);
    }

    fn link(&mut self, slot: Slot, ahead: Slot) {
        let Body { behind, track, .. } = self.body(ahead);
        self.bodies[ahead as usize].behind = slot;
        self.bodies[behind as usize].ahead = slot;
        let own = &mut self.bodies[slot as usize];
        (own.ahead, own.behind, own.track) = (ahead, behind, track);
    }

    fn unlink(&mut self, slot: Slot) {
        let Body { ahead, behind, .. } = self.body(slot);
        self.bodies[ahead as usize].behind = behind;
        self.bodies[behind as usize].ahead = ahead;
    }
}

/// The slots of block `block` whose bits are set, lowest first.
#[inline(always)]
pub(super) fn slots_in(block: usize, bits: u32) -> impl Iterator<Item = Slot> {
    flagged(bits).map(move |k| (block * WIDTH + k) as Slot)
}
