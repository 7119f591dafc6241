//! Text tables: cells between delimiters, quoted as in RFC 4180.
//!
//! The `csv` crate is not used here, as it lets an unclosed quote swallow the rest of the file,
//! and has neither runs of spaces nor spaces before a quote.

use std::path::Path;

use super::{Reader, Record, too_many_columns};
use crate::Delimiter;
use lanerisk_base::{Encoding, Error, Lines, Result, limits};

pub(super) struct DelimitedReader {
    lines: Lines,
    delimiter: Delimiter,
    unescaped: String,
}

/// The delimiter that a first line such as `sep=;` declares for Excel.
pub(crate) fn declared_delimiter(
    path: &Path,
    encoding: Option<Encoding>,
) -> Result<Option<Delimiter>> {
    let mut line = String::new();
    Lines::open(path, encoding, limits::ROW_BYTES)?.append_to(&mut line)?;
    Ok(sep_line(&line))
}

fn sep_line(line: &str) -> Option<Delimiter> {
    let (key, rest) = line.trim_start_matches('"').split_once('=')?;
    rest.get(..1).filter(|_| key.eq_ignore_ascii_case("sep"))?.parse().ok()
}

impl Reader for DelimitedReader {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        if !self.lines.append_to(&mut record.text)? {
            return Ok(false);
        }
        record.line = self.lines.number();
        record.compose_accents(0);
        if record.line > 1 || sep_line(&record.text).is_none() {
            self.split(record).map_err(|error| error.at_line(record.line))?;
        }
        Ok(true)
    }

    fn progress(&self) -> (u64, u64) {
        self.lines.progress()
    }
}

impl DelimitedReader {
    pub(super) fn open(
        path: &Path,
        delimiter: Delimiter,
        encoding: Option<Encoding>,
    ) -> Result<Self> {
        let lines = Lines::open(path, encoding, limits::ROW_BYTES)?;
        Ok(Self { lines, delimiter, unescaped: String::new() })
    }

    fn split(&mut self, record: &mut Record) -> Result<()> {
        let stops = match self.delimiter {
            Delimiter::Comma => [b','; 2],
            Delimiter::Semicolon => [b';'; 2],
            Delimiter::Tab => [b'\t'; 2],
            Delimiter::Pipe => [b'|'; 2],
            Delimiter::Spaces => [b' ', b'\t'],
        };
        let is_stop = |byte| byte == stops[0] || byte == stops[1];
        let in_runs = self.delimiter == Delimiter::Spaces;
        let tabs_pad = self.delimiter != Delimiter::Tab;
        let is_padding = |byte| byte == b' ' || (byte == b'\t' && tabs_pad);
        let mut start = 0;
        loop {
            start = scan(&record.text, start, |byte| !is_padding(byte));
            let first = record.text.as_bytes().get(start).copied();
            if in_runs && first.is_none() {
                return Ok(());
            }
            let end = if first == Some(b'"') {
                self.push_quoted(record, start + 1, is_stop)?
            } else {
                let end = scan(&record.text, start, is_stop);
                record.push_span(start..end);
                end
            };
            if record.width() > limits::COLUMNS {
                return Err(too_many_columns());
            }
            if end == record.text.len() {
                return Ok(());
            }
            start = end + 1;
        }
    }

    /// Adds the quoted cell whose content begins at `start`, and returns where the cell ends.
    fn push_quoted(
        &mut self,
        record: &mut Record,
        start: usize,
        is_stop: impl Fn(u8) -> bool + Copy,
    ) -> Result<usize> {
        let first_line = self.lines.number();
        let mut close = self.closing_quote(record, start)?;
        if record.text[start..close].contains('"') {
            self.unescaped.clear();
            for (index, piece) in record.text[start..close].split("\"\"").enumerate() {
                self.unescaped.extend([if index > 0 { "\"" } else { "" }, piece]);
            }
            record.text.replace_range(start..close, &self.unescaped);
            close = start + self.unescaped.len();
        }
        record.push_span(start..close);

        let end = scan(&record.text, close + 1, is_stop);
        if !record.text[close + 1..end].trim().is_empty() {
            // What closed it was more likely the opening quote of a cell in a later row.
            if self.lines.number() > first_line {
                return Err(unclosed_quote());
            }
            record.misquoted = true;
        }
        Ok(end)
    }

    /// The place of the next quote that is not doubled, reading further lines until it comes.
    fn closing_quote(&mut self, record: &mut Record, mut from: usize) -> Result<usize> {
        loop {
            from = scan(&record.text, from, |byte| byte == b'"');
            match record.text.as_bytes()[from..] {
                [b'"', b'"', ..] => from += 2,
                [b'"', ..] => return Ok(from),
                _ => {
                    record.text.push('\n');
                    if from > limits::ROW_BYTES || !self.lines.append_to(&mut record.text)? {
                        return Err(unclosed_quote());
                    }
                    record.compose_accents(from);
                }
            }
        }
    }
}

/// The first place at or after `from` whose byte is `wanted`, or else the end.
fn scan(text: &str, from: usize, wanted: impl Fn(u8) -> bool) -> usize {
    text.as_bytes()[from..].iter().position(|&byte| wanted(byte)).map_or(text.len(), |at| from + at)
}

fn unclosed_quote() -> Error {
    Error::input("a quote opens in this row and is never closed")
        .remedy("close it, or check whether the file was cut short")
}
