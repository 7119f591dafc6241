//! `cells.csv` and `detectors.csv`.

use std::path::Path;

use crate::error::Result;
use crate::safety::Risk;
use crate::study::Run;
use crate::table::Kind::{Integer, Number, Text};
use crate::table::{Staging, TableWriter, Value};

/// Figures come from single-precision states, so more digits would be noise.
fn single<'a>(value: f64) -> Value<'a> {
    (value as f32).into()
}

pub(crate) fn cells(staging: &mut Staging, folder: &Path, risk: &Risk) -> Result<()> {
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
    let mut table = TableWriter::create(staging, folder.join("cells.csv"), &columns)?;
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

pub(crate) fn detectors(staging: &mut Staging, folder: &Path, run: &Run) -> Result<()> {
    let columns = [
        ("replication", Integer),
        ("station", Text),
        ("period_start_s", Integer),
        ("count", Integer),
        ("speed_kmh", Number),
        ("occupancy", Number),
    ];
    let mut table = TableWriter::create(staging, folder.join("detectors.csv"), &columns)?;
    for reading in run.detectors() {
        table.row(&[
            reading.replication.into(),
            reading.station.into(),
            reading.period_start_s.into(),
            reading.count.into(),
            reading.speed_kmh.map(single).into(),
            single(reading.occupancy),
        ])?;
    }
    table.finish()
}
