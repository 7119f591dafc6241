//! Vehicles as arrays: blocks of [`WIDTH`] vehicles, with one array for each property.
//!
//! A loop over one block has a fixed length and no aliasing, so the compiler vectorises it. A
//! look-up of one vehicle costs one bounds check, however many properties are read.

/// Vehicles in a block: one AVX-512 register of `f32`.
pub const WIDTH: usize = 16;

/// The block that holds item `index`, and its place in that block.
#[inline(always)]
pub fn split(index: usize) -> (usize, usize) {
    (index / WIDTH, index % WIDTH)
}

/// A bit for each place in a block that passes `test`.
#[inline(always)]
pub fn mask(test: impl Fn(usize) -> bool) -> u32 {
    let mut bits = 0;
    for k in 0..WIDTH {
        bits |= u32::from(test(k)) << k;
    }
    bits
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

/// Declares a row type, and a block type that holds [`WIDTH`] such rows as arrays.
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
        #[repr(align(64))]
        pub(crate) struct $block {
            $(pub $name: [$kind; $crate::numeric::block::WIDTH],)*
        }

        impl Default for $block {
            fn default() -> Self {
                Self { $($name: [$default; $crate::numeric::block::WIDTH],)* }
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
pub(crate) use columns;
