//! A line along a link, drawn from its vehicles' paths, that turns coordinates into distances.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use lanerisk_network::plan::Pose;

/// A path keeps a pose once in this distance, in m.
pub(crate) const SPACING: f64 = 10.0;
/// Two paths this near each other run along the same piece of road, in m.
const SAME_ROAD: f64 = 40.0;

#[derive(Debug, Clone)]
pub(crate) struct Spine {
    poses: Vec<Pose>,
    /// From the first pose to each, leaving out sideways moves.
    distances: Vec<f64>,
    index: RTree<GeomWithData<[f64; 2], usize>>,
}

/// How far `to` lies ahead of `pose`, in m.
fn ahead(pose: &Pose, to: &Pose) -> f64 {
    let (sin, cos) = pose.heading.sin_cos();
    (to.x - pose.x) * cos + (to.y - pose.y) * sin
}

/// The distance along the road between two poses of a vehicle. A lane change adds nothing to it.
pub(crate) fn advance(from: &Pose, to: &Pose) -> f64 {
    (ahead(from, to) - ahead(to, from)) / 2.0
}

/// The index of the first pose of `path` that is beyond `pose`, if the path passes it.
fn passes(path: &[Pose], pose: &Pose) -> Option<usize> {
    let crosses = |pair: &[Pose]| {
        let reach = SAME_ROAD + advance(&pair[0], &pair[1]);
        ahead(pose, &pair[0]) <= 0.0
            && ahead(pose, &pair[1]) > 0.0
            && (pair[1].x - pose.x).hypot(pair[1].y - pose.y) < reach
    };
    path.windows(2).position(crosses).map(|before| before + 1)
}

impl Spine {
    /// The longest path, drawn on at both ends by the paths that overlap it. `None` with no poses.
    pub fn new(mut paths: Vec<Vec<Pose>>) -> Option<Self> {
        paths.sort_by_key(Vec::len);
        let mut poses = paths.pop().filter(|path| !path.is_empty())?;
        let joins = |poses: &[Pose], path: &[Pose]| {
            [poses[0], poses[poses.len() - 1]].map(|end| passes(path, &end))
        };
        while let Some(next) = paths.iter().rposition(|path| joins(&poses, path) != [None, None]) {
            let path = paths.remove(next);
            let [start, end] = joins(&poses, &path);
            poses.extend(&path[end.unwrap_or(path.len())..]);
            poses.splice(0..0, path[..start.unwrap_or(0)].iter().copied());
        }
        let steps = poses.windows(2).scan(0.0, |sum, pair| {
            *sum += advance(&pair[0], &pair[1]);
            Some(*sum)
        });
        let distances = std::iter::once(0.0).chain(steps).collect();
        let points =
            poses.iter().enumerate().map(|(i, pose)| GeomWithData::new([pose.x, pose.y], i));
        Some(Self { index: RTree::bulk_load(points.collect()), poses, distances })
    }

    pub fn length(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    /// The distance along the link to a pose. Beyond its ends the link runs straight on.
    pub fn along(&self, pose: &Pose) -> f64 {
        let nearest = self.index.nearest_neighbor([pose.x, pose.y]).map_or(0, |point| point.data);
        let beyond = ahead(&self.poses[nearest], pose);
        let other = if beyond < 0.0 { nearest.wrapping_sub(1) } else { nearest + 1 };
        let short = self.poses.get(other).map(|other| -ahead(other, pose));
        // Sharing out the step keeps distances continuous in the outer and inner lanes of a curve.
        match short.filter(|short| short * beyond > 0.0) {
            Some(short) => {
                let step = self.distances[other] - self.distances[nearest];
                self.distances[nearest] + step * beyond / (beyond + short)
            }
            None => self.distances[nearest] + beyond,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RADIUS: f64 = 200.0;

    fn on_circle(arc: f64, outwards: f64) -> Pose {
        let (sin, cos) = (arc / RADIUS).sin_cos();
        let radius = RADIUS + outwards;
        Pose { x: radius * sin, y: -radius * cos, heading: arc / RADIUS }
    }

    #[test]
    fn overlapping_paths_measure_a_curve_that_none_of_them_covers() {
        let path = |from: u32, poses: u32| {
            (0..poses).map(|i| on_circle(f64::from(from + 20 * i), 0.0)).collect()
        };
        let spine =
            Spine::new(vec![path(0, 12), path(605, 10), path(190, 14), path(411, 12)]).unwrap();
        for (arc, outwards) in [(3.0, 0.0), (333.0, 3.5), (777.0, -3.5)] {
            let found = spine.along(&on_circle(arc, outwards));
            assert!((found - arc).abs() < 0.1 + arc * 2e-3, "{found} for {arc}");
        }
    }
}
