//! Numbers in the fewest digits that read back as the same number.

/// The shortest spelling of `number`, without the `.0` of a whole one.
pub(crate) fn shortest(buffer: &mut ryu::Buffer, number: impl ryu::Float) -> &str {
    let digits = buffer.format(number);
    match digits.strip_suffix(".0").unwrap_or(digits) {
        "-0" => "0",
        digits => digits,
    }
}

/// The `f64` that is spelled like `single`: 0.1, where a cast gives 0.10000000149.
///
/// With it, a table holds the same numbers in Parquet as in CSV.
pub(crate) fn widen(single: f32) -> f64 {
    ryu::Buffer::new().format(single).parse().unwrap_or(f64::from(single))
}
