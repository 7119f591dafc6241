//! Powers and exponentials for behaviour, whose coefficients are known to three digits at best.
//!
//! They take half the work of those in `float`, and like them give the same bits everywhere. The
//! polynomials are minimax fits, bracketed so that their terms overlap in time.

use std::f32::consts::{FRAC_1_SQRT_2, LOG2_E};

use crate::float::clamp;

/// The binary logarithm of a positive, normal number, to within 1.1e-4.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // Split x into 2^twos × (1 + f), with 1 + f between √½ and √2.
    let twos = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let f = f32::from_bits(x.to_bits().wrapping_sub((twos as u32) << 23)) - 1.0;
    let f2 = f * f;
    (twos as f32 + 1.441_760_3 * f) + f2 * ((0.517_515_54 * f - 0.724_904_66) - 0.329_633_2 * f2)
}

/// 2^x to a relative 4e-6, with x kept within ±60 so that sums and products stay normal.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    // Adding 1.5 × 2²³ rounds to a whole number, and leaves it in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let bounded = clamp(x, -60.0, 60.0);
    let shifted = bounded + ROUNDER;
    let r = bounded - (shifted - ROUNDER);
    let r2 = r * r;
    let series =
        (1.0 + 0.693_124_2 * r) + r2 * ((0.240_240_99 + 0.055_906_482 * r) + 0.009_582_873 * r2);
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

#[inline(always)]
pub fn exp(x: f32) -> f32 {
    exp2(x * LOG2_E)
}

/// 1 / (1 + e^−x).
#[inline(always)]
pub fn logistic(x: f32) -> f32 {
    1.0 / (1.0 + exp(-x))
}

/// For a positive `base`.
#[inline(always)]
pub fn power(base: f32, exponent: f32) -> f32 {
    exp2(exponent * log2(base))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_are_as_near_double_precision_as_they_say() {
        for step in -59_000..59_000 {
            let x = step as f32 / 1000.0 + 0.000_37;
            let exact = f64::from(x).exp2();
            assert!((f64::from(exp2(x)) / exact - 1.0).abs() < 4e-6, "exp2({x})");
            assert!((log2(exact as f32) - x).abs() < 1.1e-4, "log2({exact})");
        }
        assert_eq!((exp2(f32::NEG_INFINITY), exp2(900.0)), (0.5_f32.powi(60), 2.0_f32.powi(60)));
    }
}
