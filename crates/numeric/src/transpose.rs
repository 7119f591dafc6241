//! Between a row for each vehicle and a column for each property.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};

/// Turns a row of eight numbers for each place in a block into eight columns.
///
/// A row is one load, and the rest is a few shuffles: far less than moving 128 numbers one by one.
#[inline(always)]
pub fn to_columns<S: Simd>(simd: S, row: impl Fn(usize) -> [f32; 8]) -> [f32x16<S>; 8] {
    let mut vectors = [f32x16::splat(simd, 0.0); 8];
    // AVX2 would take twice the shuffles, since most of them cannot cross the middle of a register.
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx2(avx2) = simd.level() {
        let low = square(avx2, [row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)]);
        let high =
            square(avx2, [row(8), row(9), row(10), row(11), row(12), row(13), row(14), row(15)]);
        for (i, vector) in vectors.iter_mut().enumerate() {
            *vector = f32x8::load_array(simd, low[i]).combine(f32x8::load_array(simd, high[i]));
        }
        return vectors;
    }
    for (i, vector) in vectors.iter_mut().enumerate() {
        *vector =
            f32x8::load_array(simd, row(2 * i)).combine(f32x8::load_array(simd, row(2 * i + 1)));
    }
    // Each round deals all the numbers into evens and odds.
    for _ in 0..3 {
        let old = vectors;
        for i in 0..4 {
            (vectors[i], vectors[4 + i]) = simd.deinterleave_f32x16(old[2 * i], old[2 * i + 1]);
        }
    }
    vectors
}

/// The reverse of [`to_columns`], for 4 or 8 columns. Each vector holds several rows.
#[inline(always)]
pub fn to_rows<S: Simd, const N: usize>(simd: S, mut vectors: [f32x16<S>; N]) -> [f32x16<S>; N] {
    for _ in 0..N.ilog2() {
        let old = vectors;
        for i in 0..N / 2 {
            (vectors[2 * i], vectors[2 * i + 1]) = simd.interleave_f32x16(old[i], old[N / 2 + i]);
        }
    }
    vectors
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// Transposes eight rows of eight.
    #[inline(always)]
    fn square(avx2: Avx2, rows: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
        use std::arch::x86_64::{
            _mm256_permute2f128_ps, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
        };
        let load = |i: usize| f32x8::load_array(avx2, rows[i]).into();
        let store = |vector| f32x8::simd_from(avx2, vector).to_array();
        let fours = |a, b, c, d| {
            let low = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
            let high = (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
            [
                store(_mm256_shuffle_ps::<0x44>(low.0, low.1)),
                store(_mm256_shuffle_ps::<0xee>(low.0, low.1)),
                store(_mm256_shuffle_ps::<0x44>(high.0, high.1)),
                store(_mm256_shuffle_ps::<0xee>(high.0, high.1)),
            ]
        };
        let left = |i| _mm256_permute2f128_ps::<0x20>(load(i), load(i + 4));
        let right = |i| _mm256_permute2f128_ps::<0x31>(load(i), load(i + 4));
        let [a, b, c, d] = fours(left(0), left(1), left(2), left(3));
        let [e, f, g, h] = fours(right(0), right(1), right(2), right(3));
        [a, b, c, d, e, f, g, h]
    }
);

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::{VectorLevel, WIDTH, vectorised};

    #[test]
    fn rows_become_columns_and_back_at_every_vector_level() {
        let rows: [[f32; 8]; WIDTH] = from_fn(|row| from_fn(|column| (10 * row + column) as f32));
        for level in VectorLevel::available() {
            vectorised!(level, |simd| {
                let columns = to_columns(simd, |row| rows[row]);
                let expected = from_fn(|column| rows.map(|row| row[column]));
                assert_eq!(columns.map(|vector| vector.to_array()), expected);
                let again = to_rows(simd, columns).map(|vector| vector.to_array());
                assert_eq!(again.as_flattened(), rows.as_flattened());
            });
        }
    }
}
