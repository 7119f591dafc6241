//! How many digits a figure deserves, on pages and in the terminal alike.

use lanerisk_numeric::Interval;

/// However narrow an interval is, its figures get no more significant digits than this.
const MOST_DIGITS: i32 = 4;
/// The nearer bound lies at least this many units of the last digit from the estimate.
const LEAST_UNITS: f64 = 2.0;

/// An estimate and its two bounds, with the digits that the distance between them supports.
///
/// `reference` is the value that means no effect, such as 1 for a ratio. An interval that leaves it
/// out gets the further digits that show so.
pub fn supported([mean, low, high]: [f64; 3], reference: f64) -> [String; 3] {
    let reaches = [mean - low, high - mean].map(f64::abs);
    let nearer = reaches.into_iter().filter(|reach| reach.is_normal()).reduce(f64::min);
    let Some(nearer) = nearer.filter(|_| mean.is_finite()) else {
        return [mean, low, high].map(super::text::figure);
    };
    let last = leading(nearer / LEAST_UNITS).max(leading(mean) - (MOST_DIGITS - 1));
    let is_apart = reference < low.min(high) || low.max(high) < reference;
    [mean, low, high].map(|value| {
        // The far bound of a skewed interval is less sure than the near one.
        let last = last.max(leading(value - mean) - 1);
        let hides = is_apart && (value - reference).abs() <= 0.5 * 10_f64.powi(last);
        written(value, if hides { leading(value - reference) } else { last })
    })
}

/// Such as "0.12 (0.10 to 0.15)". `plain` writes an estimate that has no bounds, or no spread.
pub(crate) fn bounded(interval: Interval, reference: f64, plain: fn(f64) -> String) -> String {
    match interval.low.zip(interval.high).filter(|(low, high)| low < high) {
        Some((low, high)) => match supported([interval.mean, low, high], reference) {
            [mean, low, high] if low == high => mean,
            [mean, low, high] => format!("{mean} ({low} to {high})"),
        },
        None => plain(interval.mean),
    }
}

/// `value` to so many significant digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The power of ten of the first significant digit, and very low for 0.
fn leading(value: f64) -> i32 {
    // The allowance keeps a difference such as 0.3 − 0.2 from counting as under 0.1.
    (value.abs().log10() + 1e-9).floor().clamp(-300.0, 300.0) as i32
}

/// `value`, with its last digit at that power of ten, or at its first digit if it would round to 0.
pub fn written(value: f64, last: i32) -> String {
    let vanishes = value.is_normal() && value.abs() < 0.5 * 10_f64.powi(last);
    let last = if vanishes { leading(significant(value, 1)) } else { last };
    let unit = 10_f64.powi(last);
    let rounded = (value / unit).round() * unit + 0.0;
    if rounded == 0.0 && last < -5 {
        "0".to_owned()
    } else if rounded == 0.0 || (1e-6..1e12).contains(&rounded.abs()) {
        format!("{rounded:.*}", (-last).max(0) as usize)
    } else {
        format!("{rounded:.*e}", (leading(rounded) - last).clamp(0, MOST_DIGITS) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_the_digits_that_their_intervals_support() {
        let cases = [
            ([15.31, 14.87, 15.76], 0.0, "15.3 14.9 15.8"),
            ([12.34, 9.02, 15.4], 0.0, "12 9 15"),
            ([0.029, -1.24, 1.31], 0.0, "0.03 -1.2 1.3"),
            ([-0.029, -1.24, 1.31], 0.0, "-0.03 -1.2 1.3"),
            ([4.2, -61.0, 72.0], 1.0, "4 -60 70"),
            ([2137.4, 1650.0, 2770.0], 0.0, "2100 1700 2800"),
            ([0.123, 0.0042, 3.61], 0.0, "0.12 0.004 3.6"),
            ([2.53e-7, 2.01e-7, 3.18e-7], 0.0, "2.5e-7 2.0e-7 3.2e-7"),
            ([97.12345, 97.12341, 97.12349], 0.0, "97.12 97.12 97.12"),
            ([0.953, 0.908, 0.9996], 1.0, "0.95 0.91 0.9996"),
            ([0.953, 0.908, 1.0004], 1.0, "0.95 0.91 1.00"),
            ([0.0, 0.0, 3.69], 0.0, "0 0 4"),
        ];
        for (figures, reference, expected) in cases {
            assert_eq!(supported(figures, reference).join(" "), expected);
        }
    }
}
