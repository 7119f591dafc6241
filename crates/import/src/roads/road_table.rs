//! A table of the imported roads, for matching them with someone's counts.

use super::layout::Layout;
use lanerisk_base::{Error, Result};
use lanerisk_network::Join;
use lanerisk_table::guarded;

const COLUMNS: &str = "road,kind,length_m,lanes,limit_kmh,leaves,leaves_at_m,joins,joins_at_m,\
    is_origin,is_destination,bearing,start_lat,start_lon,middle_lat,middle_lon,end_lat,end_lon,\
    start_x,start_y,end_x,end_y,source_ids";

pub(crate) const TEXT_COLUMNS: [&str; 5] = ["road", "kind", "leaves", "joins", "source_ids"];

/// As CSV, with a row for each road.
pub(crate) fn text(layout: &Layout) -> Result<String> {
    let (network, edges) = (&layout.network, &layout.graph.edges);
    let mut sources: Vec<Vec<(f64, &str)>> = vec![Vec::new(); network.roads().len()];
    for (edge, place) in edges.iter().zip(&layout.places) {
        place.iter().for_each(|place| sources[place.road].push((place.start, &edge.id)));
    }
    let mut rows = vec![COLUMNS.split(',').map(str::to_owned).collect::<Vec<_>>()];
    for ((road, mut sources), &is_ramp) in
        network.roads().iter().zip(sources).zip(&layout.are_ramps)
    {
        let (spec, length) = (&road.spec, road.length());
        let kind = match (is_ramp, road.is_origin(), road.is_destination()) {
            (false, ..) => "carriageway",
            (_, true, false) => "entry",
            (_, false, true) => "exit",
            _ => "link",
        };
        let lanes = road.lanes(length / 2.0).count() as f64;
        let mut row = vec![guarded(road.name()), kind.to_owned()];
        row.extend([length, lanes, spec.limit].map(|number| number.to_string()));
        for join in [&spec.leaves, &spec.joins] {
            let cells = |Join { road, at, .. }: &Join| [guarded(road), at.to_string()];
            row.extend(join.as_ref().map(cells).unwrap_or_default());
        }
        row.extend([road.is_origin(), road.is_destination()].map(|is| is.to_string()));
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|part| road.plan.pose(part * length, 1.0));
        row.push((90.0 - middle.heading.to_degrees()).round().rem_euclid(360.0).abs().to_string());
        for pose in [start, middle, end] {
            let place = network.spec.origin.map(|origin| origin.to_earth(pose.x, pose.y));
            row.extend(
                place.map(|(lat, lon)| [lat, lon].map(|n| format!("{n:.6}"))).unwrap_or_default(),
            );
        }
        row.extend([start.x, start.y, end.x, end.y].map(|metres| format!("{metres:.1}")));
        sources.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ids: Vec<&str> = sources.iter().map(|source| source.1).collect();
        ids.dedup();
        row.push(guarded(&ids.join(" ")));
        rows.push(row);
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    let failure = |cause: &dyn ToString| Error::system(cause.to_string());
    rows.iter().try_for_each(|row| writer.write_record(row)).map_err(|cause| failure(&cause))?;
    let bytes = writer.into_inner().map_err(|cause| failure(&cause))?;
    String::from_utf8(bytes).map_err(|cause| failure(&cause))
}
