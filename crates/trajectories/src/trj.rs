//! The binary trajectory file of the US FHWA's Surrogate Safety Assessment Model, 1.04 and 3.0.

use std::collections::HashMap;
use std::io::{BufRead, ErrorKind, Read};
use std::path::Path;

use crate::field::FOOT;
use crate::sample::{Contents, Sample};
use crate::sighting::{Sighting, SightingFile, Sightings};
use crate::ssam::{DIMENSIONS, FORMAT, PLAIN_VERSION, TIMESTEP, VEHICLE};
use crate::{Field, limits};
use lanerisk_base::{Error, Input, Result, open_input};
use lanerisk_import::sumo::LaneMap;
use lanerisk_network::plan::Pose;

/// The bytes of a vehicle's record after its type, without and with two elevations.
const VEHICLE_BYTES: [usize; 2] = [41, 49];
/// So many records are enough to tell how a file was written.
const TELLING_RECORDS: usize = 5_000;

pub(crate) struct TrjFile<'a> {
    path: &'a Path,
    /// Whether records have elevations though the header says not, as SSAM itself expects.
    hides_elevations: bool,
    has_true_accelerations: bool,
    /// The SUMO network whose coordinates the file is in.
    sumo: Option<&'a LaneMap>,
}

struct Reader<'a> {
    file: &'a TrjFile<'a>,
    input: Input,
    is_big_endian: bool,
    vehicle_bytes: usize,
    /// The metres in a unit of length, and in a unit of x or y.
    unit: f64,
    scale: f64,
    /// Records read, the current one included.
    records: u64,
    time: Option<f64>,
    /// The current vehicle's name and its link's.
    names: (itoa::Buffer, String),
}

/// Whether a file that starts so is a `.trj` file. A zero and a letter alone could be UTF-16.
pub(crate) fn is_trj(start: &[u8]) -> bool {
    version(start).is_some_and(|version| (1.0..100.0).contains(&version))
}

fn version(start: &[u8]) -> Option<f32> {
    match *start.first_chunk()? {
        [FORMAT, b'L', a, b, c, d] => Some(f32::from_le_bytes([a, b, c, d])),
        [FORMAT, b'B', a, b, c, d] => Some(f32::from_be_bytes([a, b, c, d])),
        _ => None,
    }
}

impl<'a> TrjFile<'a> {
    pub fn open(path: &'a Path, sumo: Option<&'a LaneMap>) -> Result<Self> {
        let plain = Self { path, hides_elevations: false, has_true_accelerations: true, sumo };
        let hiding = Self { hides_elevations: true, ..plain };
        let (file, is_wrong) = match plain.has_sumo_accelerations() {
            Ok(is_wrong) => (plain, is_wrong),
            Err(error) => {
                hiding.has_sumo_accelerations().map(|is| (hiding, is)).map_err(|_| error)?
            }
        };
        Ok(Self { has_true_accelerations: !is_wrong, ..file })
    }

    /// SUMO's `traceExporter.py` writes the change of speed since the vehicle's *first* record,
    /// divided by the step. So its accelerations are a fixed multiple of that change.
    fn has_sumo_accelerations(&self) -> Result<bool> {
        let (mut reader, mut firsts) = (self.reader()?, HashMap::new());
        let (mut fitting, mut telling) = (0, 0);
        for _ in 0..100 * TELLING_RECORDS {
            let Some(Sighting { vehicle, sample, .. }) = reader.next()? else { break };
            let (speed, given) = sample.speed.zip(sample.acceleration).unwrap_or_default();
            let (first, last, then) =
                firsts.entry(vehicle.to_owned()).or_insert((speed, speed, sample.time));
            let step = (sample.time - std::mem::replace(then, sample.time)) as f32;
            if (std::mem::replace(last, speed) - *first).abs() > 0.1 {
                telling += 1;
                fitting += usize::from(
                    (given * step - (speed - *first)).abs() < 0.02 + 0.01 * (given * step).abs(),
                );
            }
            if telling == TELLING_RECORDS {
                break;
            }
        }
        Ok(10 * fitting > 9 * telling)
    }

    fn reader(&self) -> Result<Reader<'_>> {
        let mut reader = Reader {
            input: open_input(self.path)?,
            is_big_endian: false,
            vehicle_bytes: VEHICLE_BYTES[0],
            unit: 1.0,
            scale: 1.0,
            file: self,
            records: 0,
            time: None,
            names: Default::default(),
        };
        reader.read_format()?;
        reader.read_dimensions()?;
        Ok(reader)
    }
}

impl SightingFile for TrjFile<'_> {
    fn sightings(&self) -> Result<Box<dyn Sightings + '_>> {
        Ok(Box::new(self.reader()?))
    }

    fn contents(&self) -> Contents {
        let note = "the file's accelerations are wrong in the way of SUMO's traceExporter.py, and \
            were not used; that tool also gives every vehicle one length";
        Contents {
            format: "SSAM",
            fields: vec![Field::Speed, Field::Acceleration, Field::Length],
            notes: (!self.has_true_accelerations).then(|| note.to_owned()).into_iter().collect(),
            ..Contents::default()
        }
    }
}

impl Reader<'_> {
    fn read_format(&mut self) -> Result<()> {
        self.records += 1;
        let start: [u8; 6] = self.bytes(6)?;
        self.is_big_endian = start[1] == b'B';
        let version = version(&start).unwrap_or(f32::NAN);
        if !(1.0..3.005).contains(&version) {
            return Err(Error::input(format!("version {version} of the .trj format is unknown"))
                .remedy("write the file as version 1.04 or 3.0"));
        }
        if version > PLAIN_VERSION + 0.005 {
            let [flag] = self.bytes(1)?;
            self.vehicle_bytes =
                VEHICLE_BYTES[usize::from(self.file.hides_elevations || !matches!(flag, 0 | b' '))];
        }
        Ok(())
    }

    fn read_dimensions(&mut self) -> Result<()> {
        self.records += 1;
        let record: [u8; 22] = self.bytes(22)?;
        self.unit = match record[..2] {
            [DIMENSIONS, 0] => FOOT,
            [DIMENSIONS, 1] => 1.0,
            _ => return Err(self.damaged("it does not give the file's units")),
        };
        self.scale = self.unit * self.number(&record[2..], 1.0, "scale", 1e6)?;
        if self.scale > 0.0 { Ok(()) } else { Err(self.damaged("the scale is not above 0")) }
    }

    /// The next `count` bytes, and zeros after them.
    fn bytes<const N: usize>(&mut self, count: usize) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes[..count]).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => self.damaged("the file ends inside it"),
            _ => self.damaged(cause),
        })?;
        Ok(bytes)
    }

    fn word(&self, bytes: &[u8]) -> u32 {
        let bytes = *bytes.first_chunk().expect("a record holds its fields");
        if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    /// The float at the start of `bytes` in SI units, no further from zero than `most`.
    fn number(&self, bytes: &[u8], unit: f64, name: &str, most: f64) -> Result<f64> {
        let value = f64::from(f32::from_bits(self.word(bytes))) * unit;
        (value.abs() <= most)
            .then_some(value)
            .ok_or_else(|| self.damaged(format!("its {name} is {value:e}")))
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("cannot read record {}: {cause}", self.records))
            .remedy("check that the file is complete, or export it again")
    }

    fn read_time(&mut self) -> Result<()> {
        let bytes: [u8; 4] = self.bytes(4)?;
        // A single float holds tenths of a second only roughly, and their sums miss whole seconds.
        let time = (self.number(&bytes, 1e3, "time", 1e3 * limits::TIME)?).round() / 1e3;
        match self.time.replace(time) {
            Some(before) if time < before => {
                Err(self.damaged(format!("time goes back to {time} s")))
            }
            _ => Ok(()),
        }
    }

    fn read_vehicle(&mut self) -> Result<Sighting<'_>> {
        let time = self.time.ok_or_else(|| self.damaged("a vehicle comes before any time step"))?;
        let record: [u8; VEHICLE_BYTES[1]] = self.bytes(self.vehicle_bytes)?;
        let coordinate =
            |at: usize| self.number(&record[at..], self.scale, "position", limits::DISTANCE);
        let in_plan = |point| self.file.sumo.map_or(point, |sumo| sumo.to_plan(point));
        let (x, y) = in_plan((coordinate(9)?, coordinate(13)?));
        let rear = in_plan((coordinate(17)?, coordinate(21)?));
        let heading = (y - rear.1).atan2(x - rear.0);
        let single = |at: usize, name, most| {
            self.number(&record[at..], self.unit, name, most).map(|n| Some(n as f32))
        };
        let sample = Sample {
            line: self.records,
            time,
            length: single(25, "length", limits::VEHICLE_LENGTH)?,
            speed: single(33, "speed", limits::SPEED)?,
            acceleration: single(37, "acceleration", limits::ACCELERATION)?
                .filter(|_| self.file.has_true_accelerations),
            ..Sample::default()
        };
        let [vehicle, link] = [0, 4].map(|at| self.word(&record[at..]).cast_signed());
        let (vehicle_name, link_name) = &mut self.names;
        "link ".clone_into(link_name);
        link_name.push_str(itoa::Buffer::new().format(link));
        Ok(Sighting {
            vehicle: vehicle_name.format(vehicle),
            link: Some((link_name, record[8].into())),
            lane_id: None,
            along: None,
            pose: Some(Pose { x, y, heading }),
            sample,
        })
    }
}

impl Sightings for Reader<'_> {
    fn next(&mut self) -> Result<Option<Sighting<'_>>> {
        while !self.input.fill_buf().is_ok_and(<[u8]>::is_empty) {
            self.records += 1;
            match self.bytes(1)? {
                [TIMESTEP] => self.read_time()?,
                [VEHICLE] => return self.read_vehicle().map(Some),
                [other] => return Err(self.damaged(format!("its type is {other}"))),
            }
        }
        Ok(None)
    }

    fn progress(&self) -> (u64, u64) {
        self.input.read.progress()
    }
}
