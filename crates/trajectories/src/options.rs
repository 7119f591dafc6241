//! What a user can say about a file of trajectories.

use std::collections::HashMap;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Serialize;

use crate::field::{ByField, FIELDS};
use crate::{Field, labels};
use lanerisk_base::{Error, Result, suggest};
use lanerisk_table::TableOptions;

/// How to read a file of trajectories. The default suits lanerisk's own table, NGSIM, SUMO's
/// floating-car data and SSAM's `.trj`.
///
/// Fields are named as the columns of lanerisk's table: `time`, `vehicle`, `position` and so on.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TrajectoryFormat {
    /// Fields, each with the table's column that holds it.
    pub columns: Vec<(String, String)>,
    /// Whether the table is in ft, ft/s and ft/s².
    pub feet: bool,
    /// Fields, each with its unit in the table, such as `speed` and `km/h`.
    pub units: Vec<(String, String)>,
    /// If the table's time counts frames, the number of them in a second.
    pub frame_rate: Option<f64>,
    /// The system that the table's `x` and `y` are in, as in `EPSG:25832`, if not the network's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crs: Option<String>,
    /// The point of a vehicle that the table's positions are of.
    pub reference: ReferencePoint,
    /// The table's roads on which positions fall as vehicles advance.
    pub reversed_roads: Vec<String>,
    /// The table's lanes, each with the lane number to read it as.
    pub lanes: Vec<(String, i32)>,
    /// The table's labels for heavy vehicles. If any is given, all others mean a car.
    pub heavy_classes: Vec<String>,
    /// Columns, each with a value. A row is read only if it has one of each column's values.
    pub only: Vec<(String, String)>,
    /// Columns, each with a value. A row that has one of them is not read.
    pub exclude: Vec<(String, String)>,
    /// Fields, each with a value in SI units for every row, whatever the file says.
    pub settings: Vec<(String, String)>,
    /// Fields to derive or assume even if the file has them.
    pub ignored: Vec<String>,
    /// The window over which speeds and accelerations are derived, in s. The default is 2 s.
    pub smoothing: Option<f64>,
    /// Whether much of the recording is known to lie beyond the network.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub allow_off_network: bool,
    /// SUMO files that define the vehicle types of floating-car data.
    #[serde(skip)]
    pub routes: Vec<PathBuf>,
    /// What settles an ambiguous table.
    #[serde(skip)]
    pub table: TableOptions,
}

/// The point of a vehicle that a position is of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ReferencePoint {
    /// The front bumper.
    #[default]
    Front,
    /// Half-way along the vehicle.
    Centre,
    /// The rear bumper.
    Rear,
}

impl FromStr for ReferencePoint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "front" => Ok(Self::Front),
            "centre" | "center" => Ok(Self::Centre),
            "rear" => Ok(Self::Rear),
            _ => Err(Error::input(format!("`{text}` is not a point of a vehicle"))
                .remedy(suggest(text, ["front", "centre", "rear"]))),
        }
    }
}

impl ReferencePoint {
    /// How far the front bumper lies ahead of it, in vehicle lengths.
    pub(crate) fn to_front(self) -> f64 {
        match self {
            Self::Front => 0.0,
            Self::Centre => 0.5,
            Self::Rear => 1.0,
        }
    }
}

/// Options, checked, and looked up by field.
#[derive(Debug, Clone)]
pub(crate) struct Mapping<'a> {
    pub options: &'a TrajectoryFormat,
    pub columns: ByField<Option<&'a str>>,
    /// The size of each unit that was named, in SI units.
    pub units: ByField<Option<f64>>,
    pub lanes: HashMap<&'a str, i32>,
    pub ignored: ByField<bool>,
    pub set: Settings<'a>,
    /// In s.
    pub smoothing: f64,
}

/// Values that hold for every row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Settings<'a> {
    pub texts: ByField<Option<&'a str>>,
    pub lane: Option<i32>,
    pub length: Option<f32>,
    pub heavy: Option<bool>,
    pub radius: Option<f32>,
    pub grade: Option<f32>,
    pub superelevation: Option<f32>,
    pub wet: Option<bool>,
}

impl<'a> Mapping<'a> {
    pub fn new(options: &'a TrajectoryFormat) -> Result<Self> {
        let mut mapping = Self {
            options,
            columns: ByField::default(),
            units: ByField::from_fn(|field| options.feet.then(|| field.in_feet())),
            lanes: options.lanes.iter().map(|(label, lane)| (label.trim(), *lane)).collect(),
            ignored: ByField::default(),
            set: Settings::default(),
            smoothing: within("--smoothing", options.smoothing.unwrap_or(2.0), 0.0, 20.0)?,
        };
        for (name, column) in &options.columns {
            mapping.columns[Field::named(name, "--column", |_| true)?] = Some(column);
        }
        mapping.units[Field::Time] = None;
        for (name, unit) in &options.units {
            let field = Field::named(name, "--unit", |field| !field.units().is_empty())?;
            mapping.units[field] = Some(field.unit(unit)?);
        }
        for (field, _) in FIELDS {
            let named = mapping.columns[field].and_then(|column| field.unit_in(column));
            let is_open = field != Field::Time || options.frame_rate.is_none();
            mapping.units[field] = mapping.units[field].or(named.filter(|_| is_open));
        }
        if let Some(rate) = options.frame_rate {
            let frame = 1.0 / within("--frame-rate", rate, 0.001, 10_000.0)?;
            if mapping.units[Field::Time].replace(frame).is_some() {
                return Err(Error::input("time has both a unit and a frame rate")
                    .remedy("give `--frame-rate` or `--unit time=…`, not both"));
            }
        }
        for name in &options.ignored {
            let is_optional = |field| !matches!(field, Field::Time | Field::Vehicle);
            mapping.ignored[Field::named(name, "--ignore", is_optional)?] = true;
        }
        for (name, text) in &options.settings {
            mapping.ignored[mapping.set.add(name, text.trim())?] = true;
        }
        Ok(mapping)
    }

    /// For a format that has its own columns and units, where these flags would do nothing.
    pub fn refuse_table_flags(&self) -> Result<()> {
        let options = self.options;
        let flags = [
            ("--column", !options.columns.is_empty()),
            ("--feet", options.feet),
            ("--unit", !options.units.is_empty()),
            ("--frame-rate", options.frame_rate.is_some()),
            ("--crs", options.crs.is_some()),
            ("--reference", options.reference != ReferencePoint::Front),
            ("--reverse", !options.reversed_roads.is_empty()),
            ("--lane", !options.lanes.is_empty()),
            ("--heavy", !options.heavy_classes.is_empty()),
            ("--only", !options.only.is_empty()),
            ("--exclude", !options.exclude.is_empty()),
            (
                "setting or ignoring a road, lane or position",
                [Field::Road, Field::Lane, Field::Position]
                    .iter()
                    .any(|&field| self.ignored[field]),
            ),
        ];
        flags.into_iter().find(|(_, is_given)| *is_given).map_or(Ok(()), |(flag, _)| {
            Err(Error::input(format!("{flag} is only for tables, and this file is not one"))
                .remedy("leave it out"))
        })
    }
}

impl<'a> Settings<'a> {
    fn add(&mut self, name: &str, text: &'a str) -> Result<Field> {
        use Field::{Class, Grade, Lane, Length, Radius, Road, Superelevation, Surface};
        let settable = [Road, Lane, Length, Class, Radius, Grade, Superelevation, Surface];
        let field = Field::named(name, "--set", |field| settable.contains(&field))?;
        let flag = format!("--set {}", field.name());
        let refusal = |wanted: &str| {
            Error::input(format!("`{flag}` cannot be `{text}`")).remedy(format!("give {wanted}"))
        };
        let number = |least, most| {
            let number = text.parse().map_err(|_| refusal("a number"))?;
            within(&flag, number, least, most).map(|number| Some(number as f32))
        };
        match field {
            Lane => self.lane = Some(text.parse().map_err(|_| refusal("a whole number"))?),
            Length => self.length = number(0.1, 100.0)?,
            Radius => self.radius = number(1.0, f64::INFINITY)?,
            Grade => self.grade = number(-0.5, 0.5)?,
            Superelevation => self.superelevation = number(-0.5, 0.5)?,
            Class => {
                self.heavy = Some(labels::is_heavy(text).ok_or_else(|| refusal("car or heavy"))?)
            }
            Surface => self.wet = Some(labels::is_wet(text).ok_or_else(|| refusal("dry or wet"))?),
            _ => {}
        }
        self.texts[field] = Some(text);
        Ok(field)
    }
}

fn within(flag: &str, value: f64, least: f64, most: f64) -> Result<f64> {
    (least..=most).contains(&value).then_some(value).ok_or_else(|| {
        Error::input(format!("`{flag}` cannot be {value}"))
            .remedy(format!("give a number from {least} to {most}"))
    })
}
