//! From a SUMO network's coordinates back to latitude and longitude.

use lanerisk_network::line::Point;

/// WGS 84. GRS 80 differs from it by a tenth of a millimetre.
const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

/// A zone of the Universal Transverse Mercator grid, moved by a network's `netOffset`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Utm {
    central_meridian: f64,
    /// The network's coordinates of the point where that meridian meets the equator.
    zero: Point,
}

impl Utm {
    /// `None` unless `parameters`, a PROJ string, names a UTM zone.
    pub fn new(parameters: &str, offset: Point) -> Option<Self> {
        let words = || parameters.split_whitespace();
        words().find(|word| *word == "+proj=utm")?;
        let zone: u8 = words().find_map(|word| word.strip_prefix("+zone="))?.parse().ok()?;
        let false_northing = if words().any(|word| word == "+south") { 1e7 } else { 0.0 };
        (1..=60).contains(&zone).then_some(Self {
            central_meridian: 6.0 * f64::from(zone) - 183.0,
            zero: (offset.0 + 500_000.0, offset.1 + false_northing),
        })
    }

    /// Latitude and longitude in degrees, by Krüger's series (1912) to the third order.
    pub fn to_earth(self, (x, y): Point) -> (f64, f64) {
        let n = FLATTENING / (2.0 - FLATTENING);
        let (n2, n3) = (n * n, n * n * n);
        let scale = 0.9996 * EQUATORIAL_RADIUS / (1.0 + n) * (1.0 + n2 / 4.0 + n2 * n2 / 64.0);
        let beta =
            [n / 2.0 - n2 * 2.0 / 3.0 + n3 * 37.0 / 96.0, n2 / 48.0 + n3 / 15.0, n3 * 17.0 / 480.0];
        let delta =
            [2.0 * n - n2 * 2.0 / 3.0 - 2.0 * n3, n2 * 7.0 / 3.0 - n3 * 1.6, n3 * 56.0 / 15.0];
        let series = |terms: [f64; 3], wave: &dyn Fn(f64) -> f64| -> f64 {
            terms.iter().zip([2.0, 4.0, 6.0]).map(|(term, order)| term * wave(order)).sum()
        };
        let (eta, xi) = ((x - self.zero.0) / scale, (y - self.zero.1) / scale);
        let north = xi - series(beta, &|k| (k * xi).sin() * (k * eta).cosh());
        let east = eta - series(beta, &|k| (k * xi).cos() * (k * eta).sinh());
        let conformal = (north.sin() / east.cosh()).asin();
        let lat = conformal + series(delta, &|k| (k * conformal).sin());
        let lon = self.central_meridian + east.sinh().atan2(north.cos()).to_degrees();
        (lat.to_degrees(), (lon + 180.0).rem_euclid(360.0) - 180.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The grid coordinates are PROJ's, by way of netconvert.
    #[test]
    fn grid_points_return_to_their_latitude_and_longitude() {
        let cases = [
            ("+proj=utm +zone=29", (533589.75, 4549935.19), (41.1, -8.6)),
            ("+proj=utm +zone=56 +south", (333568.94, 6247473.34), (-33.9, 151.2)),
            ("+proj=utm +zone=32", (644841.87, 7033435.86), (63.4, 11.9)),
        ];
        for (parameters, (x, y), (lat, lon)) in cases {
            let utm = Utm::new(parameters, (-1000.0, 50.0)).unwrap();
            let found = utm.to_earth((x - 1000.0, y + 50.0));
            assert!((found.0 - lat).abs() < 2e-7 && (found.1 - lon).abs() < 2e-7, "{found:?}");
        }
        assert!(Utm::new("!", (0.0, 0.0)).is_none());
    }
}
