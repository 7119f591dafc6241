//! SUMO's floating-car data, as `--fcd-output` writes it.

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::field::Field;
use super::limits;
use super::sample::{Contents, Sample};
use super::sighting::{Sighting, SightingFile, Sightings};
use crate::error::Result;
use crate::formats::sumo::{VehicleTypes, parse_time};
use crate::formats::xml::{Element, Xml};
use crate::network::plan::Pose;
use crate::network::spec::Origin;

/// The length of SUMO's default car, in m.
const CAR_LENGTH: f32 = 5.0;
/// Coordinates are in degrees if, read so, they lie this near the network's origin, in m.
const NEAR_ORIGIN: f64 = 300_000.0;

pub(super) struct FcdFile<'a> {
    path: &'a Path,
    types: VehicleTypes,
    has_routes: bool,
    /// The origin of the plan that coordinates are wanted in.
    origin: Option<Origin>,
}

struct Reader<'a> {
    file: &'a FcdFile<'a>,
    xml: Xml,
    time: Option<f64>,
    /// Whether x and y are longitude and latitude. The first vehicle settles it.
    is_in_degrees: Option<bool>,
}

impl<'a> FcdFile<'a> {
    pub fn open(path: &'a Path, routes: &[PathBuf], origin: Option<Origin>) -> Result<Self> {
        let xml = Xml::open(path)?;
        if xml.current().name() != "fcd-export" {
            let error = xml.current().error("this XML is not floating-car data");
            return Err(error.remedy("give the file that SUMO's `--fcd-output` wrote"));
        }
        Ok(Self {
            path,
            types: VehicleTypes::read(routes)?,
            has_routes: !routes.is_empty(),
            origin,
        })
    }
}

impl SightingFile for FcdFile<'_> {
    fn sightings(&self) -> Result<Box<dyn Sightings + '_>> {
        Ok(Box::new(Reader {
            file: self,
            xml: Xml::open(self.path)?,
            time: None,
            is_in_degrees: None,
        }))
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
            ..Contents::default()
        }
    }
}

impl Sightings for Reader<'_> {
    fn next(&mut self) -> Result<Option<Sighting<'_>>> {
        loop {
            let Some(element) = self.xml.next()? else { return Ok(None) };
            match (element.name(), element.depth()) {
                ("timestep", 1) => self.time = Some(step_time(element, self.time)?),
                ("vehicle", 2) => break,
                _ => {}
            }
        }
        let element = self.xml.current();
        let time = self.time.ok_or_else(|| {
            element.error("this <vehicle> is in no <timestep>").remedy("write the file again")
        })?;
        let mut pose = pose(element)?;
        if let Some((pose, origin)) = pose.as_mut().zip(self.file.origin)
            && *self.is_in_degrees.get_or_insert_with(|| is_in_degrees(pose, origin))
        {
            (pose.x, pose.y) = origin.to_plan(pose.y.clamp(-90.0, 90.0), pose.x);
        }
        // SUMO names a type that was changed for one vehicle `type@vehicle`.
        let types = &self.file.types;
        let kind =
            element.get("type").and_then(|id| types.get(id).or(types.get(id.split('@').next()?)));
        let single =
            |key, most: f64| element.number(key, -most..=most).map(|n| n.map(|n| n as f32));
        let sample = Sample {
            line: element.line(),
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
        let lane_id = element.get("lane").filter(|id| !id.is_empty());
        Ok(Some(Sighting {
            vehicle: element.require("id")?,
            link: lane_id.map(|id| edge_and_index(element, id)).transpose()?,
            lane_id,
            along: element.number("pos", DISTANCES)?,
            pose,
            sample,
        }))
    }

    fn progress(&self) -> (u64, u64) {
        self.xml.progress()
    }
}

const DISTANCES: RangeInclusive<f64> = -limits::DISTANCE..=limits::DISTANCE;

/// The time of a `<timestep>`, which may not precede the one `before` it.
fn step_time(element: &Element, before: Option<f64>) -> Result<f64> {
    let time = parse_time(element.require("time")?).filter(|time| time.abs() <= limits::TIME);
    match time.ok_or_else(|| element.invalid("time", "a time in seconds"))? {
        time if before.is_some_and(|before| time < before) => {
            Err(element.invalid("time", "the steps of one run, in order"))
        }
        time => Ok(time),
    }
}

fn pose(element: &Element) -> Result<Option<Pose>> {
    let point = element.number("x", DISTANCES)?.zip(element.number("y", DISTANCES)?);
    let bearing = element.number("angle", -720.0..=720.0)?;
    Ok(point.zip(bearing).map(|((x, y), b)| Pose { x, y, heading: FRAC_PI_2 - b.to_radians() }))
}

fn is_in_degrees(pose: &Pose, origin: Origin) -> bool {
    let is_near = |(x, y): (f64, f64)| x.hypot(y) < NEAR_ORIGIN;
    pose.x.abs() <= 180.0 && pose.y.abs() <= 90.0 && is_near(origin.to_plan(pose.y, pose.x))
}

fn edge_and_index<'a>(element: &Element, lane: &'a str) -> Result<(&'a str, i32)> {
    let parts = lane
        .rsplit_once('_')
        .and_then(|(edge, index)| Some((edge, index.parse::<u8>().ok()?.into())));
    parts.ok_or_else(|| element.invalid("lane", "an edge and a lane index, as in `edge_0`"))
}
