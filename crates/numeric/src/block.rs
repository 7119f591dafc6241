//! Vehicles as arrays: blocks of [`WIDTH`] vehicles, with one array for each property.
//!
//! A loop over one block has a fixed length and no aliasing, so the compiler vectorises it. A
//! look-up of one vehicle costs one bounds check, however many properties are read.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i8x16, i32x16, mask32x16};

/// Vehicles in a block: one AVX-512 register of `f32`.
pub const WIDTH: usize = 16;
/// About so many fill a core's own cache. With more, loops fetch their next block ahead.
pub const CACHED_VEHICLES: usize = 2048;

/// The block that holds item `index`, and its place in that block.
#[inline(always)]
pub fn split(index: usize) -> (usize, usize) {
    (index / WIDTH, index % WIDTH)
}

/// A bit for each place in a block that passes `test`.
///
/// Left to gather the bits itself, the compiler tests the places in twos and threes.
#[inline(always)]
pub fn mask<S: Simd>(simd: S, test: impl Fn(usize) -> bool) -> u32 {
    let mut passes = [0; WIDTH];
    for (k, passes) in passes.iter_mut().enumerate() {
        *passes = -i32::from(test(k));
    }
    bits(i32x16::load_array(simd, passes).simd_lt(0))
}

/// A bit for each place that is true.
#[inline(always)]
pub fn bits<S: Simd>(places: mask32x16<S>) -> u32 {
    places.to_bitmask() as u32
}

/// A bit for each flag that is set.
#[inline(always)]
pub fn flags<S: Simd>(simd: S, column: &[bool; WIDTH]) -> u32 {
    let mut bytes = [0; WIDTH];
    for (byte, &flag) in bytes.iter_mut().zip(column) {
        *byte = i8::from(flag);
    }
    i8x16::load_array(simd, bytes).simd_gt(0).to_bitmask() as u32
}

/// A bit for each of the first `count` places.
#[inline(always)]
pub fn first(count: usize) -> u32 {
    (1 << count.min(WIDTH)) - 1
}

/// A column as a vector, for loops so short that the compiler would unroll them and lose the thread.
#[inline(always)]
pub fn vector<S: Simd>(simd: S, column: &[f32; WIDTH]) -> f32x16<S> {
    f32x16::load_array_ref(simd, column)
}

/// The places whose bits are set, lowest first.
#[inline(always)]
pub fn flagged(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let k = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(k)
    })
}

/// The items of each of some columns, which are equally long, at `indices`.
#[inline(always)]
pub fn gather<const N: usize>(
    mut columns: [&[f32]; N],
    indices: &[u32; WIDTH],
) -> [[f32; WIDTH]; N] {
    // One bounds check then serves them all.
    let len = columns[0].len();
    columns.iter_mut().for_each(|column| *column = &column[..len]);
    let mut found = [[0.0; WIDTH]; N];
    for (k, &index) in indices.iter().enumerate() {
        for (found, column) in found.iter_mut().zip(columns) {
            found[k] = column[index as usize];
        }
    }
    found
}

/// Declares a row type, and a block type that holds [`WIDTH`] such rows as arrays.
///
/// Fields of under four bytes go last, so that every other column fills cache lines of its own.
#[macro_export]
macro_rules! columns {
    (
        $(#[$row_doc:meta])* $visible:vis struct $row:ident in $block:ident {
            $($(#[$doc:meta])* $field_visible:vis $name:ident: $kind:ty = $default:expr,)*
        }
    ) => {
        $(#[$row_doc])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        $visible struct $row {
            $($(#[$doc])* $field_visible $name: $kind,)*
        }

        impl Default for $row {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        #[derive(Debug, Clone)]
        #[repr(C, align(64))]
        $visible struct $block {
            $(pub $name: [$kind; $crate::block::WIDTH],)*
        }

        impl Default for $block {
            fn default() -> Self {
                Self { $($name: [$default; $crate::block::WIDTH],)* }
            }
        }

        impl $block {
            #[inline(always)]
            pub fn get(&self, k: usize) -> $row {
                $row { $($name: self.$name[k],)* }
            }

            #[inline(always)]
            pub fn set(&mut self, k: usize, row: $row) {
                $(self.$name[k] = row.$name;)*
            }
        }
    };
}
