//! From a SUMO lane and a position on it to a road, a lane and a chainage.

use std::collections::HashMap;
use std::path::Path;

use rstar::PointDistance;
use rstar::primitives::Line;

use super::net::{CarLane, Lane};
use super::net_file::read_net;
use super::projection::Utm;
use crate::roads::layout::Layout;
use crate::roads::notes::Notes;
use crate::xml::Xml;
use lanerisk_base::Result;
use lanerisk_network::Network;
use lanerisk_network::line::Point;

/// A SUMO network as `lanerisk import` lays it out, with the place of each of its lanes.
#[derive(Debug, Clone)]
pub struct LaneMap {
    pub network: Network,
    lanes: HashMap<String, Option<LanePlace>>,
    utm: Option<Utm>,
    /// By the id of an edge's outermost lane, its centre in the plan and its width.
    verges: HashMap<String, (Vec<Point>, f64)>,
}

/// Where one SUMO lane lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LanePlace {
    pub road: usize,
    pub lane: i32,
    /// The chainage of position 0, and the metres of chainage in one of position.
    start: f64,
    scale: f64,
    /// The ends of the road's lane.
    span: (f64, f64),
}

impl LanePlace {
    /// The chainage of SUMO's `pos`. Distances along a road stay as they are in SUMO.
    pub fn chainage(self, pos: f64) -> f64 {
        (self.start + self.scale * pos).clamp(self.span.0, self.span.1)
    }
}

impl LaneMap {
    /// Reads a `.net.xml` file.
    pub fn read(path: &Path) -> Result<Self> {
        let xml = Xml::open(path)?;
        if xml.current().name() != "net" {
            let error = xml.current().error("this is not a SUMO network");
            return Err(error.remedy("give the .net.xml file that the simulation ran on"));
        }
        let notes = &mut Notes::default();
        let net = read_net(xml, notes)?;
        let layout = net.lay_out(&[], None, notes).map_err(|error| error.in_file(path))?;
        let verge = |(id, lane): (&String, &Lane)| {
            let Lane::Normal { lane: (edge, 0), .. } = *lane else { return None };
            let edge = &layout.graph.edges[edge];
            (!edge.is_left_out).then(|| (id.clone(), (edge.shape.clone(), edge.lane_width)))
        };
        let verges = net.lanes.iter().filter_map(verge).collect();
        let lanes = net.lanes.into_iter().map(|(id, lane)| (id, place(&layout, lane))).collect();
        Ok(Self { network: layout.network, lanes, utm: net.utm, verges })
    }

    /// From SUMO's coordinates to the network's plan. They differ if the network lies on the Earth.
    pub fn to_plan(&self, point: (f64, f64)) -> (f64, f64) {
        self.utm.zip(self.network.spec.origin).map_or(point, |(utm, origin)| {
            let (lat, lon) = utm.to_earth(point);
            origin.to_plan(lat, lon)
        })
    }

    /// Whether a point, in SUMO's coordinates or the plan's, lies beside an outermost lane and not in it.
    pub fn is_beside(&self, id: &str, point: Point) -> bool {
        /// Further off than this, in m, the point is in other coordinates altogether.
        const REACH: f64 = 50.0;
        let Some((centre, width)) = self.verges.get(id) else { return false };
        let pieces =
            || centre.windows(2).map(|ends| Line::new(<[f64; 2]>::from(ends[0]), ends[1].into()));
        let points = [point, self.to_plan(point)].into_iter();
        let squares =
            points.flat_map(|point| pieces().map(move |piece| piece.distance_2(&point.into())));
        (0.75 * width..REACH).contains(&squares.fold(f64::INFINITY, f64::min).sqrt())
    }

    /// `None` if the file has no such lane, and `Some(None)` if it was left out of the network.
    pub fn lane(&self, id: &str) -> Option<Option<LanePlace>> {
        self.lanes.get(id).copied()
    }
}

/// A lane inside a junction belongs to the road that it leads into.
pub(super) fn place(layout: &Layout, lane: Lane) -> Option<LanePlace> {
    let (from, to, offset, across) = match lane {
        Lane::Other => return None,
        Lane::Normal { lane, .. } => return on_edge(layout, lane),
        Lane::Internal { from, to, offset, across } => (from, to, offset, across),
    };
    layout.graph.turn_between(from.0, to.0)?;
    let (before, after, junction) =
        (on_edge(layout, from)?, on_edge(layout, to)?, layout.places[to.0]?);
    let roads = layout.network.roads();
    // An entering vehicle keeps to the taper, where SUMO has it cut across to the through lane.
    let track = roads[before.road].span(before.lane, before.span.1)?.track;
    let own = roads[after.road]
        .spans
        .iter()
        .find(|s| s.track == track && s.from == junction.from.round());
    let own = own.filter(|_| before.road != after.road);
    let (lane, span) =
        own.map_or((after.lane, after.span), |span| (span.lane, (span.from, span.to)));
    let scale = if across > 0.0 { (junction.start - junction.from) / across } else { 1.0 };
    Some(LanePlace { road: after.road, lane, start: junction.from + scale * offset, scale, span })
}

fn on_edge(layout: &Layout, (edge, index): CarLane) -> Option<LanePlace> {
    let place = layout.places[edge]?;
    let road = &layout.network.roads()[place.road];
    let middle = ((place.start + place.end) / 2.0).min(road.length());
    let present = road.lanes(middle);
    let lane = (place.low + index).clamp(*present.start(), *present.end());
    let span = road.span(lane, middle)?;
    Some(LanePlace {
        road: place.road,
        lane,
        start: place.start,
        scale: 1.0,
        span: (span.from, span.to),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lane_keeps_its_number_and_its_distances_across_junctions() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/inputs/weave.net.xml");
        let map = LaneMap::read(Path::new(path)).unwrap();
        let locate = |id: &str, pos: f64| {
            let place = map.lane(id).unwrap().unwrap();
            (map.network.roads()[place.road].name(), place.lane, place.chainage(pos))
        };
        assert_eq!(locate("west_0", 490.0), ("west", 1, 490.0));
        assert_eq!(locate(":merge_1_0", 2.0), ("west", 1, 502.0));
        assert_eq!(locate("weave_1", 0.5), ("west", 1, 508.5));
        assert_eq!(locate("east_0", 10.0), ("west", 1, 826.0));
        assert_eq!(locate("on_1", 20.0), ("on", 1, 20.0));
        assert_eq!(locate(":merge_0_0", 2.0), ("west", 0, 502.0));
        assert_eq!(locate(":diverge_0_0", 2.0), ("off", 1, 2.0));
        assert_eq!((map.lane("on_0"), map.lane("absent_0")), (Some(None), None));
    }
}
