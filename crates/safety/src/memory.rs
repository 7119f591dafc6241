//! What each vehicle has lately been through, followed from frame to frame by its number.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use crate::{Frame, State};
use lanerisk_numeric::block::{bits, first, flagged, split};
use lanerisk_numeric::{WIDTH, columns};

/// In s.
const SPEED_MEMORY: f32 = 8.0;
const COMPANY_MEMORY: f32 = 30.0;
/// A leader this far ahead, in m, is half company.
const COMPANY_GAP: f32 = 80.0;

columns! {
    /// Means over the last seconds, which fade exponentially.
    pub(crate) struct Recent in Recents {
        pub vehicle: u32 = 0,
        pub speed: f32 = 0.0,
        /// From 0 on an empty road to 1 close behind another.
        pub company: f32 = 0.0,
    }
}

impl Recent {
    /// Of a vehicle that has always been as it is now.
    #[inline(always)]
    fn at_first(s: &State) -> Self {
        let company = fading(s.leader_gap * (1.0 / COMPANY_GAP));
        Self { vehicle: s.vehicle, speed: s.speed, company }
    }

    #[inline(always)]
    fn after(self, s: &State) -> Self {
        let now = Self::at_first(s);
        // The offset keeps a fading mean clear of the slow subnormal numbers.
        let towards = |old: f32, new: f32, seconds: f32| old + (new + 1e-9 - old) * (1.0 / seconds);
        Self {
            vehicle: s.vehicle,
            speed: towards(self.speed, now.speed, SPEED_MEMORY),
            company: towards(self.company, now.company, COMPANY_MEMORY),
        }
    }
}

/// A [`Recent`] for each row of the last frame.
#[derive(Debug, Clone, Default)]
pub(crate) struct Memory {
    pub blocks: Vec<Recents>,
    len: usize,
    next_time: i64,
    /// Working space: the rows that hold another vehicle than before, and what they held.
    strangers: Vec<usize>,
    displaced: Vec<Recent>,
}

impl Memory {
    /// Most vehicles of a simulation stay in their rows, so only the rest are looked up.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, frame: &Frame) {
        let known = if frame.time == self.next_time { self.len } else { 0 };
        self.strangers.clear();
        let both = known.min(frame.len);
        for (start, (old, new)) in
            (0..both).step_by(WIDTH).zip(self.blocks.iter().zip(frame.blocks))
        {
            let stays = u32x16::load_array(simd, old.vehicle)
                .simd_eq(u32x16::load_array(simd, new.vehicle));
            self.strangers.extend(flagged(first(both - start) & !bits(stays)).map(|k| start + k));
        }
        self.rehouse(frame, known);
    }

    /// Finds the past of each stranger, and of each vehicle beyond the `known` rows.
    #[inline(never)]
    fn rehouse(&mut self, frame: &Frame, known: usize) {
        let both = known.min(frame.len);
        let held = |row: usize| self.blocks[split(row).0].get(split(row).1);
        self.displaced.clear();
        self.displaced.extend(self.strangers.iter().copied().chain(both..known).map(held));
        self.displaced.sort_unstable_by_key(|recent| recent.vehicle);
        self.blocks.resize_with(frame.blocks.len(), Recents::default);
        for row in self.strangers.iter().copied().chain(both..frame.len) {
            let ((block, k), state) = (split(row), frame.state(row));
            let found = self.displaced.binary_search_by_key(&state.vehicle, |old| old.vehicle);
            self.blocks[block]
                .set(k, found.map_or(Recent::at_first(&state), |at| self.displaced[at]));
        }
        (self.len, self.next_time) = (frame.len, frame.time + 1);
    }

    /// Takes in this second of one block, once the frame has been [followed](Self::follow).
    #[inline(always)]
    pub fn update(recents: &mut Recents, states: &super::States) {
        let mut new = Recents::default();
        for k in 0..WIDTH {
            new.set(k, recents.get(k).after(&states.get(k)));
        }
        *recents = new;
    }
}

/// 1 at 0, a half at 1, and nearly nothing beyond 4.
#[inline(always)]
pub(crate) fn fading(x: f32) -> f32 {
    1.0 / (1.0 + x * x)
}
