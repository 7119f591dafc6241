//! One line of a table, cut into cells, in buffers that the next line reuses.

use std::cell::OnceCell;
use std::fmt::{Display, Write};
use std::ops::Range;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{digits, formula};

#[derive(Debug, Default)]
pub(crate) struct Record {
    /// Where the record starts, from 1.
    pub line: u64,
    /// Whether text follows a closing quote: a fault in a row, but harmless in a title.
    pub misquoted: bool,
    pub(super) text: String,
    cells: Vec<Cell>,
}

#[derive(Debug)]
enum Cell {
    Text(Range<usize>),
    /// A number that the file stores as one. It is spelled out only if someone asks.
    Number(f64, OnceCell<Box<str>>),
}

impl Record {
    /// The number of cells, empty ones included.
    pub(crate) fn width(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that holds anything.
    pub(crate) fn extent(&self) -> usize {
        let is_filled = |cell: &Cell| !matches!(cell, Cell::Text(span) if span.is_empty());
        self.cells.iter().rposition(is_filled).map_or(0, |last| last + 1)
    }

    /// The cell's text, trimmed. Cells beyond the last are empty.
    #[inline]
    pub(crate) fn text(&self, index: usize) -> &str {
        match self.cells.get(index) {
            Some(Cell::Text(span)) => &self.text[span.clone()],
            Some(Cell::Number(number, spelled)) => {
                spelled.get_or_init(|| digits::shortest(&mut ryu::Buffer::new(), *number).into())
            }
            None => "",
        }
    }

    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|index| self.text(index))
    }

    /// The cell's value if the file stores it as a number, so that no decimal mark is in doubt.
    pub(crate) fn stored_number(&self, index: usize) -> Option<f64> {
        match self.cells.get(index) {
            Some(&Cell::Number(number, _)) => Some(number),
            _ => None,
        }
    }

    pub(super) fn clear(&mut self) {
        self.misquoted = false;
        self.text.clear();
        self.cells.clear();
    }

    /// Makes a cell of a part of `self.text`, less its padding and any formula guard.
    #[inline(always)]
    pub(super) fn push_span(&mut self, mut span: Range<usize>) {
        let is_plain = |byte: &u8| byte.is_ascii_graphic() && *byte != b'\'';
        let bytes = &self.text.as_bytes()[span.clone()];
        if !(bytes.first().is_none_or(is_plain) && bytes.last().is_none_or(is_plain)) {
            span = self.trimmed(span);
        }
        self.cells.push(Cell::Text(span));
    }

    #[inline(never)]
    fn trimmed(&self, span: Range<usize>) -> Range<usize> {
        let cell = self.text[span.clone()].trim_end();
        let end = span.start + cell.len();
        end - formula::unguarded(cell.trim_start()).len()..end
    }

    /// Joins letters and separate accents in `self.text[start..]`, which has no cells yet.
    ///
    /// macOS can store `õ` as two characters, and such a name would match no other.
    pub(super) fn compose_accents(&mut self, start: usize) {
        let text = &self.text[start..];
        if !text.is_ascii() && !is_nfc(text) {
            let composed: String = text.nfc().collect();
            self.text.replace_range(start.., &composed);
        }
    }

    pub(super) fn push_text(&mut self, text: &str) {
        let start = self.text.len();
        self.text.push_str(text);
        self.compose_accents(start);
        self.cells.push(Cell::Text(start..self.text.len()));
    }

    pub(super) fn push_display(&mut self, value: impl Display) {
        let start = self.text.len();
        // Writing to a `String` cannot fail.
        let _ = write!(self.text, "{value}");
        self.cells.push(Cell::Text(start..self.text.len()));
    }

    pub(super) fn push_number(&mut self, number: f64) {
        if number.is_nan() {
            self.push_text("");
        } else if number.abs() < 1e15 && number == (number as i64) as f64 {
            // Whole numbers are often names, and this spells them without allocating.
            self.push_text(itoa::Buffer::new().format(number as i64));
        } else {
            self.cells.push(Cell::Number(number, OnceCell::new()));
        }
    }
}
