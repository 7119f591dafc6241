//! Whether a table's accelerations are along its axis, or along each vehicle's way.

use std::collections::HashMap;

use super::TableSource;
use crate::sample::{Source, Spot};
use crate::{Field, Names};
use lanerisk_base::Result;

/// Positions are compared over this time, in s, so that their noise matters little.
const BASE: f64 = 1.0;

/// A vehicle's time, position and acceleration, and its speed since the mark before.
type Mark = (f64, f64, f64, Option<f64>);

/// Whether, on the reversed roads, the accelerations as read oppose the changes of speed that the
/// positions show. It takes a pass over the file.
pub(super) fn follow_positions(source: &TableSource) -> Result<bool> {
    let (mut rows, mut names) = (source.rows()?, Names::new(source.network)?);
    let (mut marks, mut agreement) = (HashMap::<u32, Mark>::new(), 0.0);
    while let Some(sample) = rows.next(&mut names)? {
        let road = sample.road.map(|road| names.roads.name(road));
        let is_reversed =
            source.mapping.options.reversed_roads.iter().any(|own| Some(&**own) == road);
        let (true, Spot::Along(position), Some(acceleration)) =
            (is_reversed, sample.spot, sample.acceleration)
        else {
            continue;
        };
        let now = (sample.time, position, f64::from(acceleration), None);
        let mark = marks.entry(sample.vehicle).or_insert(now);
        let seconds = now.0 - mark.0;
        if seconds.abs() >= BASE {
            let speed = (now.1 - mark.1) / seconds;
            agreement += mark.3.map_or(0.0, |before| mark.2 * (speed - before) / seconds);
            *mark = (now.0, now.1, now.2, Some(speed));
        }
    }
    // With nothing to go by, a file that has no speeds is signed as its positions are.
    Ok(agreement < 0.0 || (agreement == 0.0 && source.columns[Field::Speed].is_none()))
}
