//! What a cell of a written table can hold.

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Integer,
    Number,
}

/// The content of a cell. NaN is written as empty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value<'a> {
    Text(&'a str),
    Integer(i64),
    Number(f64),
    /// Written with only the digits that an `f32` holds.
    Single(f32),
    Empty,
}

impl Value<'_> {
    /// An integer fits any column: it can be a number, or a name.
    pub(super) fn fits(self, kind: Kind) -> bool {
        match self {
            Self::Empty | Self::Integer(_) => true,
            Self::Text(_) => kind == Kind::Text,
            Self::Number(_) | Self::Single(_) => kind == Kind::Number,
        }
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a String> for Value<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<f32> for Value<'_> {
    fn from(number: f32) -> Self {
        Self::Single(number)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value<'_> {
            fn from(integer: $integer) -> Self {
                // A count beyond `i64` becomes a number, which an integer column then refuses.
                i64::try_from(integer as i128)
                    .map_or(Self::Number(integer as f64), Self::Integer)
            }
        }
    )*};
}

from_integers!(i8, i16, i32, i64, u8, u16, u32, u64, usize);
