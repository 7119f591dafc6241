//! Double-precision functions that vectorise, as those in [`float`](super::float) do.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use crate::float::{max, select};

/// ln 2 in two parts; the first has so few bits that its multiples are exact.
const LN_2_HIGH: f64 = 744_261_117.0 / 1_073_741_824.0;
const LN_2_LOW: f64 = 8.893_134_238_886_677e-10;
/// Adding 1.5 × 2⁵² rounds to a whole number, and leaves it in the low bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Below e to this power a number counts as 0, so that products of a few stay clear of the slow subnormals.
const LEAST_POWER: f64 = -150.0;

/// A polynomial of 12 terms, summed in pairs so that they overlap in time.
#[inline(always)]
fn polynomial(c: [f64; 12], x: f64) -> f64 {
    let (x2, x4) = (x * x, (x * x) * (x * x));
    let low = (c[0] + c[1] * x) + x2 * (c[2] + c[3] * x);
    let middle = (c[4] + c[5] * x) + x2 * (c[6] + c[7] * x);
    let high = (c[8] + c[9] * x) + x2 * (c[10] + c[11] * x);
    low + x4 * (middle + x4 * high)
}

/// For x ≤ 0, e^x as a power of two times (1 + a small rest).
#[inline(always)]
fn power_and_rest(x: f64) -> (f64, f64) {
    /// 1 / 2!, 1 / 3! and so on.
    const TAYLOR: [f64; 12] = {
        let (mut terms, mut k) = ([0.5; 12], 1);
        while k < 12 {
            terms[k] = terms[k - 1] / (k + 2) as f64;
            k += 1;
        }
        terms
    };
    let bounded = max(x, LEAST_POWER);
    let shifted = bounded * LOG2_E + ROUNDER;
    let twos = shifted - ROUNDER;
    let r = bounded - twos * LN_2_HIGH - twos * LN_2_LOW;
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (select(x > LEAST_POWER, power, 0.0), r + r * r * polynomial(TAYLOR, r))
}

/// For x ≤ 0.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (power, rest) = power_and_rest(x);
    power + power * rest
}

/// e^x − 1, for x ≤ 0.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (power, rest) = power_and_rest(x);
    (power - 1.0) + power * rest
}

/// ln(1 + x), for x above −1.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    /// ln((1 + s) / (1 − s)) is 2 s + s³ times this series in s².
    const SERIES: [f64; 12] = {
        let (mut terms, mut k) = ([0.0; 12], 0);
        while k < 12 {
            terms[k] = 2.0 / (2 * k + 3) as f64;
            k += 1;
        }
        terms
    };
    // Split 1 + x into 2^twos × (1 + f), with 1 + f between √½ and √2.
    let bits = (1.0 + x).to_bits();
    let biased = (bits + (1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let twos = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let rest = f64::from_bits(bits.wrapping_sub(biased.wrapping_sub(1023) << 52));
    let f = select(twos == 0.0, x, rest - 1.0);
    let s = f / (2.0 + f);
    twos * LN_2_HIGH + (2.0 * s + (s * s * s * polynomial(SERIES, s * s) + twos * LN_2_LOW))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_match_the_standard_library() {
        let close = |ours: f64, exact: f64| (ours - exact).abs() <= 1e-15 * exact.abs();
        for step in -60_000..5_000 {
            let size = (f64::from(step) / 1000.0).exp();
            assert!(close(exp(-size), (-size).exp()), "exp(-{size})");
            assert!(close(exp_m1(-size), (-size).exp_m1()), "exp_m1(-{size})");
            assert!(close(ln_1p(size), size.ln_1p()), "ln_1p({size})");
            assert!(size >= 1.0 || close(ln_1p(-size), (-size).ln_1p()), "ln_1p(-{size})");
        }
        assert_eq!([exp(0.0), exp(-1e300), exp_m1(-1e300), ln_1p(0.0)], [1.0, 0.0, -1.0, 0.0]);
    }
}
