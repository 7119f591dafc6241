//! Trajectories and observations out, a row for each vehicle-second.

use std::path::Path;

use crate::error::Result;
use crate::network::Network;
use crate::safety::features::{NAMES, OBSERVED};
use crate::safety::{Frame, Model, Scores};
use crate::table::Kind::{Integer, Number, Text};
use crate::table::{Kind, Staging, TableWriter, Value};

const TRAJECTORY_COLUMNS: [(&str, Kind); 16] = [
    ("time", Integer),
    ("vehicle", Integer),
    ("road", Text),
    ("lane", Integer),
    ("position", Number),
    ("speed", Number),
    ("acceleration", Number),
    ("length", Number),
    ("class", Text),
    ("target_lane", Integer),
    ("radius", Number),
    ("grade", Number),
    ("superelevation", Number),
    ("surface", Text),
    ("x", Number),
    ("y", Number),
];

pub(crate) struct TrajectoryWriter<'a> {
    table: TableWriter,
    network: &'a Network,
}

impl<'a> TrajectoryWriter<'a> {
    pub fn create(staging: &mut Staging, path: &Path, network: &'a Network) -> Result<Self> {
        Ok(Self { table: TableWriter::create(staging, path, &TRAJECTORY_COLUMNS)?, network })
    }

    pub fn record(&mut self, frame: &Frame) -> Result<()> {
        let rounded =
            |value: f64, per_metre: f64| Value::from((value * per_metre).round() / per_metre + 0.0);
        for row in by_vehicle(frame) {
            let state = frame.state(row);
            let road = &self.network.roads()[state.road as usize];
            let pose = road.plan.pose(state.position, state.lane.into());
            self.table.row(&[
                frame.time().into(),
                state.vehicle.into(),
                road.name().into(),
                state.lane.into(),
                // Rear-end risk is so steep in the gap that scoring again needs micrometres.
                rounded(state.position, 1e6),
                state.speed.into(),
                state.acceleration.into(),
                state.length.into(),
                if state.heavy { "heavy" } else { "car" }.into(),
                state.target_lane().into(),
                state.radius().into(),
                state.grade.into(),
                state.superelevation.into(),
                if state.wet { "wet" } else { "dry" }.into(),
                rounded(pose.x, 1e3),
                rounded(pose.y, 1e3),
            ])?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.table.finish()
    }
}

pub(crate) struct ObservationWriter(TableWriter);

impl ObservationWriter {
    /// `vehicle` is the kind of the values that name vehicles.
    pub fn create(
        staging: &mut Staging,
        path: &Path,
        model: &Model,
        vehicle: Kind,
    ) -> Result<Self> {
        let probabilities: Vec<String> =
            model.outcomes().iter().map(|name| format!("p_{name}")).collect();
        let numbers =
            NAMES[..OBSERVED].iter().copied().chain(probabilities.iter().map(String::as_str));
        let columns = [("time", Integer), ("vehicle", vehicle)]
            .into_iter()
            .chain(numbers.map(|name| (name, Number)));
        TableWriter::create(staging, path, &columns.collect::<Vec<_>>()).map(Self)
    }

    pub fn record<'n>(
        &mut self,
        frame: &Frame,
        scores: &Scores,
        name: impl Fn(u32) -> Value<'n>,
    ) -> Result<()> {
        let mut values = Vec::new();
        for row in by_vehicle(frame) {
            values.clear();
            values.extend([frame.time().into(), name(frame.state(row).vehicle)]);
            values.extend(scores.features(row).map(Value::from));
            values.extend(scores.probabilities(row).map(Value::from));
            self.0.row(&values)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish()
    }
}

/// A frame's rows in order of vehicle number.
fn by_vehicle(frame: &Frame) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..frame.len()).collect();
    rows.sort_by_cached_key(|&row| frame.state(row).vehicle);
    rows
}
