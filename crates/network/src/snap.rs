//! From a point in plan or on Earth to a road, a chainage and a lane.

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use crate::plan::LANE_WIDTH;
use crate::{Network, Origin};

/// No carriageway is wider than this from its lane 1, in m.
const WIDEST: f64 = 16.0 * LANE_WIDTH;

/// The place on a road that is nearest to a point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Snap {
    pub road: usize,
    pub chainage: f64,
    pub lane: i32,
    /// From the point to the centre of that lane, in m.
    pub distance: f64,
}

/// A piece of centre line, with its road and the index of its first point.
type Piece = GeomWithData<Line<[f64; 2]>, (usize, usize)>;

/// An index of a network's plan.
pub struct Snapper<'a> {
    network: &'a Network,
    pieces: RTree<Piece>,
}

impl<'a> Snapper<'a> {
    pub fn new(network: &'a Network) -> Self {
        let pieces = network.roads().iter().enumerate().flat_map(|(index, road)| {
            road.plan.points.windows(2).enumerate().map(move |(first, ends)| {
                GeomWithData::new(Line::new(ends[0].into(), ends[1].into()), (index, first))
            })
        });
        Self { network, pieces: RTree::bulk_load(pieces.collect()) }
    }

    /// The nearest lane. With a `heading`, only roads that run within 90° of it count.
    pub fn snap(&self, x: f64, y: f64, heading: Option<f64>) -> Option<Snap> {
        let mut best: Option<Snap> = None;
        for (piece, squared) in self.pieces.nearest_neighbor_iter_with_distance_2([x, y]) {
            if best.is_some_and(|best| squared.sqrt() > best.distance + WIDEST) {
                break;
            }
            let Line { from, to } = *piece.geom();
            let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
            if heading.is_some_and(|heading| dx * heading.cos() + dy * heading.sin() < 0.0) {
                continue;
            }
            let snap = self.onto(piece, x, y);
            if best.is_none_or(|best| snap.distance < best.distance) {
                best = Some(snap);
            }
        }
        best
    }

    /// The nearest lane of each road that has one `within` some metres, nearest first.
    pub fn around(&self, x: f64, y: f64, within: f64) -> Vec<Snap> {
        let pieces = self.pieces.locate_within_distance([x, y], (within + WIDEST).powi(2));
        let snaps = pieces.map(|piece| self.onto(piece, x, y));
        let mut snaps: Vec<_> = snaps.filter(|snap| snap.distance <= within).collect();
        snaps.sort_by(|a, b| a.road.cmp(&b.road).then(a.distance.total_cmp(&b.distance)));
        snaps.dedup_by_key(|snap| snap.road);
        snaps.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        snaps
    }

    fn onto(&self, piece: &Piece, x: f64, y: f64) -> Snap {
        let (Line { from, to }, (index, first)) = (*piece.geom(), piece.data);
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let road = &self.network.roads()[index];
        let length = dx.hypot(dy);
        let along = ((x - from[0]) * dx + (y - from[1]) * dy) / length;
        let left = ((y - from[1]) * dx - (x - from[0]) * dy) / length;
        let within = along.clamp(0.0, length);
        let ends = &road.plan.chainages[first..];
        let chainage = (ends[0] + (ends[1] - ends[0]) * within / length).min(road.length());
        let lanes = road.lanes(chainage);
        let across = (left / road.plan.lane_step).round() as i32;
        let lane = across.saturating_add(1).clamp(*lanes.start(), *lanes.end());
        let distance = (along - within).hypot(left - f64::from(lane - 1) * road.plan.lane_step);
        Snap { road: index, chainage, lane, distance }
    }
}

/// Plan coordinates are the azimuthal equidistant projection about the origin, on WGS 84.
impl Origin {
    /// Latitude and longitude in degrees.
    pub fn to_earth(self, x: f64, y: f64) -> (f64, f64) {
        Geodesic::wgs84().direct(self.lat, self.lon, x.atan2(y).to_degrees(), x.hypot(y))
    }

    pub fn to_plan(self, lat: f64, lon: f64) -> (f64, f64) {
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            Geodesic::wgs84().inverse(self.lat, self.lon, lat, lon);
        let (east, north) = azimuth.to_radians().sin_cos();
        (distance * east, distance * north)
    }
}
