//! A study as its file states it.

use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use lanerisk_base::{Checked, Field, first_format};
use lanerisk_calibrate::detectors::DetectorCalibrationOptions;
use lanerisk_records::ScreenOptions;
use lanerisk_records::crashes::CrashFormat;
use lanerisk_records::detectors::DetectorFormat;
use lanerisk_records::weather::WeatherFormat;
use lanerisk_scenario::TableFormat;

/// Paths are not serialised, so that a study is the same on any machine.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename = "Study", deny_unknown_fields, default)]
pub(crate) struct StudySpec {
    pub format: u32,
    pub name: Option<String>,
    #[serde(skip_serializing)]
    pub scenario: Option<String>,
    pub detectors: Option<DetectorsSpec>,
    pub crashes: Option<CrashesSpec>,
    pub weather: Option<WeatherSpec>,
    /// In place of those three.
    pub synthetic_history: Option<SyntheticSpec>,
    /// Whether the tables are made up.
    pub synthetic: bool,
    /// The first and the last day.
    pub from: Option<String>,
    pub to: Option<String>,
    /// The roads that events lie on: by default, all.
    pub roads: Option<Vec<String>>,
    /// A day is dropped if the screening excludes more stations than this.
    pub bad_stations: usize,
    pub non_crashes: u32,
    pub replications: u32,
    pub seed: u64,
    pub calibration: CalibrationSpec,
}

impl Default for StudySpec {
    fn default() -> Self {
        Self {
            format: first_format(),
            name: None,
            scenario: None,
            detectors: None,
            crashes: None,
            weather: None,
            synthetic_history: None,
            synthetic: false,
            from: None,
            to: None,
            roads: None,
            bad_stations: 0,
            non_crashes: 6400,
            replications: 3,
            seed: 1,
            calibration: CalibrationSpec::default(),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct CalibrationSpec {
    /// The time before an event that it is calibrated to, in s.
    pub duration: u32,
    pub simulations: u32,
    pub slice: Option<u32>,
    pub parameters: Vec<String>,
    pub hold: bool,
}

impl Default for CalibrationSpec {
    fn default() -> Self {
        let DetectorCalibrationOptions { slice, parameters, hold, .. } =
            DetectorCalibrationOptions::default();
        Self { duration: 1800, simulations: 40, slice, parameters, hold }
    }
}

impl CalibrationSpec {
    pub fn options(&self) -> DetectorCalibrationOptions {
        let Self { simulations, slice, parameters, hold, .. } = self.clone();
        let mut options = DetectorCalibrationOptions::default();
        options.simulations = simulations;
        options.slice = slice;
        options.parameters = parameters;
        options.hold = hold;
        options
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct DetectorsSpec {
    #[serde(skip_serializing)]
    pub files: Vec<String>,
    columns: Pairs,
    units: Pairs,
    only: Pairs,
    stations: Pairs,
    time_zone: Option<String>,
    interval: Option<u32>,
    times_mark_ends: bool,
    period: Option<u32>,
    keep: Vec<String>,
    table_format: TableFormat,
}

impl DetectorsSpec {
    pub fn format(self, field: &Field) -> Checked<(DetectorFormat, ScreenOptions)> {
        let reason = |(field, name): (Field, &String)| name.parse().map_err(|e| field.blame(e));
        let keep = field.at("keep").items(&self.keep).map(reason).collect::<Checked<_>>()?;
        let mut format = DetectorFormat::default();
        format.columns = self.columns.0;
        format.units = self.units.0;
        format.only = self.only.0;
        format.stations = self.stations.0;
        format.time_zone = self.time_zone;
        format.interval = self.interval;
        format.times_mark_ends = self.times_mark_ends;
        format.table = self.table_format.options(&field.at("table_format"))?;
        let mut options = ScreenOptions::default();
        (options.period, options.keep) = (self.period, keep);
        Ok((format, options))
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct CrashesSpec {
    #[serde(skip_serializing)]
    pub file: String,
    #[serde(skip_serializing)]
    pub type_table: Option<String>,
    columns: Pairs,
    units: Pairs,
    only: Pairs,
    types: Pairs,
    roads: Pairs,
    snap_distance: Option<f64>,
    time_zone: Option<String>,
    table_format: TableFormat,
}

impl CrashesSpec {
    /// All but the days and the table of types.
    pub fn format(self, field: &Field) -> Checked<CrashFormat> {
        let mut format = CrashFormat::default();
        format.columns = self.columns.0;
        format.units = self.units.0;
        format.only = self.only.0;
        format.types = self.types.0;
        format.roads = self.roads.0;
        format.snap_distance = self.snap_distance;
        format.time_zone = self.time_zone;
        format.table = self.table_format.options(&field.at("table_format"))?;
        Ok(format)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct WeatherSpec {
    #[serde(skip_serializing)]
    pub file: String,
    columns: Pairs,
    only: Pairs,
    surfaces: Pairs,
    wet_above: f64,
    time_zone: Option<String>,
    interval: Option<u32>,
    times_mark_ends: bool,
    table_format: TableFormat,
}

impl WeatherSpec {
    pub fn format(self, field: &Field) -> Checked<WeatherFormat> {
        let label = |(label, surface): (String, String)| match surface.as_str() {
            "wet" | "dry" => Ok((label, surface == "wet")),
            _ => Err(field
                .at("surfaces")
                .at(label)
                .fault(format!("`{surface}` is not a surface"), "give \"wet\" or \"dry\"")),
        };
        field.at("interval").within(self.interval.unwrap_or(1).into(), 1.0..=1e9, "s")?;
        Ok(WeatherFormat {
            columns: self.columns.0,
            only: self.only.0,
            surfaces: self.surfaces.0.into_iter().map(label).collect::<Checked<_>>()?,
            wet_above: field.at("wet_above").within(self.wet_above, 0.0..=1000.0, "")?,
            time_zone: self.time_zone,
            interval: self.interval,
            times_mark_ends: self.times_mark_ends,
            table: self.table_format.options(&field.at("table_format"))?,
        })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SyntheticSpec {
    /// The model that crashes are drawn from: by default, the scenario's.
    #[serde(default, skip_serializing)]
    pub model: Option<String>,
    pub days: u32,
    /// By outcome, the crashes on days whose detectors work.
    pub crashes: std::collections::BTreeMap<String, u32>,
    #[serde(default = "StudySpec::first_seed")]
    pub seed: u64,
}

impl StudySpec {
    fn first_seed() -> u64 {
        Self::default().seed
    }
}

/// A map that keeps its order and its repeated keys, as repeated flags do.
#[derive(Debug, Clone, Default, Serialize)]
struct Pairs(Vec<(String, String)>);

impl<'a> Deserialize<'a> for Pairs {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'a> Visitor<'a> for Pairs {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(r#"a map, as in {"count": "volume"}"#)
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
