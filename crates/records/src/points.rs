//! Where the rows of a table lie: coordinates in any system, and chainages in any unit.

use proj4rs::Proj;
use proj4rs::adaptors::transform_vertex_2d;

use crate::fields::{FlagValues, with_word};
use lanerisk_base::{Error, Result, excerpt};
use lanerisk_network::{Network, Origin};
use lanerisk_numeric::MILE;
use lanerisk_table::heading::words;
use lanerisk_table::{Column, Row, Table};

/// Usual names of projected coordinates, east and then north.
const GRID_NAMES: [[&str; 2]; 6] = [
    ["e", "n"],
    ["linrefx", "linrefy"],
    ["east", "north"],
    ["rechtswert", "hochwert"],
    ["x_coord", "y_coord"],
    ["coord_x", "coord_y"],
];
/// In m, each with the words for it.
const LENGTH_UNITS: [(&[&str], f64); 4] = [
    (&["km", "kilometre", "kilometres", "kilometer", "kilometers", "pk"], 1000.0),
    (&["mi", "mile", "miles", "milepost", "milemarker", "postmile"], MILE),
    (&["ft", "feet"], 0.3048),
    (&["m", "metre", "metres", "meter", "meters"], 1.0),
];

/// A coordinate reference system.
pub struct Crs {
    own: Proj,
    wgs84: Proj,
}

impl Crs {
    /// From `EPSG:25832`, the bare code, or a PROJ string.
    pub fn parse(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let own = match lower.strip_prefix("epsg:").unwrap_or(&lower).trim().parse() {
            Ok(code) => Proj::from_epsg_code(code),
            Err(_) => Proj::from_user_string(text),
        };
        let both = own.and_then(|own| Ok(Self { own, wgs84: Proj::from_epsg_code(4326)? }));
        both.map_err(|cause| {
            Error::input(format!("`{}` is no known coordinate system ({cause})", excerpt(text, 60)))
                .remedy("give a code such as EPSG:25832, or a PROJ string that needs no grid file")
        })
    }

    /// Latitude and longitude in degrees, if the point is one that the system has.
    pub fn to_earth(&self, east: f64, north: f64) -> Option<(f64, f64)> {
        let unit = if self.own.is_latlong() { 1_f64.to_radians() } else { 1.0 };
        let (lon, lat) =
            transform_vertex_2d(&self.own, &self.wgs84, (east * unit, north * unit)).ok()?;
        (lat.is_finite() && lon.is_finite()).then(|| (lat.to_degrees(), lon.to_degrees()))
    }
}

/// The two columns that give a point.
pub(crate) struct Points {
    /// East and north, or longitude and latitude.
    pub columns: [Column; 2],
    system: System,
}

enum System {
    /// The network's own metres.
    Plan,
    Degrees(Origin),
    Projected(Box<Crs>, Origin),
}

impl Points {
    /// `None` if the table has no coordinates. With a `crs`, `x` and `y` are in that system.
    pub fn find(
        table: &Table,
        given: FlagValues,
        crs: Option<&str>,
        network: &Network,
    ) -> Result<Option<Self>> {
        let column = |field, usual: &[&str]| given.column_in(table, field, usual);
        let earth = column("lon", &["lon", "longitude", "lng", "long", "xgcswgs84"])?
            .zip(column("lat", &["lat", "latitude", "ygcswgs84"])?);
        let plan = column("x", &["x"])?.zip(column("y", &["y"])?);
        let grid = grid(table).filter(|_| given.get("x").or(given.get("y")).is_none());
        let crs = crs.map(Crs::parse).transpose()?;
        let origin = || {
            network.spec.origin.ok_or_else(|| {
                Error::input("the table has coordinates on the Earth, but the network has none")
                    .remedy("give the network an `origin`, or place the rows by road and chainage")
            })
        };
        let is_plan_given = given.get("x").is_some() && given.get("lon").is_none();
        let (columns, system) = match (crs, earth, plan) {
            (Some(crs), ..) => {
                let degrees = earth.filter(|_| crs.own.is_latlong() && !is_plan_given);
                let columns = degrees.or(plan).or(grid).ok_or_else(|| {
                    Error::input("no columns are known to hold the coordinates that `--crs` is for")
                        .remedy("pass `--column x=NAME` for the east and `--column y=NAME` for the north")
                })?;
                (columns, System::Projected(Box::new(crs), origin()?))
            }
            (None, Some(earth), plan) if !(is_plan_given && plan.is_some()) => {
                (earth, System::Degrees(origin()?))
            }
            (None, _, Some(plan)) => (plan, System::Plan),
            (None, _, None) => {
                let Some((east, north)) = grid else { return Ok(None) };
                let [east, north] = [east, north].map(|column| excerpt(table.name(column), 60));
                return Err(Error::input(format!("in which system are `{east}` and `{north}`?"))
                    .remedy(
                        "name it, as in `--crs EPSG:25832`, or ignore them with `--column x=`",
                    ));
            }
        };
        Ok(Some(Self { columns: columns.into(), system }))
    }

    /// The row's point in the network's plan, unless it is blank.
    pub fn read(&self, row: &Row) -> Result<Option<(f64, f64)>> {
        let [east, north] = self.columns;
        let Some((x, y)) = row.optional_number(east)?.zip(row.optional_number(north)?) else {
            return Ok(None);
        };
        match &self.system {
            System::Plan => Ok(Some((x, y))),
            System::Degrees(origin) if y.abs() <= 90.0 && x.abs() <= 360.0 => {
                Ok(Some(origin.to_plan(y, x)))
            }
            System::Degrees(_) => Err(row
                .error(north, format!("{y}, {x} is not a latitude and a longitude"))
                .remedy("give both in decimal degrees, or as `x` and `y` with `--crs`")),
            System::Projected(crs, origin) => match crs.to_earth(x, y) {
                Some((lat, lon)) => Ok(Some(origin.to_plan(lat, lon))),
                None => Err(row
                    .error(east, format!("{x}, {y} is not a point in that coordinate system"))
                    .remedy("check `--crs`, and that `x` is the east and `y` the north")),
            },
        }
    }

    /// What to check when no point lies on the network.
    pub fn advice(&self) -> &'static str {
        match self.system {
            System::Plan => "if `x` and `y` are projected, name their system with `--crs EPSG:N`",
            System::Degrees(_) => "check that latitude and longitude have not changed places",
            System::Projected(..) => "check `--crs`, and that `x` is the east and `y` the north",
        }
    }
}

fn grid(table: &Table) -> Option<(Column, Column)> {
    let sole = |word| match &with_word(table, &[word])[..] {
        [only] => table.column(only),
        _ => None,
    };
    let named =
        GRID_NAMES.iter().find_map(|[east, north]| table.column(east).zip(table.column(north)));
    named.or_else(|| sole("easting").zip(sole("northing")))
}

/// The metres in the unit of length that a name or a cell mentions.
pub(crate) fn length_unit(text: &str) -> Option<f64> {
    let words = words(text);
    let is_named = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    LENGTH_UNITS.iter().find(|(names, _)| is_named(names)).map(|unit| unit.1)
}

/// The metres of `12+450` or `PK 12+450.5`. With two digits after the plus it is no such thing:
/// American stations count hundreds of feet that way.
pub(crate) fn km_plus_metres(text: &str) -> Option<f64> {
    let (km, metres) = text.trim_start_matches(char::is_alphabetic).split_once('+')?;
    let (km, metres) = (km.trim().parse::<u32>().ok()?, metres.trim().replace(',', "."));
    let digits = metres.bytes().take_while(u8::is_ascii_digit).count();
    let metres = metres.parse::<f64>().ok().filter(|&m| (3..=4).contains(&digits) && m < 1e4)?;
    Some(1000.0 * f64::from(km) + metres)
}

/// A cell's chainage in units of `unit` m, and whether the cell said its own unit.
pub(crate) fn chainage(row: &Row, column: Column, unit: f64) -> Result<Option<(f64, bool)>> {
    let text = row.text(column);
    if let Some(metres) = km_plus_metres(text) {
        return Ok(Some((metres / unit, true)));
    }
    let advise = |error: Error| match text.contains('+') {
        true => error.remedy("write km+m with three digits of metres, as in `12+050`"),
        false => error,
    };
    match row.quantity(column).map_err(advise)? {
        None => Ok(None),
        Some((number, "")) => Ok(Some((number, false))),
        Some((number, own)) => match length_unit(own) {
            Some(own) => Ok(Some((number * own / unit, true))),
            None => Err(row.about(column, "is not a chainage").remedy("use m, km, mi or ft")),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The grid coordinates are those of PROJ 9, which uses no code of ours or of `proj4rs`.
    #[test]
    fn national_grids_return_to_their_latitude_and_longitude() {
        for (crs, (east, north), (lat, lon)) in [
            ("EPSG:2056", (2496673.8, 1117388.1), (46.2, 6.1)),
            ("epsg:25832", (561232.6, 5805909.9), (52.4, 9.9)),
            ("27700", (429736.9, 433837.9), (53.8, -1.55)),
            ("EPSG:31467", (3478610.3, 5551573.0), (50.1, 8.7)),
            ("EPSG:2154", (843814.2, 6518396.0), (45.75, 4.85)),
            ("EPSG:28992", (135321.2, 456900.4), (52.1, 5.1)),
            ("EPSG:2229", (6425353.0, 1840883.3), (34.05, -118.45)),
            ("EPSG:3857", (16831507.0, -4015382.4), (-33.9, 151.2)),
            ("EPSG:3006", (670817.9, 6577304.6), (59.3, 18.0)),
            ("EPSG:4326", (-8.6, 41.1), (41.1, -8.6)),
        ] {
            let found = Crs::parse(crs).unwrap().to_earth(east, north).unwrap();
            let (x, y) = Origin { lat, lon }.to_plan(found.0, found.1);
            assert!(x.hypot(y) < 3.0, "{crs} is {} m off", x.hypot(y));
        }
        assert!(Crs::parse("EPSG:1").is_err() && Crs::parse("Swiss").is_err());
    }

    #[test]
    fn km_plus_metres_needs_three_digits() {
        let read =
            ["0+450", "PK 12+0450,5", "K3 + 007", "12+50", "1e+3", "+450"].map(km_plus_metres);
        assert_eq!(read, [Some(450.0), Some(12_450.5), Some(3007.0), None, None, None]);
    }
}
