//! `cells.csv`, `conflicts.csv` and `detectors.csv`.

use std::path::Path;

use lanerisk_base::{Result, Staging};
use lanerisk_numeric::KMH;
use lanerisk_safety::Risk;
use lanerisk_table::Kind::{Integer, Number, Text};
use lanerisk_table::{TableWriter, Value};

/// Figures come from single-precision states, so more digits would be noise.
pub fn single<'a>(value: f64) -> Value<'a> {
    (value as f32).into()
}

pub fn cells(staging: &mut Staging, path: &Path, risk: &Risk) -> Result<()> {
    let probabilities: Vec<String> =
        risk.outcomes().iter().map(|name| format!("p_{name}")).collect();
    let mut columns = vec![
        ("road", Text),
        ("from_m", Number),
        ("to_m", Number),
        ("period_start_s", Integer),
        ("observations", Number),
    ];
    columns.extend(probabilities.iter().map(|name| (name.as_str(), Number)));
    let mut table = TableWriter::create(staging, path, &columns)?;
    for cell in risk.cells() {
        let mut row = vec![
            cell.road.into(),
            cell.from_m.into(),
            cell.to_m.into(),
            cell.period_start_s.into(),
            single(cell.observations),
        ];
        row.extend(cell.probabilities.into_iter().map(single));
        table.row(&row)?;
    }
    table.finish()
}

/// `name` turns a vehicle's number into what the user knows it by.
pub fn conflicts<'n>(
    staging: &mut Staging,
    folder: &Path,
    risk: &'n Risk,
    name: impl Fn(u32) -> Value<'n>,
) -> Result<()> {
    let columns = [
        ("replication", Integer),
        ("time_s", Integer),
        ("road", Text),
        ("chainage_m", Number),
        ("lane", Integer),
        ("type", Text),
        ("follower", Text),
        ("leader", Text),
        ("min_ttc_s", Number),
        ("pet_s", Number),
        ("max_drac_ms2", Number),
        ("speed_difference_kmh", Number),
    ];
    let mut table = TableWriter::create(staging, folder.join("conflicts.csv"), &columns)?;
    for conflict in risk.each_conflict() {
        table.row(&[
            conflict.replication.into(),
            conflict.time_s.into(),
            (&risk.extent.roads[conflict.road as usize].0).into(),
            single(conflict.chainage_m),
            conflict.lane.into(),
            if conflict.is_lane_change { "lane_change" } else { "rear_end" }.into(),
            name(conflict.follower),
            name(conflict.leader),
            conflict.min_ttc_s.into(),
            conflict.pet_s.into(),
            conflict.max_drac_ms2.into(),
            single(f64::from(conflict.speed_difference_ms) / KMH),
        ])?;
    }
    table.finish()
}
