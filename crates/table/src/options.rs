//! What a user can say about a table when the file leaves it open.

use std::str::FromStr;

use lanerisk_base::{Encoding, Error, Result, suggest};

/// How to read a table. Whatever is `None` is worked out from the file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableOptions {
    /// What separates the cells of a text table.
    pub delimiter: Option<Delimiter>,
    /// What separates a number's whole part from its fraction.
    pub decimal: Option<DecimalMark>,
    /// The encoding of a text table that has no byte-order mark.
    pub encoding: Option<Encoding>,
    /// How to read a date such as `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// The name of the sheet to read in a workbook.
    pub sheet: Option<String>,
}

/// What separates the cells of a text table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// `,`
    Comma,
    /// `;`
    Semicolon,
    /// One tab.
    Tab,
    /// `|`
    Pipe,
    /// Any run of spaces and tabs.
    Spaces,
}

/// What separates a number's whole part from its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Whether the day or the month comes first in a date that ends with the year.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `31/01/2024`
    DayFirst,
    /// `01/31/2024`
    MonthFirst,
}

impl FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spellings: [(_, &[&str]); 5] = [
            (Self::Comma, &["comma", ","]),
            (Self::Semicolon, &["semicolon", ";"]),
            (Self::Tab, &["tab", "\t", "\\t"]),
            (Self::Pipe, &["pipe", "|"]),
            (Self::Spaces, &["spaces", "space", " "]),
        ];
        choose(text, "delimiter", &spellings)
    }
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spellings: [(_, &[&str]); 2] =
            [(Self::Point, &["point", "dot", "."]), (Self::Comma, &["comma", ","])];
        choose(text, "decimal mark", &spellings)
    }
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(text, "date order", &[(Self::DayFirst, &["dmy"]), (Self::MonthFirst, &["mdy"])])
    }
}

/// The value that `text` spells. The first spelling of each is the one to suggest.
fn choose<T: Copy>(text: &str, what: &str, spellings: &[(T, &[&str])]) -> Result<T> {
    let found = spellings.iter().find(|(_, all)| all.iter().any(|s| s.eq_ignore_ascii_case(text)));
    found.map(|&(value, _)| value).ok_or_else(|| {
        Error::input(format!("`{text}` is not a {what}"))
            .remedy(suggest(text, spellings.iter().map(|(_, all)| all[0])))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_parse_from_names_and_symbols() {
        assert_eq!(";".parse::<Delimiter>().unwrap(), Delimiter::Semicolon);
        assert_eq!("TAB".parse::<Delimiter>().unwrap(), Delimiter::Tab);
        assert_eq!(",".parse::<DecimalMark>().unwrap(), DecimalMark::Comma);
        assert_eq!("latin-1".parse::<Encoding>().unwrap(), "windows-1252".parse().unwrap());
        assert!("xyz".parse::<DateOrder>().unwrap_err().to_string().contains("`dmy`, `mdy`"));
        assert!("klingon".parse::<Encoding>().unwrap_err().is_bad_input());
    }
}
