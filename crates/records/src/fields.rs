//! What tables of readings, crashes and weather share: named fields, labels and filters.

use unicode_normalization::UnicodeNormalization;

use lanerisk_base::{Error, Result, suggest};
use lanerisk_table::heading::has_word;
use lanerisk_table::{Column, Row, Table};

/// Fields with what a flag such as `--column` says of each.
#[derive(Clone, Copy)]
pub(crate) struct FlagValues<'a>(&'a [(String, String)]);

impl<'a> FlagValues<'a> {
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

/// The table's columns that have one of these words in their names.
pub(crate) fn with_word(table: &Table, any: &[&str]) -> Vec<String> {
    table.columns().iter().filter(|name| has_word(name, any)).cloned().collect()
}

/// An error for a field that no column, or more than one, is known to hold.
pub(crate) fn undecided(table: &Table, field: &str, candidates: &[String]) -> Error {
    let (cause, names) = match candidates {
        [] => (format!("no column is known to hold the {field}"), table.columns()),
        _ => (format!("several columns could hold the {field}"), candidates),
    };
    let choices = suggest("", names.iter().map(String::as_str).filter(|name| !name.is_empty()));
    Error::input(cause).remedy(format!("pass `--column {field}=NAME`, and {choices}"))
}

/// Whether two labels are the same, in any case, or as numbers.
pub(crate) fn same_label(a: &str, b: &str) -> bool {
    let number = |text: &str| text.replace(',', ".").parse::<f64>().ok();
    a.to_lowercase() == b.to_lowercase() || number(a).is_some_and(|a| Some(a) == number(b))
}

/// A label in which `*` stands for any text.
pub(crate) struct Pattern(Vec<String>);

/// Letters and digits only, in lower case and without accents.
pub(crate) fn plain(text: &str) -> String {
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
pub struct Filter<'a> {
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
