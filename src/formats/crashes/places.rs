//! From a crash record's road and chainage, or its coordinates, to a place on the network.

use std::collections::BTreeSet;

use super::CrashFormat;
use crate::document::Field;
use crate::error::{Error, Result, suggest};
use crate::formats::MILE;
use crate::formats::records::{Given, Pattern, words};
use crate::network::snap::Snapper;
use crate::network::spec::Origin;
use crate::network::{Network, Road};
use crate::table::{Column, Row, Table};

pub(super) const FIELDS: [&str; 7] = ["road", "chainage", "lat", "lon", "x", "y", "bearing"];
pub(super) const NO_PLACE: &str = "without a place";
const OFF_THE_NETWORK: &str = "off the network";
const OTHER_ROADS: &str = "on other roads";
const CHAINAGE: &[&str] =
    &["chainage", "chainage_m", "position", "position_m", "at", "km", "chainage_km", "milepost"];
const USUAL_SNAP_DISTANCE: f64 = 30.0;

/// A place, or no place where the table has none; or else why the crash is not on the network.
type Found = Result<Option<(usize, f64)>, &'static str>;

pub(super) struct Places<'a> {
    network: &'a Network,
    way: Way<'a>,
    /// The labels of roads that no rule knows.
    pub other_roads: BTreeSet<String>,
}

enum Way<'a> {
    /// Every crash is taken to be on the network.
    Unplaced,
    Along {
        road: Option<Column>,
        chainage: Option<Column>,
        rules: Vec<RoadRule>,
    },
    /// East and north, or longitude and latitude if there is an origin.
    Snapped {
        point: [Column; 2],
        origin: Option<Origin>,
        bearing: Option<Column>,
        snapper: Snapper<'a>,
        within: f64,
    },
}

struct RoadRule {
    label: Pattern,
    road: usize,
    /// The records' chainages at the road's start and end.
    ends: (f64, f64),
}

impl<'a> Places<'a> {
    pub fn new(
        table: &Table,
        given: Given,
        format: &CrashFormat,
        network: &'a Network,
    ) -> Result<Self> {
        let column = |field, usual: &[&str]| given.column_in(table, field, usual);
        let (road, chainage) =
            (column("road", &["road"])?, given.name_in(table, "chainage", CHAINAGE)?);
        let earth = column("lon", &["lon", "longitude", "lng", "long"])?
            .zip(column("lat", &["lat", "latitude"])?);
        let point = earth.or(column("x", &["x"])?.zip(column("y", &["y"])?));
        let says_chainage = !format.roads.is_empty()
            || given.get("chainage").is_some()
            || (road.is_some() && chainage.is_some());
        let way = match point.filter(|_| !says_chainage) {
            Some(point) => Way::Snapped {
                point: point.into(),
                origin: earth.map(|_| origin(network)).transpose()?,
                bearing: column("bearing", &["bearing"])?,
                snapper: Snapper::new(network),
                within: Field::root().at("--snap-distance").within(
                    format.snap_distance.unwrap_or(USUAL_SNAP_DISTANCE),
                    0.0..=10_000.0,
                    "m",
                )?,
            },
            None if road.is_none() && chainage.is_none() && format.roads.is_empty() => {
                Way::Unplaced
            }
            None => {
                let rules =
                    rules(format, network, road.is_some(), unit(format, chainage.as_deref())?)?;
                Way::Along { road, chainage: chainage.and_then(|name| table.column(&name)), rules }
            }
        };
        Ok(Self { network, way, other_roads: BTreeSet::new() })
    }

    pub fn note(&self) -> String {
        match &self.way {
            Way::Unplaced => {
                "No column gives a place, so every crash is taken to be on the network.".to_owned()
            }
            Way::Along { chainage: None, .. } => {
                "Crashes are chosen by road, and have no chainage.".to_owned()
            }
            Way::Along { .. } => "Crashes are placed by road and chainage.".to_owned(),
            Way::Snapped { within, .. } => {
                format!("Crashes are placed on the nearest lane within {within} m.")
            }
        }
    }

    pub fn find(&mut self, row: &Row) -> Result<Found> {
        match &self.way {
            Way::Unplaced => Ok(Ok(None)),
            Way::Along { road, chainage, rules } => {
                let label = road.map_or("", |column| row.text(column));
                let mut own = rules.iter().filter(|rule| rule.label.matches(label)).peekable();
                if own.peek().is_none() {
                    self.other_roads.extend((!label.is_empty()).then(|| label.to_owned()));
                    return Ok(Err(if label.is_empty() { NO_PLACE } else { OTHER_ROADS }));
                }
                let Some(column) = chainage else { return Ok(Ok(None)) };
                let Some(value) = row.optional_number(*column)? else { return Ok(Err(NO_PLACE)) };
                let place = own.find_map(|&RoadRule { road, ends: (start, end), .. }| {
                    let part = (value - start) / (end - start);
                    (0.0..=1.0)
                        .contains(&part)
                        .then(|| (road, part * self.network.roads()[road].length()))
                });
                Ok(place.map(Some).ok_or(OFF_THE_NETWORK))
            }
            Way::Snapped { point, origin, bearing, snapper, within } => {
                let Some((x, y)) =
                    row.optional_number(point[0])?.zip(row.optional_number(point[1])?)
                else {
                    return Ok(Err(NO_PLACE));
                };
                if origin.is_some() && (y.abs() > 90.0 || x.abs() > 360.0) {
                    let error =
                        row.error(point[1], format!("{y}, {x} is not a latitude and a longitude"));
                    return Err(error.remedy("give both in decimal degrees"));
                }
                let (x, y) = origin.map_or((x, y), |origin| origin.to_plan(y, x));
                let bearing = bearing.map_or(Ok(None), |column| row.optional_number(column))?;
                let heading = bearing.map(|degrees| (90.0 - degrees).to_radians());
                let near = (x.hypot(y) < 1e8).then(|| snapper.snap(x, y, heading)).flatten();
                let near = near.filter(|snap| snap.distance <= *within);
                Ok(near.map(|snap| Some((snap.road, snap.chainage))).ok_or(OFF_THE_NETWORK))
            }
        }
    }
}

fn origin(network: &Network) -> Result<Origin> {
    network.spec.origin.ok_or_else(|| {
        Error::input(
            "the crashes have latitudes and longitudes, but the network has no place on Earth",
        )
        .remedy("give the network an `origin`, or place crashes by road and chainage")
    })
}

/// The metres in one unit of the column of chainages.
fn unit(format: &CrashFormat, column: Option<&str>) -> Result<f64> {
    let units = [("m", 1.0), ("km", 1000.0), ("mi", MILE)];
    let given = Given::check("--unit", &format.units, &["chainage"])?.unit("chainage", &units)?;
    let by_name =
        words(column.unwrap_or_default()).into_iter().find_map(|word| match word.as_str() {
            "km" => Some(1000.0),
            "mi" | "mile" | "miles" | "milepost" | "milemarker" | "postmile" => Some(MILE),
            _ => None,
        });
    Ok(given.or(by_name).unwrap_or(1.0))
}

/// The user's rules, or else each road under its own name.
fn rules(
    format: &CrashFormat,
    network: &Network,
    has_labels: bool,
    unit: f64,
) -> Result<Vec<RoadRule>> {
    let roads = network.roads();
    let whole = |label: &str, road: usize| RoadRule {
        label: Pattern::new(label),
        road,
        ends: (0.0, roads[road].length() / unit),
    };
    let rule = |(label, target): &(String, String)| {
        if let Some(road) = network.road_index(target) {
            return Ok(whole(label, road));
        }
        let (name, ends) = target.rsplit_once('@').unwrap_or((target, ""));
        let road = network.road_named(&Field::root(), name)?;
        let number =
            |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let ends = ends.split_once(':').and_then(|(start, end)| number(start).zip(number(end)));
        let ends = ends.filter(|(start, end)| start != end).ok_or_else(|| {
            Error::input(format!("`{target}` does not give two different chainages"))
                .remedy("write NAME@START:END, such as northbound@95:91.06")
        })?;
        Ok(RoadRule { ends, ..whole(label, road) })
    };
    let is_main = |road: &Road| road.spec.leaves.is_none() && road.spec.joins.is_none();
    let main: Vec<usize> = (0..roads.len()).filter(|&road| is_main(&roads[road])).collect();
    match main[..] {
        _ if !format.roads.is_empty() => format.roads.iter().map(rule).collect(),
        _ if has_labels => {
            Ok((0..roads.len()).map(|road| whole(roads[road].name(), road)).collect())
        }
        [only]
            if roads
                .iter()
                .all(|road| road.length() < roads[only].length() / 2.0 || is_main(road)) =>
        {
            Ok(vec![whole("*", only)])
        }
        _ => Err(Error::input("nothing says which road the chainages are on").remedy(format!(
            "pass `--column road=NAME`, or `--road '*=NAME'` and {}",
            suggest("", roads.iter().map(Road::name))
        ))),
    }
}
