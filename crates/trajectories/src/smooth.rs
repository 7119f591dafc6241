//! Rates of change from noisy samples, by local least squares (Savitzky and Golay, 1964).

/// The slope of the least-squares line through some `(t, y)`. It needs two times.
pub(crate) fn slope(points: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    Moments::of(points).slope()
}

/// The first and second derivatives at t = 0 of the least-squares parabola through some `(t, y)`.
/// With only two times it is a line, whose second derivative is unknown.
pub(crate) fn derivatives(points: impl Iterator<Item = (f64, f64)>) -> Option<(f64, Option<f64>)> {
    let m = Moments::of(points);
    let slope = m.slope()?;
    let determinant = m.tt * m.qq - m.tq * m.tq;
    if m.count < 3.0 || determinant <= 1e-9 * m.tt * m.qq {
        return Some((slope, None));
    }
    let linear = (m.ty * m.qq - m.qy * m.tq) / determinant;
    let quadratic = (m.qy * m.tt - m.ty * m.tq) / determinant;
    Some((linear, Some(2.0 * quadratic)))
}

/// Sums of products of t, q = t² and y, each about its mean.
struct Moments {
    count: f64,
    tt: f64,
    tq: f64,
    qq: f64,
    ty: f64,
    qy: f64,
}

impl Moments {
    fn of(points: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut sums = [0.0; 8];
        for (t, y) in points {
            let q = t * t;
            let terms = [1.0, t, q, t * q, q * q, y, t * y, q * y];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let [count, t, q, tq, qq, y, ty, qy] = sums;
        Self {
            count,
            tt: q - t * t / count,
            tq: tq - t * q / count,
            qq: qq - q * q / count,
            ty: ty - t * y / count,
            qy: qy - q * y / count,
        }
    }

    fn slope(&self) -> Option<f64> {
        (self.count >= 2.0 && self.tt > 1e-9).then(|| self.ty / self.tt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_recovered_from_uneven_one_sided_samples() {
        let points = [0.0, 0.3, 1.1, 1.9].map(|t| (t, 7.0 + 20.0 * t - 1.5 * t * t));
        let (speed, acceleration) = derivatives(points.into_iter()).unwrap();
        assert!((speed - 20.0).abs() < 1e-9 && (acceleration.unwrap() + 3.0).abs() < 1e-9);
    }

    #[test]
    fn too_few_samples_give_what_they_can() {
        assert_eq!(derivatives([(0.0, 1.0), (2.0, 5.0)].into_iter()), Some((2.0, None)));
        assert_eq!(derivatives([(0.0, 1.0)].into_iter()), None);
        assert_eq!(slope([].into_iter()), None);
    }
}
