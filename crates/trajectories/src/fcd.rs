//! SUMO's floating-car data, as `--fcd-output` writes it: XML, CSV or Parquet.

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::sample::{Contents, Sample};
use crate::sighting::{Sighting, SightingFile, Sightings};
use crate::{Field, limits};
use lanerisk_base::{Error, Result};
use lanerisk_import::sumo::{VehicleTypes, parse_time};
use lanerisk_import::xml::{Element, Xml};
use lanerisk_network::Origin;
use lanerisk_network::plan::Pose;
use lanerisk_table::{Column, DecimalMark, Row, Table, TableOptions};

/// The length of SUMO's default car, in m.
const CAR_LENGTH: f32 = 5.0;
/// Coordinates are in degrees if, read so, they lie this near the network's origin, in m.
const NEAR_ORIGIN: f64 = 300_000.0;
const DISTANCES: RangeInclusive<f64> = -limits::DISTANCE..=limits::DISTANCE;
/// What is read of a vehicle. In a table, SUMO puts `vehicle_` before each unless told not to.
const KEYS: [&str; 10] =
    ["id", "x", "y", "angle", "type", "speed", "pos", "lane", "slope", "acceleration"];

pub(crate) struct FcdFile<'a> {
    path: &'a Path,
    /// How to open it, if it is a table.
    table: Option<TableOptions>,
    types: VehicleTypes,
    has_routes: bool,
    /// The origin of the plan that coordinates are wanted in.
    origin: Option<Origin>,
}

struct Reader<'a> {
    file: &'a FcdFile<'a>,
    input: Input,
    time: Option<f64>,
    /// Whether x and y are longitude and latitude. The first vehicle settles it.
    is_in_degrees: Option<bool>,
}

enum Input {
    Xml(Box<Xml>),
    Table(Box<Table>, Columns),
}

struct Columns {
    time: Column,
    /// By key.
    vehicle: [Option<Column>; KEYS.len()],
}

/// One vehicle at one step.
#[derive(Clone, Copy)]
enum Entry<'a> {
    Element(&'a Element),
    Row(Row<'a>, &'a Columns),
}

impl<'a> FcdFile<'a> {
    /// With `table`, the file is one that [`is_table`] has recognised.
    pub fn open(
        path: &'a Path,
        table: Option<&TableOptions>,
        routes: &[PathBuf],
        origin: Option<Origin>,
    ) -> Result<Self> {
        if table.is_none() {
            let xml = Xml::open(path)?;
            if xml.current().name() != "fcd-export" {
                let error = xml.current().error("this XML is not floating-car data");
                return Err(error.remedy("give the file that SUMO's `--fcd-output` wrote"));
            }
        }
        let (types, has_routes) = (VehicleTypes::read(routes)?, !routes.is_empty());
        Ok(Self { path, table: table.cloned(), types, has_routes, origin })
    }
}

/// Whether a file is a table with SUMO's columns.
pub(crate) fn is_table(path: &Path, options: &TableOptions) -> bool {
    open_table(path, options).is_ok()
}

fn open_table(path: &Path, options: &TableOptions) -> Result<Input> {
    let mut options = options.clone();
    options.decimal.get_or_insert(DecimalMark::Point);
    let expected = ["timestep_time", "vehicle_id", "time", "id", "pos"];
    let table = Table::open(path, &options, &expected)?;
    let column = |key: &str| table.column(&format!("vehicle_{key}")).or(table.column(key));
    let time = match table.column("timestep_time") {
        Some(time) => time,
        // Bare names are SUMO's only if they include these, and not those of our own table.
        None if table.column("vehicle").is_none() => {
            ["id", "pos", "lane", "type"]
                .into_iter()
                .try_for_each(|key| table.require(key).map(drop))?;
            table.require("time")?
        }
        None => table.require("timestep_time")?,
    };
    column("id").map_or_else(|| table.require("vehicle_id"), Ok)?;
    let columns = Columns { time, vehicle: KEYS.map(column) };
    Ok(Input::Table(Box::new(table), columns))
}

impl SightingFile for FcdFile<'_> {
    fn sightings(&self) -> Result<Box<dyn Sightings + '_>> {
        let input = match &self.table {
            Some(options) => open_table(self.path, options)?,
            None => Input::Xml(Box::new(Xml::open(self.path)?)),
        };
        Ok(Box::new(Reader { file: self, input, time: None, is_in_degrees: None }))
    }

    fn contents(&self) -> Contents {
        let hint = "floating-car data has no lengths: `--routes` reads them from the vehicle types";
        Contents {
            format: "SUMO FCD",
            fields: vec![
                Field::Speed,
                Field::Acceleration,
                Field::Length,
                Field::Class,
                Field::Grade,
            ],
            notes: (!self.has_routes).then(|| hint.to_owned()).into_iter().collect(),
            car_length: Some(CAR_LENGTH),
            moves_in_steps: true,
            ..Contents::default()
        }
    }
}

impl Input {
    /// Moves to the next vehicle, keeping `time` up with it. False at the end.
    fn advance(&mut self, time: &mut Option<f64>) -> Result<bool> {
        loop {
            match self {
                Self::Xml(xml) => {
                    let Some(element) = xml.next_element()? else { return Ok(false) };
                    match (element.name(), element.depth()) {
                        ("timestep", 1) => {
                            let step = step_time(element.require("time")?, *time);
                            *time = Some(step.map_err(|wanted| element.invalid("time", wanted))?);
                        }
                        ("vehicle", 2) => return Ok(true),
                        _ => {}
                    }
                }
                Self::Table(table, columns) => {
                    let Some(row) = table.next_row()? else { return Ok(false) };
                    let step = step_time(row.text(columns.time), *time);
                    *time = Some(step.map_err(|wanted| unwanted(row, columns.time, wanted))?);
                    // An empty step has a row too, and so has a person.
                    if Entry::Row(row, columns).get("id").is_some() {
                        return Ok(true);
                    }
                }
            }
        }
    }
}

impl Sightings for Reader<'_> {
    fn next(&mut self) -> Result<Option<Sighting<'_>>> {
        if !self.input.advance(&mut self.time)? {
            return Ok(None);
        }
        let (entry, line) = match &self.input {
            Input::Xml(xml) => (Entry::Element(xml.current()), xml.current().line()),
            Input::Table(table, columns) => (Entry::Row(table.row(), columns), table.row().line()),
        };
        let missing = |cause| Error::input(cause).at_line(line).remedy("write the file again");
        let time = self.time.ok_or_else(|| missing("this <vehicle> is in no <timestep>"))?;
        let mut pose = entry.pose()?;
        if let Some((pose, origin)) = pose.as_mut().zip(self.file.origin)
            && *self.is_in_degrees.get_or_insert_with(|| is_in_degrees(pose, origin))
        {
            (pose.x, pose.y) = origin.to_plan(pose.y.clamp(-90.0, 90.0), pose.x);
        }
        // SUMO names a type that was changed for one vehicle `type@vehicle`.
        let types = &self.file.types;
        let kind =
            entry.get("type").and_then(|id| types.get(id).or(types.get(id.split('@').next()?)));
        let single = |key, most: f64| entry.number(key, -most..=most).map(|n| n.map(|n| n as f32));
        let sample = Sample {
            line,
            time,
            speed: single("speed", limits::SPEED)?,
            acceleration: single("acceleration", limits::ACCELERATION)?,
            length: kind.map(|kind| kind.length as f32),
            heavy: kind.map(|kind| kind.is_heavy),
            // A bad shape in SUMO's network can stand a lane on end.
            grade: single("slope", 90.0)?
                .map(|degrees| degrees.to_radians().tan().clamp(-0.5, 0.5)),
            ..Sample::default()
        };
        let lane_id = entry.get("lane").filter(|id| !id.is_empty());
        let link = lane_id.map(|id| {
            let (edge, index) = id.rsplit_once('_').unwrap_or_default();
            let wanted = "an edge and a lane index, as in `edge_0`";
            index
                .parse::<u8>()
                .map(|index| (edge, index.into()))
                .map_err(|_| entry.invalid("lane", wanted))
        });
        Ok(Some(Sighting {
            vehicle: entry.get("id").ok_or_else(|| missing("this <vehicle> has no `id`"))?,
            link: link.transpose()?,
            lane_id,
            along: entry.number("pos", DISTANCES)?,
            pose,
            sample,
        }))
    }

    fn progress(&self) -> (u64, u64) {
        match &self.input {
            Input::Xml(xml) => xml.progress(),
            Input::Table(table, _) => table.progress(),
        }
    }
}

impl Columns {
    fn of(&self, key: &str) -> Option<Column> {
        self.vehicle[KEYS.iter().position(|known| *known == key)?]
    }
}

impl<'a> Entry<'a> {
    fn get(self, key: &str) -> Option<&'a str> {
        match self {
            Self::Element(element) => element.get(key),
            Self::Row(row, columns) => {
                Some(row.text(columns.of(key)?)).filter(|text| !text.is_empty())
            }
        }
    }

    fn number(self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        let number = match self {
            Self::Element(element) => return element.number(key, range),
            Self::Row(row, columns) => {
                columns.of(key).map_or(Ok(None), |c| row.optional_number(c))?
            }
        };
        match number.filter(|number| !range.contains(number)) {
            None => Ok(number),
            Some(_) => Err(self.invalid(key, &format!("a number within ±{}", range.end()))),
        }
    }

    fn invalid(self, key: &str, wanted: &str) -> Error {
        match self {
            Self::Element(element) => element.invalid(key, wanted),
            Self::Row(row, columns) => {
                unwanted(row, columns.of(key).unwrap_or(columns.time), wanted)
            }
        }
    }

    fn pose(self) -> Result<Option<Pose>> {
        let point = self.number("x", DISTANCES)?.zip(self.number("y", DISTANCES)?);
        let bearing = self.number("angle", -720.0..=720.0)?;
        Ok(point.zip(bearing).map(|((x, y), b)| Pose { x, y, heading: FRAC_PI_2 - b.to_radians() }))
    }
}

fn unwanted(row: Row, column: Column, wanted: &str) -> Error {
    row.about(column, "is not what SUMO writes there").remedy(format!("give {wanted}"))
}

/// The time of a step, which may not precede the one `before` it; or else what is wanted.
fn step_time(text: &str, before: Option<f64>) -> Result<f64, &'static str> {
    match parse_time(text).filter(|time| time.abs() <= limits::TIME).ok_or("a time in seconds")? {
        time if before.is_some_and(|before| time < before) => Err("the steps of one run, in order"),
        time => Ok(time),
    }
}

fn is_in_degrees(pose: &Pose, origin: Origin) -> bool {
    let is_near = |(x, y): (f64, f64)| x.hypot(y) < NEAR_ORIGIN;
    pose.x.abs() <= 180.0 && pose.y.abs() <= 90.0 && is_near(origin.to_plan(pose.y, pose.x))
}
