//! Addresses of values in a file, and the checks that most values need.

use std::fmt;
use std::ops::RangeInclusive;

use crate::Error;

/// The outcome of checking parsed values.
pub type Checked<T = ()> = Result<T, Fault>;

/// The way from the top of a file to one value: `roads`, `3`, `length`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Field(Vec<String>);

/// What is wrong with one value, not yet placed in a file.
#[derive(Debug, Clone)]
pub struct Fault {
    pub field: Field,
    pub cause: String,
    pub remedy: String,
}

impl Field {
    pub fn root() -> Self {
        Self::default()
    }

    /// The field or list item `key` inside this value.
    pub fn at(&self, key: impl fmt::Display) -> Self {
        Self(self.0.iter().cloned().chain([key.to_string()]).collect())
    }

    pub fn keys(&self) -> &[String] {
        &self.0
    }

    /// The items of the list at this field, each with its address.
    pub fn items<T>(self, list: &[T]) -> impl Iterator<Item = (Field, &T)> {
        list.iter().enumerate().map(move |(index, item)| (self.at(index), item))
    }

    pub fn fault(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Fault {
        Fault { field: self.clone(), cause: cause.into(), remedy: remedy.into() }
    }

    /// Lays an error that names no place at this field.
    pub fn blame(&self, error: Error) -> Fault {
        let (cause, remedy) = error.into_words();
        self.fault(cause, remedy)
    }

    /// Refuses a number outside `range`, which includes NaN and the infinities.
    pub fn within(&self, value: f64, range: RangeInclusive<f64>, unit: &str) -> Checked<f64> {
        if range.contains(&value) {
            return Ok(value);
        }
        let name = self.0.iter().rfind(|key| key.parse::<usize>().is_err()).map_or("", |key| key);
        let why = match value {
            _ if !value.is_finite() => "not a finite number",
            _ if value < 0.0 && *range.start() >= 0.0 => "negative",
            _ if value < *range.start() => "too low",
            _ => "too high",
        };
        let remedy = format!("give a value from {} to {} {unit}", range.start(), range.end());
        Err(self.fault(format!("`{name}` is {value}, which is {why}"), remedy.trim_end()))
    }

    /// Refuses a blank name, or one that `taken` says is in use.
    pub fn fresh_name(&self, name: &str, taken: bool) -> Checked {
        if name.trim().is_empty() {
            Err(self.fault("the name is blank", "give it a name"))
        } else if taken {
            Err(self.fault(format!("the name `{name}` is used twice"), "rename one of the two"))
        } else {
            Ok(())
        }
    }
}

#[doc(hidden)]
impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Error::input(fault.cause).remedy(fault.remedy)
    }
}
