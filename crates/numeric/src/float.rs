//! Single-precision functions for the loops over vehicles.
//!
//! They use only + − × ÷, comparisons and integer operations, and no branches. So they vectorise,
//! and give the same bits at every vector width, which the standard library does not promise.

use std::f32::consts::LOG2_E;

/// ln 2 in two parts; the first has so few bits that its multiples are exact.
const LN_2_HIGH: f32 = 355.0 / 512.0;
const LN_2_LOW: f32 = -2.121_944_4e-4;

/// The lesser of two numbers, or `b` if either is NaN: one instruction, unlike `f32::min`.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The greater of two numbers, or `b` if either is NaN.
#[inline(always)]
pub fn max<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn clamp(x: f32, low: f32, high: f32) -> f32 {
    min(max(x, low), high)
}

/// `if` with both sides already worked out, which keeps a loop free of branches.
#[inline(always)]
pub fn select<T: Copy>(condition: bool, yes: T, no: T) -> T {
    // A plain `if` lets the compiler branch round a division, and with AVX2 it then leaves the loop scalar.
    std::hint::select_unpredictable(condition, yes, no)
}

/// e^x to a relative 3e-7. It is 0 below e^−80, clear of the slow subnormals, and e^80 at most.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    const LIMIT: f32 = 80.0;
    // Adding 1.5 × 2²³ rounds to a whole number, and leaves it in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let bounded = clamp(x, -LIMIT, LIMIT);
    let shifted = bounded * LOG2_E + ROUNDER;
    let twos = shifted - ROUNDER;
    let r = bounded - twos * LN_2_HIGH - twos * LN_2_LOW;
    let r2 = r * r;
    let tail = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0);
    let series = 1.0 + (r + r2 * ((0.5 + r * (1.0 / 6.0)) + r2 * tail));
    let scale = f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    select(x > -LIMIT, series * scale, 0.0)
}

/// The natural logarithm of a positive, normal number, to a relative 3e-7.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    // Split x into 2^twos × m, with m between √½ and √2.
    let twos = (x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let m = f32::from_bits(x.to_bits().wrapping_sub((twos as u32) << 23));
    // A least-squares fit of (ln(1 + f) − f) / f², summed in pairs so that the terms overlap in time.
    const C: [f32; 8] = [
        -0.499_999_88,
        0.333_339_27,
        -0.250_020_38,
        0.199_630_6,
        -0.165_650_56,
        0.149_031_55,
        -0.143_385_1,
        0.088_116_62,
    ];
    let (f, f2) = (m - 1.0, (m - 1.0) * (m - 1.0));
    let low = (C[0] + C[1] * f) + f2 * (C[2] + C[3] * f);
    let high = (C[4] + C[5] * f) + f2 * (C[6] + C[7] * f);
    let series = f + f2 * (low + f2 * f2 * high);
    twos as f32 * LN_2_HIGH + (series + twos as f32 * LN_2_LOW)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_match_double_precision() {
        for step in -79_000..79_000 {
            let x = step as f32 / 1000.0 + 0.000_37;
            let exact = f64::from(x).exp();
            assert!((f64::from(exp(x)) / exact - 1.0).abs() < 3e-7, "exp({x})");
            let y = exact as f32;
            assert!((f64::from(ln(y)) / f64::from(y).ln() - 1.0).abs() < 3e-7, "ln({y})");
        }
    }

    #[test]
    fn exp_saturates() {
        assert_eq!(exp(-5000.0), 0.0);
        assert_eq!(exp(f32::NEG_INFINITY), 0.0);
        assert_eq!(exp(0.0), 1.0);
        assert!(exp(5000.0).is_finite());
    }
}
