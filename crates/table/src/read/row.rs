//! One row's cells as text, numbers and date-times.

use std::fmt::Display;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::date::{self, SpelledDate, Zone};
use super::number::{self, Reading};
use super::survey::Evidence;
use super::{Column, Table, header};
use crate::{DateOrder, DecimalMark, heading};
use lanerisk_base::{Error, Result, excerpt};

const DATE_ORDER_FLAG: &str = "`--date-order dmy` or `--date-order mdy`";

/// The current row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'a>(pub(super) &'a Table);

impl<'a> Row<'a> {
    /// The line where the row starts, from 1. In a workbook or Parquet file, the row's number.
    pub fn line(&self) -> u64 {
        self.0.record.line
    }

    /// An error that names the file, the line and the column.
    pub fn error(&self, column: Column, cause: impl Display) -> Error {
        let name = excerpt(self.0.name(column), 60);
        Error::input(format!("column `{name}`: {cause}")).in_file(&self.0.path).at_line(self.line())
    }

    /// The cell, trimmed and perhaps empty. `NA` stays `NA`.
    #[inline]
    pub fn text(&self, column: Column) -> &'a str {
        self.0.mark_used(column);
        self.0.record.text(column.0)
    }

    /// Whether the row starts with a label such as `Total`.
    pub fn is_totals(&self) -> bool {
        self.0.totals_line.is_some()
    }

    /// Whether the cell is empty, or says `NA`, `NaN` or `null`.
    pub fn is_absent(&self, column: Column) -> bool {
        number::is_absent(self.text(column))
    }

    /// A finite number.
    pub fn number(&self, column: Column) -> Result<f64> {
        self.optional_number(column)?.ok_or_else(|| self.not_a(column, "number"))
    }

    /// A finite number, or `None` for a cell that is [absent](Self::is_absent).
    pub fn optional_number(&self, column: Column) -> Result<Option<f64>> {
        self.0.mark_used(column);
        match self.0.record.stored_number(column.0) {
            Some(number) if number.is_finite() => Ok(Some(number)),
            _ => self.number_in(column, self.text(column)),
        }
    }

    /// A number and the unit that the cell puts after it, if any: `25%`, `1.2 km`.
    pub fn quantity(&self, column: Column) -> Result<Option<(f64, &'a str)>> {
        let (number, unit) = match self.optional_number(column) {
            Ok(number) => return Ok(number.map(|number| (number, ""))),
            Err(_) => number::split_unit(self.text(column)),
        };
        let number = self.number_in(column, number)?.ok_or_else(|| self.not_a(column, "number"))?;
        Ok(Some((number, unit)))
    }

    /// A number that may have a per cent sign, and whether it has.
    pub fn percentage(&self, column: Column) -> Result<Option<(f64, bool)>> {
        match self.quantity(column)? {
            Some((_, unit)) if !matches!(unit, "" | "%") => Err(self.not_a(column, "number")),
            quantity => Ok(quantity.map(|(number, unit)| (number, unit == "%"))),
        }
    }

    /// A fraction. It is written as one, or in per cent if the cell or the column's name says so.
    pub fn share(&self, column: Column) -> Result<Option<f64>> {
        let Some((number, has_sign)) = self.percentage(column)? else { return Ok(None) };
        let is_per_cent = has_sign
            || (heading::is_per_cent(self.0.name(column)) && !self.0.hides_fractions(column)?);
        Ok(Some(if is_per_cent { number / 100.0 } else { number }))
    }

    /// A whole number, which may be written as `12.0`.
    pub fn integer(&self, column: Column) -> Result<i64> {
        /// Above this, an `f64` no longer holds every whole number.
        const EXACT: f64 = (1_u64 << 53) as f64;
        self.text(column).parse().or_else(|_| match self.number(column)? {
            number if number.abs() >= EXACT => Err(self.about(column, "is too large")),
            number if number.fract() == 0.0 => Ok(number as i64),
            _ => Err(self.not_a(column, "whole number")),
        })
    }

    /// A date with or without a time, as the clock read; or a Unix time, in UTC.
    pub fn date_time(&self, column: Column) -> Result<DateTime> {
        Ok(self.moment(column)?.0)
    }

    /// The same, with the zone that it is in.
    pub fn moment(&self, column: Column) -> Result<(DateTime, Zone<'a>)> {
        if let Some((day, (time, zone))) = date::date_time(self.text(column)) {
            return Ok((self.join(column, self.settle_date(column, day)?, time)?, zone));
        }
        let unreadable = |remedy| self.not_a(column, "date").remedy(remedy);
        match self.optional_number(column) {
            Ok(Some(count)) => {
                date::unix_time(count).map(|utc| (utc, Zone::Offset(0))).ok_or_else(|| {
                    unreadable(
                        "a number must be a Unix time from 1990 to 2100; \
                     if it is a spreadsheet's count of days, format the column as dates",
                    )
                })
            }
            _ => Err(unreadable("write it as in `2024-03-01` or `2024-03-01 18:05:00`")),
        }
    }

    /// Whether the cell spells out a date, which a Unix time does not.
    pub fn has_date(&self, column: Column) -> bool {
        date::date_time(self.text(column)).is_some()
    }

    /// Seconds since midnight, if the cell is a time of day with no date.
    pub fn time_of_day(&self, column: Column) -> Option<f64> {
        date::time_of_day(self.text(column)).map(|(time, _)| time.as_secs_f64())
    }

    /// The date from one column at the time of day from another, and that time's zone.
    pub fn date_and_time(&self, date: Column, time: Column) -> Result<(DateTime, Zone<'a>)> {
        let text = self.text(time);
        // Databases give a time of day a dummy date.
        let has_time = text.contains(':') || text.len() > "2024-03-01".len();
        let dated = || date::date_time(text).filter(|_| has_time).map(|(_, time)| time);
        let (clock, zone) = match date::time_of_day(text).or_else(dated) {
            Some(clock) => clock,
            None => {
                self.compact_time(time)?.map(|clock| (clock, Zone::Unsaid)).ok_or_else(|| {
                    self.not_a(time, "time of day").remedy("write it as in `18:05` or `18:05:00`")
                })?
            }
        };
        Ok((self.join(date, self.date_time(date)?.date(), clock)?, zone))
    }

    /// `0630` or `063000`. With its leading zeros lost it could be seconds, unless others in its
    /// column are more than a day has.
    fn compact_time(&self, column: Column) -> Result<Option<SignedDuration>> {
        let text = self.text(column);
        if !(1..=6).contains(&text.len()) || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(None);
        }
        let largest = self.0.conventions.content(&self.0.path, column.0)?.largest;
        let padded = match text.len() {
            length if length == 6 || largest > 86_400.0 => format!("{text:0>6}"),
            4 if largest <= 2400.0 => text.to_owned(),
            _ => return Ok(None),
        };
        Ok(date::compact_time(&padded).map(|(time, _)| time))
    }

    /// The number that `text`, a part of the cell, spells.
    pub(crate) fn number_in(&self, column: Column, text: &str) -> Result<Option<f64>> {
        let at_face_value = self.0.conventions.point_is_decimal || !text.contains('.');
        match at_face_value.then(|| text.parse::<f64>()) {
            Some(Ok(number)) if number.is_finite() => Ok(Some(number)),
            _ if number::is_absent(text) => Ok(None),
            _ => self.local_number(column, text).map(Some),
        }
    }

    /// A number whose spelling depends on the decimal mark.
    fn local_number(&self, column: Column, text: &str) -> Result<f64> {
        let conventions = &self.0.conventions;
        if let Some(mark) = conventions.given_decimal {
            return number::parse(text, mark).ok_or_else(|| {
                let error = self.not_a(column, "number");
                if number::is_number(text) { error.remedy("check `--decimal`") } else { error }
            });
        }
        match number::read(text) {
            Reading::Certain(number, _) => Ok(number),
            Reading::NotANumber => Err(self.not_a(column, "number")),
            Reading::Ambiguous { with_point, with_comma } => {
                match conventions.decimal(&self.0.path, column.0)? {
                    Some(DecimalMark::Point) => Ok(with_point),
                    Some(DecimalMark::Comma) => Ok(with_comma),
                    None => Err(self
                        .about(column, format!("could be {with_point} or {with_comma}"))
                        .remedy("say which with `--decimal point` or `--decimal comma`")),
                }
            }
        }
    }

    fn settle_date(&self, column: Column, spelled: SpelledDate) -> Result<Date> {
        let given = self.0.conventions.given_date_order;
        let (day_first, month_first) = match spelled {
            SpelledDate::Certain(date) => return Ok(date),
            SpelledDate::ShortYear { .. } if given.is_none() => {
                return Err(self.about(column, "could start or end with the year").remedy(
                    format!("write the year in full or, if it is last, pass {DATE_ORDER_FLAG}"),
                ));
            }
            SpelledDate::ShortYear { day_first, month_first }
            | SpelledDate::YearLast { day_first, month_first } => (day_first, month_first),
        };
        let evidence = match given {
            Some(order) => Evidence::For(order, self.line()),
            None => self.0.conventions.date_order(&self.0.path, column.0)?,
        };
        let date = match evidence {
            Evidence::For(DateOrder::DayFirst, _) => day_first,
            Evidence::For(DateOrder::MonthFirst, _) => month_first,
            Evidence::Nothing if day_first == month_first => day_first,
            Evidence::Nothing => {
                return Err(self
                    .about(column, "could have the day or the month first")
                    .remedy(format!("say which with {DATE_ORDER_FLAG}")));
            }
            Evidence::Mixed(one, other) => {
                let cause =
                    format!("day and month are in opposite orders on lines {one} and {other}");
                return Err(self.error(column, cause).remedy("write all the dates in one order"));
            }
        };
        date.ok_or_else(|| {
            self.about(column, "is not a date in that order").remedy("check `--date-order`")
        })
    }

    fn join(&self, column: Column, date: Date, time: SignedDuration) -> Result<DateTime> {
        DateTime::from(date).checked_add(time).map_err(|_| self.not_a(column, "date"))
    }

    fn not_a(&self, column: Column, wanted: &str) -> Error {
        let doubt = if self.0.totals_line.is_some() {
            "; if this is a row of totals, delete it"
        } else if self.0.rows_read == 1 && !header::has_number(&self.0.record) {
            "; if this is a row of units, delete it"
        } else {
            ""
        };
        match self.text(column) {
            "" => self.error(column, format!("an empty cell is not a {wanted}{doubt}")),
            _ => self.about(column, format!("is not a {wanted}{doubt}")),
        }
    }

    /// An error that quotes the cell and says `predicate` of it.
    pub fn about(&self, column: Column, predicate: impl Display) -> Error {
        self.error(column, format!("`{}` {predicate}", excerpt(self.text(column), 60)))
    }
}
