//! Trajectories out for the US FHWA's Surrogate Safety Assessment Model, as a `.trj` file.
//!
//! It is version 1.04, which every SSAM reads: little-endian, metric, and with no elevations.

use std::io::Write;
use std::path::Path;

use lanerisk_base::{Error, Result, StagedFile, Staging};
use lanerisk_network::plan::Pose;
use lanerisk_network::{Network, Road};
use lanerisk_safety::State;

/// The types of record.
pub(crate) const FORMAT: u8 = 0;
pub(crate) const DIMENSIONS: u8 = 1;
pub(crate) const TIMESTEP: u8 = 2;
pub(crate) const VEHICLE: u8 = 3;
/// The last version without elevations.
pub(crate) const PLAIN_VERSION: f32 = 1.04;

/// The format's limit on the area: 10 square miles, in m².
const LARGEST_AREA: f64 = 25.9e6;
/// SSAM drops a vehicle whose centre is outside the area, so it has this margin, in m.
const MARGIN: f64 = 25.0;
/// Beyond this distance from zero, in m, a single float no longer holds centimetres.
const FAR: f64 = 100_000.0;
/// Of a car and of a heavy vehicle, in m.
const WIDTHS: [f32; 2] = [1.8, 2.5];

pub struct TrjWriter<'a> {
    file: StagedFile,
    network: &'a Network,
    /// The point of the plan that is written as 0, 0.
    zero: [f64; 2],
    /// The time that is written as 0.
    start: Option<i64>,
    record: Vec<u8>,
}

impl<'a> TrjWriter<'a> {
    pub fn create(staging: &mut Staging, path: &Path, network: &'a Network) -> Result<Self> {
        let [low, high] = bounds(network);
        let area = (high[0] - low[0]) * (high[1] - low[1]);
        if area > LARGEST_AREA {
            let cause = format!(
                "the network spans {:.1} km², and SSAM takes only {} km²",
                area / 1e6,
                LARGEST_AREA / 1e6
            );
            return Err(Error::input(cause)
                .in_file(path)
                .remedy("use a part of the network, or write .csv or .parquet"));
        }
        let is_far = low.iter().chain(&high).any(|coordinate| coordinate.abs() > FAR);
        let zero = if is_far { low } else { [0.0; 2] };
        let mut record = vec![FORMAT, b'L'];
        record.extend(PLAIN_VERSION.to_le_bytes());
        record.extend([DIMENSIONS, 1]);
        record.extend(1_f32.to_le_bytes());
        for corner in [low, high] {
            record.extend(
                [0, 1]
                    .into_iter()
                    .flat_map(|axis| ((corner[axis] - zero[axis]) as i32).to_le_bytes()),
            );
        }
        let mut writer = Self { file: staging.create(path)?, network, zero, start: None, record };
        writer.flush().map(|()| writer)
    }

    pub fn record(&mut self, time: i64, states: impl Iterator<Item = State>) -> Result<()> {
        let elapsed = time - *self.start.get_or_insert(time);
        self.record.push(TIMESTEP);
        self.record.extend((elapsed as f32).to_le_bytes());
        states.for_each(|state| self.add_vehicle(&state));
        self.flush()
    }

    fn add_vehicle(&mut self, state: &State) {
        let road = &self.network.roads()[state.road as usize];
        let (front, rear) = bumpers(road, state);
        let outermost = road.spans.iter().map(|span| span.lane).min().unwrap_or(1);
        self.record.push(VEHICLE);
        self.record.extend(state.vehicle.to_le_bytes());
        // SSAM takes link 0 as unknown, and lanes cannot be negative.
        self.record.extend((state.road + 1).to_le_bytes());
        self.record.push((state.lane - outermost + 1) as u8);
        let points =
            [front, rear].map(|end| [end.x - self.zero[0], end.y - self.zero[1]].map(|c| c as f32));
        let rest =
            [state.length, WIDTHS[usize::from(state.heavy)], state.speed, state.acceleration];
        self.record.extend(points.into_iter().flatten().chain(rest).flat_map(f32::to_le_bytes));
    }

    fn flush(&mut self) -> Result<()> {
        let written = self.file.write_all(&self.record);
        self.record.clear();
        written.map_err(|cause| Error::unwritable(self.file.path(), &cause))
    }

    pub fn finish(self) -> Result<()> {
        self.file.finish()
    }
}

/// The middles of the front and rear bumpers, exactly a vehicle's length apart.
fn bumpers(road: &Road, state: &State) -> (Pose, Pose) {
    let (length, lane) = (f64::from(state.length), f64::from(state.lane));
    let front = road.plan.pose(state.position, lane);
    let heading = road.plan.pose(state.position - length / 2.0, lane).heading;
    (front, Pose { heading, ..front }.shifted(-length, 0.0))
}

/// The lowest and the highest x and y of any lane, with a margin, in whole metres.
fn bounds(network: &Network) -> [[f64; 2]; 2] {
    let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for road in network.roads() {
        for span in &road.spans {
            let within = road.plan.chainages.iter().filter(|&at| (span.from..span.to).contains(at));
            for &chainage in within.chain([&span.from, &span.to]) {
                let Pose { x, y, .. } = road.plan.pose(chainage, span.lane.into());
                (low, high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
            }
        }
    }
    [low.map(|low| (low - MARGIN).floor()), high.map(|high| (high + MARGIN).ceil())]
}
