//! The things that a row of trajectories can say, and their units.

use lanerisk_base::{Error, Result, suggest};
use lanerisk_numeric::{KMH, MILE};
use lanerisk_table::heading::words;

/// One foot in m.
pub(crate) const FOOT: f64 = 0.3048;

/// A column of the trajectory table, whatever a file calls it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Time,
    Vehicle,
    Road,
    Lane,
    Position,
    Speed,
    Acceleration,
    Length,
    Class,
    TargetLane,
    Radius,
    Grade,
    Superelevation,
    Surface,
    X,
    Y,
    Latitude,
    Longitude,
}

/// Each field and its name, in the order of the enum.
pub(crate) const FIELDS: [(Field, &str); 18] = [
    (Field::Time, "time"),
    (Field::Vehicle, "vehicle"),
    (Field::Road, "road"),
    (Field::Lane, "lane"),
    (Field::Position, "position"),
    (Field::Speed, "speed"),
    (Field::Acceleration, "acceleration"),
    (Field::Length, "length"),
    (Field::Class, "class"),
    (Field::TargetLane, "target_lane"),
    (Field::Radius, "radius"),
    (Field::Grade, "grade"),
    (Field::Superelevation, "superelevation"),
    (Field::Surface, "surface"),
    (Field::X, "x"),
    (Field::Y, "y"),
    (Field::Latitude, "latitude"),
    (Field::Longitude, "longitude"),
];

/// A value for each field.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct ByField<T>([T; FIELDS.len()]);

impl<T> ByField<T> {
    pub fn from_fn(value: impl FnMut(Field) -> T) -> Self {
        Self(FIELDS.map(|(field, _)| field).map(value))
    }
}

impl<T> std::ops::Index<Field> for ByField<T> {
    type Output = T;

    fn index(&self, field: Field) -> &T {
        &self.0[field as usize]
    }
}

impl<T> std::ops::IndexMut<Field> for ByField<T> {
    fn index_mut(&mut self, field: Field) -> &mut T {
        &mut self.0[field as usize]
    }
}

impl Field {
    pub fn name(self) -> &'static str {
        FIELDS[self as usize].1
    }

    /// The field called `name`, which was given to `flag` and must be one that is `allowed`.
    pub(crate) fn named(name: &str, flag: &str, allowed: impl Fn(Self) -> bool) -> Result<Self> {
        let known = FIELDS.into_iter().filter(|&(field, _)| allowed(field));
        let found = known.clone().find(|(_, known)| known.eq_ignore_ascii_case(name.trim()));
        found.map(|(field, _)| field).ok_or_else(|| {
            Error::input(format!("`{flag}` takes no field `{name}`"))
                .remedy(suggest(name, known.map(|(_, name)| name)))
        })
    }

    /// The units that the field may be in, each with its size in SI units. Metres come first
    /// and feet second, in every field that has a length in it.
    pub(crate) fn units(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Time => &[("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9), ("min", 60.0)],
            Self::Position | Self::Length | Self::Radius | Self::X | Self::Y => {
                &[("m", 1.0), ("ft", FOOT), ("cm", 0.01), ("km", 1000.0), ("mi", MILE)]
            }
            Self::Speed => &[("m/s", 1.0), ("ft/s", FOOT), ("km/h", KMH), ("mph", MILE / 3600.0)],
            Self::Acceleration => &[("m/s2", 1.0), ("ft/s2", FOOT), ("g", 9.81)],
            Self::Grade | Self::Superelevation => &[("fraction", 1.0), ("percent", 0.01)],
            _ => &[],
        }
    }

    /// The size of the unit called `name`, in SI units.
    pub(crate) fn unit(self, name: &str) -> Result<f64> {
        let spelled = name.trim().to_lowercase().replace('²', "2").replace('^', "");
        let found = self.units().iter().find(|(known, _)| *known == spelled);
        found.map(|&(_, size)| size).ok_or_else(|| {
            Error::input(format!("`{name}` is not a unit of {}", self.name()))
                .remedy(suggest(name, self.units().iter().map(|(name, _)| *name)))
        })
    }

    /// The size of the unit that a column's name ends with, as `local_y_ft` and `Speed (km/h)` do.
    pub(crate) fn unit_in(self, column: &str) -> Option<f64> {
        let words = words(column);
        let ends_with = |unit: &str| {
            (1..words.len()).any(|from| words[from..].concat() == unit.replace('/', ""))
        };
        self.units().iter().find(|(unit, _)| ends_with(unit)).map(|&(_, size)| size)
    }

    /// The size of the field's unit in a file that measures lengths in feet.
    pub(crate) fn in_feet(self) -> f64 {
        self.units().get(1).filter(|(name, _)| name.starts_with("ft")).map_or(1.0, |_| FOOT)
    }
}
