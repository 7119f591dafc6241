//! Sums by place, which a block of vehicles adds to eight numbers at a time.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8};

use lanerisk_numeric::WIDTH;
use lanerisk_numeric::transpose::to_rows;

pub(crate) const ROW: usize = 8;

/// Eight sums in one cache line, which one vehicle adds to at once.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Row(pub [f64; ROW]);

impl Row {
    #[inline(always)]
    fn add<S: Simd>(&mut self, more: f64x8<S>) {
        (f64x8::load_array_ref(more.simd, &self.0) + more).store_array(&mut self.0);
    }
}

/// Adds each vehicle's eight numbers to the row at its slot.
#[inline(always)]
pub(crate) fn add_rows<S: Simd>(
    simd: S,
    sums: &mut [Row],
    slots: &[u32; WIDTH],
    columns: [f32x16<S>; ROW],
) {
    for (pair, slots) in to_rows(simd, columns).into_iter().zip(slots.as_chunks::<2>().0) {
        let (first, second) = pair.widen();
        sums[slots[0] as usize].add(first);
        sums[slots[1] as usize].add(second);
    }
}
