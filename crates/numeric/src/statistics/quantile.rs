//! Sample quantiles, by linear interpolation.

/// The value that `share` of the values lie below, if there are any.
pub fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    quantile_of_sorted(&values, share)
}

/// The same, of values that are in order.
pub fn quantile_of_sorted(values: &[impl Copy + Into<f64>], share: f64) -> Option<f64> {
    let place = values.len().checked_sub(1)? as f64 * share;
    let [below, above]: [f64; 2] = [place, place.ceil()].map(|at| values[at as usize].into());
    Some(below + (above - below) * place.fract())
}

/// Millions may be sorted, so it is compiled here, with full optimisation.
pub fn sort(values: &mut [f32]) {
    values.sort_unstable_by(f32::total_cmp);
}
