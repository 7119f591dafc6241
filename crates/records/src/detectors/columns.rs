//! Which columns of a detector table hold what, and in which units.

use super::DetectorFormat;
use crate::fields::{FlagValues, undecided, with_word};
use crate::times::{Times, time_zone};
use lanerisk_base::{Error, Result};
use lanerisk_numeric::{KMH, KMH_PER_MPH};
use lanerisk_table::heading::{Rate, is_per_cent, words};
use lanerisk_table::{Column, Table};

const FIELDS: [&str; 9] = [
    "station",
    "lane",
    "lanes",
    "count",
    "speed",
    "occupancy",
    "position",
    "replication",
    "observed_percent",
];
const STATION: &[&str] = &[
    "station",
    "station_id",
    "station_name",
    "vds",
    "vds_id",
    "site",
    "site_id",
    "detector",
    "detector_id",
    "sensor",
    "sensor_id",
];
const LANE: &[&str] = &["lane", "lane_id", "lane_number", "lane_no"];
const LANES: &[&str] = &["lanes", "num_lanes", "n_lanes", "number_of_lanes", "no_of_lanes"];
const POSITION: &[&str] =
    &["position", "chainage", "abs_postmile", "postmile", "milemarker", "milepost", "km"];
const COUNT_WORDS: &[&str] = &["count", "counts", "volume", "vol", "flow", "vehicles"];
/// Where no name has one of those.
const RATE_WORDS: &[&str] = &["veh", "vph", "vphpl", "kfz"];

const SPEED_UNITS: [(&str, f64); 6] = [
    ("km/h", 1.0),
    ("mph", KMH_PER_MPH),
    ("m/s", 1.0 / KMH),
    ("kmh", 1.0),
    ("kph", 1.0),
    ("mps", 1.0 / KMH),
];
pub(super) const COUNT_UNITS: &str = "pass `--unit count=vehicles` or `--unit count=veh/h`";
const OCCUPANCY_UNITS: [(&str, f64); 2] = [("fraction", 1.0), ("percent", 0.01)];

/// The columns of one lane, or of whatever lane a row is about.
pub(super) struct Lane {
    pub name: String,
    pub count: Column,
    pub speed: Option<Column>,
    pub occupancy: Option<Column>,
}

pub(super) struct Columns {
    pub station: Option<Column>,
    pub times: Times,
    pub lane: Option<Column>,
    /// How many lanes a station has.
    pub lane_count: Option<Column>,
    pub replication: Option<Column>,
    pub position: Option<Column>,
    pub observed_percent: Option<Column>,
    pub lanes: Vec<Lane>,
    pub units: Units,
    /// In words.
    pub note: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Units {
    /// The time that counts are stated for, in s, unless it is the sample's own.
    pub count_seconds: Option<f64>,
    /// Whether counts are a mean over the station's lanes.
    pub is_per_lane: bool,
    /// Whether the user has said what the counts are, so that they need no questioning.
    pub is_count_given: bool,
    /// In km/h.
    pub speed: f64,
    /// As a fraction, unless the values must tell.
    pub occupancy: Option<f64>,
}

/// The columns of one measure: a single one, or one for each lane.
#[derive(Default)]
struct FieldColumns {
    /// The name, with `#` for the lane's number.
    pattern: String,
    /// With the lane's number, which is empty for a single column.
    columns: Vec<(String, Column)>,
}

/// Names that a header may hold.
pub(super) fn expected(format: &DetectorFormat) -> Vec<&str> {
    let given = format.columns.iter().map(|(_, name)| name.as_str());
    let usual = ["count", "volume", "flow", "speed", "speed_kmh", "speed_mph", "occupancy"];
    given.chain(STATION.iter().copied()).chain(Times::NAMES).chain(usual).collect()
}

impl Columns {
    pub fn find(table: &Table, format: &DetectorFormat) -> Result<Self> {
        let given = FlagValues::check(
            "--column",
            &format.columns,
            &[&FIELDS[..], &Times::FIELDS].concat(),
        )?;
        let zone = format.time_zone.as_deref().map(time_zone).transpose()?;
        let times = Times::require(table, given, zone)?;
        let has_count = !with_word(table, COUNT_WORDS).is_empty();
        let count_words = if has_count { COUNT_WORDS } else { RATE_WORDS };
        let counts = FieldColumns::find(table, given, "count", count_words, false)?;
        let is_total = matches!(&counts.columns[..], [(lane, _)] if lane.is_empty());
        let speeds = FieldColumns::find(table, given, "speed", &["speed", "spd"], is_total)?;
        let occupancies =
            FieldColumns::find(table, given, "occupancy", &["occupancy", "occ"], is_total)?;
        if counts.columns.is_empty() {
            return Err(undecided(table, "count", &[]));
        }
        let lane = |(name, count): &(String, Column)| {
            Ok(Lane {
                name: name.clone(),
                count: *count,
                speed: speeds.of(name)?,
                occupancy: occupancies.of(name)?,
            })
        };
        let station = station(table, given)?;
        let named = [
            ("station", station.clone()),
            ("lane", given.name_in(table, "lane", LANE)?),
            ("count", counts.name()),
            ("speed", speeds.name()),
            ("occupancy", occupancies.name()),
        ];
        let named =
            named.into_iter().filter_map(|(field, name)| Some(format!(", {field} `{}`", name?)));
        let lane_column = given.column_in(table, "lane", LANE)?;
        let mut units = Units::find(format, &counts, &speeds, &occupancies)?;
        units.is_per_lane &= is_total && lane_column.is_none();
        Ok(Self {
            station: station.and_then(|name| table.column(&name)),
            lane: lane_column,
            lane_count: given.column_in(table, "lanes", LANES)?,
            replication: given.column_in(table, "replication", &["replication"])?,
            position: given.column_in(table, "position", POSITION)?,
            observed_percent: given.column_in(
                table,
                "observed_percent",
                &["pct_observed", "percent_observed", "% observed"],
            )?,
            lanes: counts.columns.iter().map(lane).collect::<Result<_>>()?,
            units,
            note: format!("Columns: time {}{}.", times.names, named.collect::<String>()),
            times,
        })
    }
}

/// With no column for it, a file is one station. A post along the road may serve as a name.
fn station(table: &Table, given: FlagValues) -> Result<Option<String>> {
    let named = given.name_in(table, "station", STATION)?;
    if named.is_some() || given.get("station").is_some() {
        return Ok(named);
    }
    match &with_word(table, &["station", "milemarker", "milepost", "postmile"])[..] {
        [] => Ok(None),
        [only] => Ok(Some(only.clone())),
        several => Err(undecided(table, "station", several)),
    }
}

/// A name with its first number as `#`, and that number.
fn numbered(name: &str) -> Option<(String, &str)> {
    let start = name.find(|c: char| c.is_ascii_digit())?;
    let rest = name[start..].trim_start_matches(|c: char| c.is_ascii_digit());
    Some((format!("{}#{rest}", &name[..start]), &name[start..name.len() - rest.len()]))
}

/// The name that is another without its lane, as `Speed (mph)` is beside `Lane 1 Speed (mph)`.
fn total_among(names: &[String]) -> Option<&str> {
    let of_lanes = names.iter().map(|name| words(name)).filter(|words| words[0] == "lane");
    let rests: Vec<_> = of_lanes.filter_map(|words| Some(words.get(2..)?.to_vec())).collect();
    names.iter().find(|name| rests.contains(&words(name))).map(String::as_str)
}

impl FieldColumns {
    /// Of a table with both lanes and their total, the lanes are read unless it `wants_total`.
    fn find(
        table: &Table,
        given: FlagValues,
        field: &str,
        any: &[&str],
        wants_total: bool,
    ) -> Result<Self> {
        let single = |name: &str| {
            Ok(Self {
                pattern: name.to_owned(),
                columns: vec![(String::new(), table.require(name)?)],
            })
        };
        let candidates = with_word(table, any);
        match (given.get(field), &candidates[..]) {
            (Some(""), _) | (None, []) => Ok(Self::default()),
            (Some(name), _) if table.column(name).is_none() && name.contains('#') => {
                Some(Self::by_lane(table, name))
                    .filter(|found| !found.columns.is_empty())
                    .map_or_else(|| single(name), Ok)
            }
            (Some(name), _) => single(name),
            (None, [only]) => single(only),
            (None, several) => {
                let mut patterns: Vec<_> =
                    several.iter().filter_map(|name| Some(numbered(name)?.0)).collect();
                let lanes = patterns.len();
                patterns.dedup();
                let own = [field, "speed_kmh"]
                    .into_iter()
                    .find(|name| name.starts_with(field) && table.column(name).is_some());
                let total = total_among(several);
                match (&patterns[..], own.or(total)) {
                    (_, Some(name)) if wants_total && total.is_some() => single(name),
                    ([pattern], _) if lanes > 1 => Ok(Self::by_lane(table, pattern)),
                    (_, Some(name)) => single(name),
                    _ => Err(undecided(table, field, several)),
                }
            }
        }
    }

    fn by_lane(table: &Table, pattern: &str) -> Self {
        let columns = table.columns().iter().filter_map(|name| {
            let (own, lane) = numbered(name)?;
            own.eq_ignore_ascii_case(pattern).then_some((lane.to_owned(), table.column(name)?))
        });
        Self { pattern: pattern.to_owned(), columns: columns.collect() }
    }

    fn name(&self) -> Option<String> {
        (!self.columns.is_empty()).then(|| self.pattern.clone())
    }

    /// A single column serves every lane.
    fn of(&self, lane: &str) -> Result<Option<Column>> {
        let found = self.columns.iter().find(|(own, _)| own.is_empty() || own == lane);
        if found.is_none() && !self.columns.is_empty() {
            return Err(Error::input(format!(
                "the lanes of `{}` are not those of the counts",
                self.pattern
            ))
            .remedy("name both with `--column`, writing `#` for a lane's number"));
        }
        Ok(found.map(|(_, column)| *column))
    }

    /// Whether the name has one of these words, or two words that spell it, as `km/h` does `kmh`.
    fn says(&self, any: &[&str]) -> bool {
        let words = words(&self.pattern);
        let doubles = words.windows(2).map(|pair| pair.concat());
        doubles.chain(words.iter().cloned()).any(|word| any.contains(&word.as_str()))
    }
}

impl Units {
    fn find(
        format: &DetectorFormat,
        counts: &FieldColumns,
        speeds: &FieldColumns,
        occupancies: &FieldColumns,
    ) -> Result<Self> {
        let given = FlagValues::check("--unit", &format.units, &["count", "speed", "occupancy"])?;
        let unsaid = |measure: &FieldColumns, remedy: &str| {
            Error::input(format!("the name `{}` does not say its unit", measure.pattern))
                .remedy(remedy)
        };
        let count_unit = given.get("count").unwrap_or(&counts.pattern);
        let count_seconds = Rate::in_name(count_unit).map(|rate| rate.seconds);
        if count_seconds.is_none() && given.get("count").is_some() {
            given.unit("count", &[("vehicles", ()), ("veh/h", ()), ("veh/h/lane", ())])?;
        } else if count_seconds.is_none()
            && counts.says(&["flow", "rate"])
            && !counts.says(&["min", "minutes", "sec"])
        {
            return Err(unsaid(counts, COUNT_UNITS));
        }
        let speed = match given.unit("speed", &SPEED_UNITS)? {
            Some(unit) => unit,
            None if speeds.columns.is_empty() || speeds.says(&["kmh", "kph", "kmph", "kmhr"]) => {
                1.0
            }
            None if speeds.says(&["mph"]) => KMH_PER_MPH,
            None if speeds.says(&["mps", "ms"]) => 1.0 / KMH,
            None => {
                return Err(unsaid(
                    speeds,
                    "pass `--unit speed=km/h`, `--unit speed=mph` or `--unit speed=m/s`",
                ));
            }
        };
        let is_percent = is_per_cent(&occupancies.pattern);
        let occupancy = given.unit("occupancy", &OCCUPANCY_UNITS)?.or(is_percent.then_some(0.01));
        Ok(Self {
            count_seconds,
            is_per_lane: Rate::says_per_lane(count_unit),
            is_count_given: given.get("count").is_some(),
            speed,
            occupancy,
        })
    }
}
