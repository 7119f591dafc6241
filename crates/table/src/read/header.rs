//! Finding the header among a file's first records, and columns in the header.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::number;
use crate::source::Record;
use lanerisk_base::{Error, Result, excerpt};

#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Header {
    /// Its place among the records.
    pub index: usize,
    /// How many of the expected names it holds.
    pub matches: usize,
    /// Whether most of the records below it are as wide.
    pub fits_rows: bool,
}

/// The record that holds most of the `expected` names, or else the first that spans the table.
pub(super) fn find(sample: &[Record], expected: &[&str]) -> Header {
    let mut expected: Vec<_> = expected.iter().map(|name| loose(name)).collect();
    expected.sort();
    expected.dedup();
    let mut extents: Vec<_> = sample.iter().map(Record::extent).collect();
    extents.sort_unstable();
    let spans = |record: &Record| 2 * record.extent() > extents[extents.len() / 2];
    let first_numbers = sample.iter().position(|record| spans(record) && has_number(record));

    let candidates = sample.iter().enumerate().map(|(index, record)| {
        let names: Vec<_> = record.texts().map(loose).collect();
        let matches = expected.iter().filter(|name| names.contains(name)).count();
        let below = &sample[index + 1..];
        let fits = |row: &&Record| row.width() == record.width() || row.extent() == record.extent();
        let fits_rows = 2 * below.iter().filter(fits).count() >= below.len();
        // With no name to go by, a header lies above the numbers and has none of its own.
        let above_numbers = first_numbers.is_none_or(|first| index < first);
        let plausible = spans(record) && fits_rows && above_numbers;
        let merit = (matches, plausible, spans(record), Reverse(index));
        (merit, Header { index, matches, fits_rows })
    });
    candidates.max_by_key(|&(merit, _)| merit).map(|(_, header)| header).unwrap_or_default()
}

pub(super) fn has_number(record: &Record) -> bool {
    record.texts().any(number::is_number)
}

/// The width that most of the records have.
pub(super) fn usual_width(records: &[Record]) -> Option<usize> {
    let count = |&width: &usize| records.iter().filter(|record| record.width() == width).count();
    records.iter().map(Record::width).max_by_key(count)
}

/// The names in `header`, which must tell its columns apart.
pub(super) fn names(header: &Record, expected: &[&str]) -> Result<Vec<String>> {
    let names: Vec<String> = header.texts().take(header.extent()).map(str::to_owned).collect();
    if names.iter().all(|name| number::is_number(name)) {
        return Err(Error::input("the table starts with numbers, where column names should be")
            .showing(excerpt(&names.join(" │ "), 160))
            .remedy("add a header row"));
    }
    let expected: Vec<_> = expected.iter().map(|name| loose(name)).collect();
    let mut seen = HashMap::new();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        // Names that are data, such as the zones `1-12` and `11-2`, may differ only slightly.
        let key = Some(loose(name)).filter(|key| expected.contains(key));
        if let Some(first) = seen.insert(key.unwrap_or_else(|| name.to_lowercase()), index) {
            let remedy = match number::is_number(name) {
                true => "if this is a row of data, add a header row above it",
                false => "rename or delete one of them",
            };
            let (first, second, name) = (first + 1, index + 1, excerpt(name, 60));
            return Err(Error::input(format!(
                "columns {first} and {second} are both named `{name}`"
            ))
            .remedy(remedy));
        }
    }
    Ok(names)
}

/// Where `wanted` is among `names`.
pub(super) fn position(names: &[String], wanted: &str) -> Option<usize> {
    let by = |key: fn(&str) -> String| {
        let wanted = key(wanted);
        names.iter().position(|name| key(name) == wanted)
    };
    by(str::to_lowercase).or_else(|| by(loose))
}

/// A name without what people vary: `Speed KMH`, `speed-kmh` and `#speed_kmh` agree.
fn loose(name: &str) -> String {
    let name = name.trim_start_matches(['#', '\u{feff}']);
    // A leading minus is kept, as it marks the opposite direction in SUMO's names.
    let is_filler = |at: usize, c: char| c.is_whitespace() || c == '_' || (c == '-' && at > 0);
    let kept = name.char_indices().filter(|&(at, c)| !is_filler(at, c));
    kept.flat_map(|(_, c)| c.to_lowercase()).collect()
}
