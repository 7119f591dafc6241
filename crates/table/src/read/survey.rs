//! What one cell leaves open, settled from the rest of the file: the decimal mark, the date order
//! and the kind of values in a column.

use std::cell::OnceCell;
use std::path::Path;

use super::date;
use super::number::{self, Reading};
use crate::source::{Record, Source};
use crate::{DateOrder, DecimalMark, Delimiter, TableOptions};
use lanerisk_base::Result;

/// What is known of how a file spells numbers and dates.
pub(super) struct Conventions {
    pub given_decimal: Option<DecimalMark>,
    pub given_date_order: Option<DateOrder>,
    /// Whether `1.234` can be taken at face value without looking further.
    pub point_is_decimal: bool,
    source: Source,
    first_row: usize,
    start: Survey,
    /// Costs a pass over the file, so it waits until a cell needs it.
    whole: OnceCell<Result<Survey>>,
}

/// For each column, what its unambiguous cells prove.
#[derive(Default)]
struct Survey {
    decimals: Vec<Evidence<DecimalMark>>,
    date_orders: Vec<Evidence<DateOrder>>,
    contents: Vec<Content>,
}

/// The cells of a column that are not absent.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Content {
    pub numbers: u64,
    pub texts: u64,
    /// Of the numbers, each at its smaller reading.
    pub largest: f64,
}

impl Content {
    fn add(&mut self, number: f64) {
        self.numbers += 1;
        self.largest = self.largest.max(number);
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Evidence<T> {
    Nothing,
    /// With the first line that shows it.
    For(T, u64),
    /// The first lines that show each of two conventions.
    Mixed(u64, u64),
}

impl<T: Copy + PartialEq> Evidence<T> {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::For(one, first), Self::For(other, second)) if one != other => {
                Self::Mixed(first, second)
            }
            (Self::Nothing, _) | (Self::For(..), Self::Mixed(..)) => other,
            _ => self,
        }
    }

    fn verdict(self) -> Option<T> {
        if let Self::For(convention, _) = self { Some(convention) } else { None }
    }
}

impl Conventions {
    /// `rows` are the first rows, and `first_row` counts the records above them.
    pub(super) fn new(
        options: &TableOptions,
        source: Source,
        first_row: usize,
        rows: &[Record],
    ) -> Self {
        let mut start = Survey::default();
        rows.iter().for_each(|row| start.add(row));
        // Spreadsheets that group thousands with points write none of these formats.
        let from_a_program = matches!(
            source,
            Source::Text(Delimiter::Comma | Delimiter::Spaces, _) | Source::Parquet
        );
        let point_is_decimal = match (options.decimal, start.decimal_anywhere()) {
            (Some(mark), _) | (None, Evidence::For(mark, _)) => mark == DecimalMark::Point,
            (None, Evidence::Nothing) => from_a_program,
            (None, Evidence::Mixed(..)) => false,
        };
        Self {
            given_decimal: options.decimal,
            given_date_order: options.date_order,
            point_is_decimal,
            source,
            first_row,
            start,
            whole: OnceCell::new(),
        }
    }

    /// The column's decimal mark: by its own cells, or else by all the others if they agree.
    pub(super) fn decimal(&self, path: &Path, column: usize) -> Result<Option<DecimalMark>> {
        if let Some(&Evidence::For(mark, _)) = self.start.decimals.get(column) {
            return Ok(Some(mark));
        }
        let whole = self.whole(path)?;
        Ok(match whole.decimals.get(column) {
            None | Some(Evidence::Nothing) => whole.decimal_anywhere().verdict(),
            Some(evidence) => evidence.verdict(),
        })
    }

    pub(super) fn date_order(&self, path: &Path, column: usize) -> Result<Evidence<DateOrder>> {
        Ok(self.whole(path)?.date_orders.get(column).copied().unwrap_or(Evidence::Nothing))
    }

    pub(super) fn content(&self, path: &Path, column: usize) -> Result<Content> {
        Ok(self.whole(path)?.contents.get(column).copied().unwrap_or_default())
    }

    fn whole(&self, path: &Path) -> Result<&Survey> {
        let survey = || {
            let mut records = self.source.records(path)?;
            let (mut survey, mut record) = (Survey::default(), Record::default());
            for _ in 0..self.first_row {
                records.next_into(&mut record)?;
            }
            while records.next_into(&mut record)? {
                survey.add(&record);
            }
            Ok(survey)
        };
        self.whole.get_or_init(survey).as_ref().map_err(|error| error.clone().in_file(path))
    }
}

impl Survey {
    fn add(&mut self, row: &Record) {
        let width = row.width().max(self.decimals.len());
        self.decimals.resize(width, Evidence::Nothing);
        self.date_orders.resize(width, Evidence::Nothing);
        self.contents.resize(width, Content::default());
        for (column, content) in self.contents.iter_mut().enumerate().take(row.width()) {
            if let Some(number) = row.stored_number(column) {
                content.add(number);
                continue;
            }
            let text = row.text(column);
            if text.bytes().all(|byte| byte.is_ascii_digit()) {
                text.parse().into_iter().for_each(|number| content.add(number));
                continue;
            }
            match number::read(text.strip_suffix('%').map_or(text, str::trim_end)) {
                Reading::Certain(number, mark) => {
                    content.add(number);
                    if let Some(mark) = mark {
                        let evidence = &mut self.decimals[column];
                        *evidence = evidence.and(Evidence::For(mark, row.line));
                    }
                }
                Reading::Ambiguous { with_point, with_comma } => {
                    content.add(with_point.min(with_comma));
                }
                Reading::NotANumber => {
                    content.texts += u64::from(!number::is_absent(text));
                    if let Some(order) = date::date_time(text).and_then(|(day, _)| day.proves()) {
                        let evidence = &mut self.date_orders[column];
                        *evidence = evidence.and(Evidence::For(order, row.line));
                    }
                }
            }
        }
    }

    fn decimal_anywhere(&self) -> Evidence<DecimalMark> {
        self.decimals.iter().copied().fold(Evidence::Nothing, Evidence::and)
    }
}
