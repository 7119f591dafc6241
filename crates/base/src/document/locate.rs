//! Finds where a value stands in RON text.
//!
//! The parser lends raw values as slices of its input, so a slice's address gives its place.

use std::fmt;
use std::ops::Range;

use ron::value::RawValue;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

/// The bytes of the value that `keys` lead to, or else of the last value found on the way.
pub(super) fn find(text: &str, keys: &[String]) -> Result<Range<usize>, Range<usize>> {
    let span = |value: &str| {
        let start = value.as_ptr() as usize - text.as_ptr() as usize;
        start..start + value.len()
    };
    let mut value = text;
    for key in keys {
        let members = super::options().from_str::<Members>(value).map_err(|_| span(value))?;
        let member = members.0.into_iter().find(|(name, _)| name == key);
        value = member.ok_or_else(|| span(value))?.1.trim().get_ron();
    }
    Ok(span(value))
}

/// The place just inside the first bracket of the struct or map that `keys` lead to.
pub(super) fn opening(text: &str, keys: &[String]) -> Option<usize> {
    let value = RawValue::from_ron(&text[find(text, keys).ok()?]).ok()?.trim().get_ron();
    let inside =
        value.trim_start_matches(char::is_alphabetic).trim_start().strip_prefix(['(', '{'])?;
    Some(inside.as_ptr() as usize - text.as_ptr() as usize)
}

/// The place just after the value of the file's last field or, with none, just inside its bracket.
pub(super) fn end_of_fields(text: &str) -> usize {
    let members = super::options().from_str::<Members>(text).ok();
    let last = members.and_then(|mut members| find(text, &[members.0.pop()?.0]).ok());
    last.map(|span| span.end).or_else(|| opening(text, &[])).unwrap_or(0)
}

/// The fields of a struct or map by name, or the items of a list or tuple by number.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a struct, a map or a list")
    }

    fn visit_some<D: Deserializer<'a>>(self, inner: D) -> Result<Self, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element()? {
            self.0.push((self.0.len().to_string(), item));
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
