//! What tables of readings, crashes and weather share: named fields, labels, filters and times.

use std::collections::BTreeMap;

use jiff::tz::{Offset, TimeZone};
use unicode_normalization::UnicodeNormalization;

use crate::calibrate::clock::{self, Clock};
use crate::error::{Error, Result, suggest};
use crate::table::{Column, Row, Table};

/// Numbers from 1990 on, as Unix times, are never a run's seconds.
const LEAST_UNIX_TIME: f64 = 631_152_000.0;

/// Fields with what a flag such as `--column` says of each.
#[derive(Clone, Copy)]
pub(super) struct Given<'a>(&'a [(String, String)]);

impl<'a> Given<'a> {
    pub fn check(flag: &str, given: &'a [(String, String)], fields: &[&str]) -> Result<Self> {
        match given.iter().find(|(field, _)| !fields.contains(&field.as_str())) {
            None => Ok(Self(given)),
            Some((field, _)) => Err(Error::input(format!("`{flag}` has no field `{field}`"))
                .remedy(suggest(field, fields.iter().copied()))),
        }
    }

    pub fn get(self, field: &str) -> Option<&'a str> {
        self.0.iter().rfind(|(known, _)| known == field).map(|(_, value)| value.as_str())
    }

    /// The name of the column given for `field`, or else the first of `usual` that the table has.
    /// An empty name says that the table has none.
    pub fn name_in(self, table: &Table, field: &str, usual: &[&str]) -> Result<Option<String>> {
        match self.get(field) {
            Some("") => Ok(None),
            Some(name) => table.require(name).map(|_| Some(name.to_owned())),
            None => {
                let found = usual.iter().find_map(|name| table.column(name));
                let is_it = |name: &&String| found.is_some() && table.column(name) == found;
                Ok(table.columns().iter().find(is_it).cloned())
            }
        }
    }

    pub fn column_in(self, table: &Table, field: &str, usual: &[&str]) -> Result<Option<Column>> {
        Ok(self.name_in(table, field, usual)?.and_then(|name| table.column(&name)))
    }

    /// The value that `field`'s unit has among `units`, if one is given.
    pub fn unit<T: Copy>(self, field: &str, units: &[(&str, T)]) -> Result<Option<T>> {
        let Some(given) = self.get(field) else { return Ok(None) };
        let found = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(given));
        found.map(|(_, value)| Some(*value)).ok_or_else(|| {
            Error::input(format!("`{given}` is not a unit of {field}"))
                .remedy(suggest("", units.iter().map(|(name, _)| *name)))
        })
    }
}

/// A column's name in lower-case words: `Lane1Speed (MPH)` is lane, 1, speed, mph.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in name.chars() {
        let goes_on = last.is_alphanumeric()
            && last.is_numeric() == c.is_numeric()
            && !(last.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if goes_on => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        last = c;
    }
    words
}

/// The table's columns that have one of these words in their names.
pub(super) fn with_word(table: &Table, any: &[&str]) -> Vec<String> {
    let has_one = |name: &&String| words(name).iter().any(|word| any.contains(&word.as_str()));
    table.columns().iter().filter(has_one).cloned().collect()
}

/// An error for a field that no column, or more than one, is known to hold.
pub(super) fn undecided(table: &Table, field: &str, candidates: &[String]) -> Error {
    let (cause, names) = match candidates {
        [] => (format!("no column is known to hold the {field}"), table.columns()),
        _ => (format!("several columns could hold the {field}"), candidates),
    };
    let choices = suggest("", names.iter().map(String::as_str).filter(|name| !name.is_empty()));
    Error::input(cause).remedy(format!("pass `--column {field}=NAME`, and {choices}"))
}

/// Whether two labels are the same, in any case, or as numbers.
pub(super) fn same_label(a: &str, b: &str) -> bool {
    let number = |text: &str| text.replace(',', ".").parse::<f64>().ok();
    a.to_lowercase() == b.to_lowercase() || number(a).is_some_and(|a| Some(a) == number(b))
}

/// A label in which `*` stands for any text.
pub(super) struct Pattern(Vec<String>);

/// Letters and digits only, in lower case and without accents.
fn plain(text: &str) -> String {
    text.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        Self(text.split('*').map(plain).collect())
    }

    /// Whether it is a bare `*`.
    pub fn matches_all(&self) -> bool {
        self.0.len() > 1 && self.0.iter().all(String::is_empty)
    }

    pub fn matches(&self, label: &str) -> bool {
        let label = plain(label);
        let [first, middle @ .., last] = &self.0[..] else { return self.0[0] == label };
        let after =
            |rest: &str, piece: &String| Some(rest.split_once(piece.as_str())?.1.to_owned());
        let rest = label.strip_prefix(first.as_str()).map(str::to_owned);
        let rest =
            rest.and_then(|rest| middle.iter().try_fold(rest, |rest, piece| after(&rest, piece)));
        rest.is_some_and(|rest| rest.ends_with(last.as_str()))
    }
}

/// Columns, each with the values that a row may have in it.
pub(super) struct Filter<'a> {
    values: Vec<(Column, &'a str)>,
    is_same: fn(&str, &str) -> bool,
}

impl<'a> Filter<'a> {
    pub fn new(table: &Table, given: &'a [(String, String)]) -> Result<Self> {
        let find = |(name, value): &'a (String, String)| Ok((table.require(name)?, value.trim()));
        Ok(Self { values: given.iter().map(find).collect::<Result<_>>()?, is_same: same_label })
    }

    /// Compares no value as a number, since the vehicles `0.1` and `0.10` are two.
    pub fn by_name(table: &Table, given: &'a [(String, String)]) -> Result<Self> {
        Ok(Self { is_same: str::eq_ignore_ascii_case, ..Self::new(table, given)? })
    }

    /// Whether the row has one of each column's values.
    pub fn allows(&self, row: &Row) -> bool {
        self.values.iter().all(|&(column, _)| self.met(row).any(|met| met == column))
    }

    pub fn matches_any(&self, row: &Row) -> bool {
        self.met(row).next().is_some()
    }

    fn met(&self, row: &Row) -> impl Iterator<Item = Column> {
        let met =
            self.values.iter().filter(|(column, value)| (self.is_same)(row.text(*column), value));
        met.map(|(column, _)| *column)
    }
}

/// An IANA name such as `America/Chicago`, or an offset such as `-05:00`.
pub(super) fn time_zone(text: &str) -> Result<TimeZone> {
    let fixed = || {
        let sign = text.chars().next().filter(|sign| matches!(sign, '+' | '-'))?;
        let digits =
            if text.contains(':') { text[1..].to_owned() } else { format!("{}:00", &text[1..]) };
        let seconds = i32::try_from(clock::parse_time(&digits).ok()?).ok()?;
        Offset::from_seconds(if sign == '-' { -seconds } else { seconds }).ok().map(TimeZone::fixed)
    };
    fixed().or_else(|| TimeZone::get(text).ok()).ok_or_else(|| {
        Error::input(format!("`{text}` is not a known time zone"))
            .remedy("give a name such as America/Chicago, or an offset such as -05:00")
    })
}

/// Where a table says when.
pub(super) struct Times {
    date: Option<Column>,
    time: Column,
    /// Whether plain numbers in `time` are seconds from some start.
    counts_seconds: bool,
    /// For Unix times, which are otherwise read in UTC.
    zone: Option<TimeZone>,
    /// The columns' names, for a note.
    pub names: String,
}

impl Times {
    pub const FIELDS: [&str; 3] = ["time", "date", "seconds"];
    pub const NAMES: [&str; 5] = ["period_start_s", "time", "date", "timestamp", "datetime"];

    /// `None` if no column looks like a time.
    pub fn find(table: &Table, given: Given, zone: Option<TimeZone>) -> Result<Option<Self>> {
        let usual: &[_] =
            if given.get("time").is_some() { &[] } else { &["period_start_s", "time_s", "begin"] };
        let seconds = given.name_in(table, "seconds", usual)?;
        let counts_seconds = seconds.is_some();
        let date = given.name_in(table, "date", &["date", "day"])?;
        let usual = ["time", "timestamp", "datetime", "period_start", "start", "start_time"];
        let time = seconds.or(given.name_in(table, "time", &usual)?);
        let mut others = with_word(table, &["time", "timestamp", "datetime", "date"]);
        others.retain(|name| Some(name) != date.as_ref());
        let (date, time) = match (date, time, &others[..]) {
            (date, Some(time), _) => (date, time),
            (date, None, [only]) if given.get("time").is_none() => (date, only.clone()),
            (Some(date), None, _) => (None, date),
            (None, None, []) => return Ok(None),
            (None, None, _) => return Err(undecided(table, "time", &others)),
        };
        let names = date.iter().chain([&time]).map(|name| format!("`{name}`")).collect::<Vec<_>>();
        let date = date.and_then(|name| table.column(&name));
        Ok(Some(Self {
            date,
            time: table.require(&time)?,
            counts_seconds,
            zone,
            names: names.join(" and "),
        }))
    }

    /// Whether the row has a Unix time that no zone is given for.
    pub fn is_in_utc(&self, row: &Row) -> bool {
        self.zone.is_none() && self.is_unix(row)
    }

    fn is_unix(&self, row: &Row) -> bool {
        let whole = row.text(self.time).split(['.', ',']).next().unwrap_or_default();
        whole.parse::<f64>().is_ok_and(|number| number >= LEAST_UNIX_TIME)
    }

    pub fn read(&self, row: &Row) -> Result<(Clock, i64)> {
        let dated = |moment| (Clock::Dated, clock::seconds(moment));
        if self.is_unix(row) {
            let utc = row.date_time(self.time)?;
            let local =
                |zone: &TimeZone| Some(zone.to_datetime(Offset::UTC.to_timestamp(utc).ok()?));
            return Ok(dated(self.zone.as_ref().and_then(local).unwrap_or(utc)));
        }
        if self.counts_seconds && !row.text(self.time).contains(':') {
            let seconds = row.number(self.time)?.round();
            if seconds.abs() >= LEAST_UNIX_TIME {
                return Ok(dated(row.date_time(self.time)?));
            }
            let midnight = self.date.map(|date| row.date_time(date)).transpose()?.map(dated);
            let (clock, start) = midnight.unwrap_or((Clock::Undated, 0));
            return Ok((clock, start + seconds as i64));
        }
        match (self.date, row.time_of_day(self.time)) {
            (Some(date), _) => row.date_and_time(date, self.time).map(dated),
            (None, Some(seconds)) => Ok((Clock::Undated, seconds.round() as i64)),
            (None, None) => row.date_time(self.time).map(dated).map_err(|error| match row.number(self.time) {
                Ok(_) => error.remedy("if it counts seconds, pass `--column seconds=NAME`; else write it as in `2024-03-01 18:05:00`"),
                Err(_) => error,
            }),
        }
    }

    /// An error about the row's time.
    pub fn error(&self, row: &Row, cause: &str) -> Error {
        row.error(self.time, cause)
    }
}

/// The commonest of some steps in time; of equally common ones, the shortest.
pub(super) fn commonest_step(steps: impl Iterator<Item = i64>) -> Option<i64> {
    let mut counts: BTreeMap<i64, usize> = BTreeMap::new();
    steps.for_each(|step| *counts.entry(step).or_default() += 1);
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(step, _)| step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_overlook_case_accents_and_punctuation() {
        let cases = [
            ("saida de pista", "Saída  de Pista", true),
            ("*traseira", "Colisão - Traseira", true),
            ("colisao*mesmo*", "Colisão lateral no mesmo sentido", true),
            ("lateral", "Colisão lateral", false),
            ("ab*ba", "aba", false),
            ("*", "", true),
        ];
        for (pattern, label, expected) in cases {
            assert_eq!(Pattern::new(pattern).matches(label), expected, "{pattern}");
        }
    }
}
