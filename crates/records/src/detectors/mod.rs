//! Detector tables in the shapes that road operators keep them.

mod columns;
mod pems;
pub mod samples;
mod stations;
mod tidy;

use std::path::Path;

use crate::clock::Clock;
use crate::fields::Filter;
use columns::{Columns, Units};
use lanerisk_base::{Error, Result};
use lanerisk_network::Network;
use lanerisk_table::{Column, Row, TableOptions};
use samples::{DetectorData, Sample};
use stations::Stations;

/// About 2.4 GB.
const MAX_SAMPLES: usize = 100_000_000;
/// A sample counts as filled in if less of it than this was observed, in per cent.
const LEAST_OBSERVED: f64 = 50.0;

/// How to read detector tables. The default suits `detectors.csv`, and tables whose names say
/// what they hold.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DetectorFormat {
    /// Fields, each with the column that holds it: `station`, `time`, `date`, `seconds`, `lane`,
    /// `lanes`, `count`, `speed`, `occupancy`, `position`, `replication` or `observed_percent`. In a
    /// column's name, `#` stands for a lane's number. An empty name says that there is none.
    pub columns: Vec<(String, String)>,
    /// The units of `count` (`vehicles`, or a rate such as `veh/h`), `speed` (`km/h`, `mph`, `m/s`) and `occupancy`
    /// (`fraction`, `percent`).
    pub units: Vec<(String, String)>,
    /// Columns, each with a value. A row is read only if it has one of each column's values.
    pub only: Vec<(String, String)>,
    /// Stations as the tables name them, each with its name in the network.
    pub stations: Vec<(String, String)>,
    /// The zone that times are converted to, where they say their own: such as `America/Chicago` or `-05:00`.
    pub time_zone: Option<String>,
    /// The length of a sample in s: by default, the usual step between times.
    pub interval: Option<u32>,
    /// Whether a time marks the end of its sample, not the start.
    pub times_mark_ends: bool,
    /// What settles an ambiguous table.
    pub table: TableOptions,
}

/// What has been read so far.
struct Reader<'a> {
    format: &'a DetectorFormat,
    stations: Stations<'a>,
    clock: Option<Clock>,
    units: Option<Units>,
    samples: usize,
    is_simulated: bool,
    /// In the cells of occupancy.
    has_per_cent_signs: bool,
    notes: Vec<String>,
}

impl DetectorData {
    /// Reads one or more tables. One with no column of stations is a station named as its file.
    ///
    /// With a `network`, only its stations are read, and they take its spelling of their names.
    pub fn read(
        paths: &[impl AsRef<Path>],
        format: &DetectorFormat,
        network: Option<&Network>,
    ) -> Result<Self> {
        let mut reader = Reader {
            format,
            stations: Stations::new(network, &format.stations)?,
            clock: None,
            units: None,
            samples: 0,
            is_simulated: false,
            has_per_cent_signs: false,
            notes: Vec::new(),
        };
        for path in paths {
            reader.read(path.as_ref()).map_err(|error| error.in_file(path))?;
        }
        let mut data = reader.finish().map_err(|error| match paths {
            [only] => error.in_file(only),
            _ => error,
        })?;
        data.files = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        Ok(data)
    }
}

impl Reader<'_> {
    fn read(&mut self, path: &Path) -> Result<()> {
        let mut table = pems::open(path, &self.format.table, &columns::expected(self.format))?;
        let (columns, filter) =
            (Columns::find(&table, self.format)?, Filter::new(&table, &self.format.only)?);
        let first = *self.units.get_or_insert(columns.units);
        let stated = (first.count_seconds, first.occupancy);
        if stated != (columns.units.count_seconds, columns.units.occupancy) {
            return Err(Error::input("its units are not those of the file before")
                .remedy("give all files the same columns"));
        }
        self.is_simulated |= columns.replication.is_some();
        self.note(&columns.note);
        let file = file_label(path);
        while let Some(row) = table.next_row()? {
            if filter.allows(&row) {
                self.add(&row, &columns, &file)?;
            }
        }
        columns.times.zone_note("--time-zone").into_iter().for_each(|note| self.note(&note));
        Ok(())
    }

    /// What turns a count for one lane into one for the station.
    fn lanes_at(&mut self, row: &Row, columns: &Columns, station: usize) -> Result<f64> {
        let listed = columns.lane_count.map_or(Ok(None), |column| row.optional_number(column))?;
        let lanes = listed.or_else(|| self.stations.lanes(station));
        self.note(match lanes {
            Some(_) => "Counts are for one lane, and are multiplied by each station's lanes.",
            None => {
                "Counts are for one lane, and stay so; give a network, or `--column lanes=NAME`."
            }
        });
        Ok(lanes.unwrap_or(1.0))
    }

    fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }

    fn add(&mut self, row: &Row, columns: &Columns, file: &str) -> Result<()> {
        let text = |column: Option<Column>| column.map_or("", |column| row.text(column));
        let number =
            |column: Option<Column>| column.map_or(Ok(None), |column| row.optional_number(column));
        if let Some(column) = columns.station.filter(|&column| row.text(column).is_empty()) {
            return Err(row
                .error(column, "the station has no name")
                .remedy("fill it in, or delete the row"));
        }
        let label = if columns.station.is_some() { text(columns.station) } else { file };
        let position = || number(columns.position).ok().flatten();
        let Some(station) = self.stations.find(label, columns.station.is_none(), position) else {
            return Ok(());
        };
        let (clock, time) = columns.times.read(row)?;
        if *self.clock.get_or_insert(clock) != clock {
            let error = columns.times.error(row, "some times have a date, and some have none");
            return Err(error.remedy("write them all in one way"));
        }
        let percentage =
            |column: Option<Column>| column.map_or(Ok(None), |column| row.percentage(column));
        let is_imputed = percentage(columns.observed_percent)?
            .is_some_and(|(percent, _)| percent < LEAST_OBSERVED);
        let lanes =
            if columns.units.is_per_lane { self.lanes_at(row, columns, station)? } else { 1.0 };
        for lane in &columns.lanes {
            let value = |number: Option<f64>, unit: f64| {
                number.map_or(f32::NAN, |number| (number * unit) as f32)
            };
            let count = value(number(Some(lane.count))?, lanes);
            let speed = value(number(lane.speed)?, columns.units.speed);
            let occupancy = percentage(lane.occupancy)?;
            self.has_per_cent_signs |= occupancy.is_some_and(|(_, has_sign)| has_sign);
            let occupancy = value(occupancy.map(|(number, _)| number), 1.0);
            let name = if lane.name.is_empty() { text(columns.lane) } else { &lane.name };
            let sample = Sample { time, count, speed, occupancy, is_imputed };
            self.stations
                .channel(station, name, text(columns.replication))
                .map_err(|error| error.at_line(row.line()))?
                .push(sample);
        }
        self.samples += columns.lanes.len();
        if self.samples > MAX_SAMPLES {
            return Err(Error::input(format!("there are over {MAX_SAMPLES} samples"))
                .remedy("screen the files in parts with `lanerisk screen`, and use its readings"));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<DetectorData> {
        self.notes.extend(self.stations.note());
        let network = self.stations.network;
        let (stations, is_in_order) = self.stations.finish()?;
        let (Some(clock), Some(mut units)) = (self.clock, self.units) else {
            return Err(Error::input("there are no readings")
                .remedy("add rows under the header, or check `--only`"));
        };
        units.occupancy = self.has_per_cent_signs.then_some(0.01).or(units.occupancy);
        let (is_simulated, notes, files) = (self.is_simulated, self.notes, Vec::new());
        let mut data =
            DetectorData { stations, clock, interval: 0, is_in_order, is_simulated, notes, files };
        tidy::tidy(&mut data, units, self.format)?;
        if !units.is_count_given {
            tidy::question_counts(&data, units, network)?;
        }
        Ok(data)
    }
}

/// A file's name without the endings that say its format.
fn file_label(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let unpacked = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
    unpacked.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
