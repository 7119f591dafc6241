//! The few vehicles that need scalar work, picked out of the blocks.

use std::ops::{Deref, DerefMut};

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use crate::vehicle::Slot;
use lanerisk_numeric::WIDTH;

/// For each byte, the places of its bits that are set, lowest first.
static PLACES: [[u32; 8]; 256] = {
    let (mut places, mut byte) = ([[0; 8]; 256], 1_usize);
    while byte < 256 {
        let [a, b, c, d, e, f, g, _] = places[byte & (byte - 1)];
        places[byte] = [byte.trailing_zeros(), a, b, c, d, e, f, g];
        byte += 1;
    }
    places
};

/// A list that grows by part of a block at a time. A loop over the chosen places would end on a
/// mispredicted branch in every block.
#[derive(Debug, Default)]
pub(crate) struct SlotList {
    /// The list, then room to write whole blocks.
    slots: Vec<Slot>,
    len: usize,
}

impl SlotList {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    fn reserve(&mut self, more: usize) {
        while self.slots.len() < self.len + more {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.slots.resize(2 * (self.slots.len() + WIDTH), 0);
    }

    #[inline(always)]
    pub fn push_if(&mut self, condition: bool, slot: Slot) {
        self.reserve(1);
        self.slots[self.len] = slot;
        self.len += usize::from(condition);
    }

    /// Appends `more`, which must be cleared before its next use.
    pub fn take_from(&mut self, more: &mut Self) {
        if self.len == 0 {
            return std::mem::swap(self, more);
        }
        self.reserve(more.len());
        self.slots[self.len..][..more.len()].copy_from_slice(more);
        self.len += more.len();
    }

    /// Appends the slots whose bits are set, lowest first. There is a word of `bits` for each block from `first` on.
    ///
    /// A long loop should leave this until it is over. Where a block's slots go depends on the last
    /// block's result, and loads that follow such a store may wait until its address is known.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, first: usize, bits: &[u32]) {
        self.reserve(bits.len() * WIDTH);
        let (slots, mut len) = (&mut self.slots[..], self.len);
        for (start, &bits) in ((first * WIDTH) as Slot..).step_by(WIDTH).zip(bits) {
            let [low, high] = [bits as u8, (bits >> 8) as u8];
            let earlier = u32x8::load_array_ref(simd, &PLACES[usize::from(low)]) + start;
            let later = u32x8::load_array_ref(simd, &PLACES[usize::from(high)]) + (start + 8);
            let room = &mut slots[len..][..WIDTH];
            earlier.store_slice(&mut room[..8]);
            later.store_slice(&mut room[low.count_ones() as usize..][..8]);
            len += (bits as u16).count_ones() as usize;
        }
        self.len = len;
    }
}

impl Deref for SlotList {
    type Target = [Slot];

    fn deref(&self) -> &[Slot] {
        &self.slots[..self.len]
    }
}

impl DerefMut for SlotList {
    fn deref_mut(&mut self) -> &mut [Slot] {
        &mut self.slots[..self.len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lanerisk_numeric::block::flagged;
    use lanerisk_numeric::{VectorLevel, vectorised};

    #[test]
    fn every_choice_of_places_is_listed_in_order() {
        let (mut list, all) = (SlotList::default(), Vec::from_iter(0..1 << WIDTH));
        let mut expected = Vec::new();
        for some in all.chunks(5) {
            vectorised!(VectorLevel::default(), |simd| list.add(simd, 3, some));
            for (block, &bits) in (3..).zip(some) {
                expected.extend(flagged(bits).map(|k| (block * WIDTH + k) as Slot));
            }
        }
        assert!(*list == expected);
    }
}
