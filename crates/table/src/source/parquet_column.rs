//! The values of one Parquet column, as cells.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::reader::ColumnReader;
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use super::Record;
use crate::{EPOCH, digits};

/// What a column's stored values stand for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal { scale: i32 },
    Date,
    Time { tick_ns: i64 },
    Timestamp { tick_ns: i64, is_utc: bool },
}

impl Meaning {
    /// `None` for a column that has no plain value in each row, such as a list.
    pub(super) fn of(column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType as Older;
        let tick_ns = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        if column.max_rep_level() > 0 {
            return None;
        }
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(t)), _) => {
                Self::Timestamp { tick_ns: tick_ns(&t.unit), is_utc: t.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(t)), _) => Self::Time { tick_ns: tick_ns(&t.unit) },
            (_, Older::TIMESTAMP_MILLIS) => Self::Timestamp { tick_ns: 1_000_000, is_utc: true },
            (_, Older::TIMESTAMP_MICROS) => Self::Timestamp { tick_ns: 1000, is_utc: true },
            (_, Older::TIME_MILLIS) => Self::Time { tick_ns: 1_000_000 },
            (_, Older::TIME_MICROS) => Self::Time { tick_ns: 1000 },
            (_, Older::DATE) => Self::Date,
            (_, Older::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, Older::UINT_32 | Older::UINT_64) => Self::Unsigned,
            _ if column.physical_type() == Physical::FIXED_LEN_BYTE_ARRAY => return None,
            _ => Self::Plain,
        })
    }
}

/// A column's reader and its decoded batch. Only the values of its own type are filled.
pub(super) struct ColumnBatch {
    reader: ColumnReader,
    meaning: Meaning,
    /// The definition level of a row that is not null.
    full_level: i16,
    levels: Vec<i16>,
    values: Values,
    next_row: usize,
    next_value: usize,
}

#[derive(Default)]
struct Values {
    truths: Vec<bool>,
    int32s: Vec<i32>,
    int64s: Vec<i64>,
    int96s: Vec<Int96>,
    singles: Vec<f32>,
    doubles: Vec<f64>,
    bytes: Vec<ByteArray>,
    fixed_bytes: Vec<FixedLenByteArray>,
}

impl ColumnBatch {
    pub(super) fn new(reader: ColumnReader, meaning: Meaning, full_level: i16) -> Self {
        let (levels, values) = Default::default();
        Self { reader, meaning, full_level, levels, values, next_row: 0, next_value: 0 }
    }

    /// Replaces the batch with the next `rows` rows.
    pub(super) fn decode(&mut self, rows: usize) -> Result<()> {
        (self.next_row, self.next_value) = (0, 0);
        self.levels.clear();
        macro_rules! read {
            ($reader:ident, $values:ident) => {{
                self.values.$values.clear();
                $reader.read_records(
                    rows,
                    Some(&mut self.levels),
                    None,
                    &mut self.values.$values,
                )?
            }};
        }
        let (decoded, ..) = match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => read!(reader, truths),
            ColumnReader::Int32ColumnReader(reader) => read!(reader, int32s),
            ColumnReader::Int64ColumnReader(reader) => read!(reader, int64s),
            ColumnReader::Int96ColumnReader(reader) => read!(reader, int96s),
            ColumnReader::FloatColumnReader(reader) => read!(reader, singles),
            ColumnReader::DoubleColumnReader(reader) => read!(reader, doubles),
            ColumnReader::ByteArrayColumnReader(reader) => read!(reader, bytes),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => read!(reader, fixed_bytes),
        };
        if decoded < rows {
            return Err(ParquetError::General("a column ends early".to_owned()));
        }
        Ok(())
    }

    /// Adds the next row's cell to `record`. `None` if the file is damaged there.
    pub(super) fn push_next(&mut self, record: &mut Record) -> Option<()> {
        let is_null = self.full_level > 0 && *self.levels.get(self.next_row)? < self.full_level;
        self.next_row += 1;
        if is_null {
            record.push_text("");
            return Some(());
        }
        let (values, at) = (&self.values, self.next_value);
        self.next_value += 1;
        let unsigned = matches!(self.meaning, Meaning::Unsigned);
        match self.reader {
            ColumnReader::BoolColumnReader(_) => record.push_display(values.truths.get(at)?),
            ColumnReader::Int32ColumnReader(_) => {
                let n = *values.int32s.get(at)?;
                self.push_integer(
                    if unsigned { n.cast_unsigned().into() } else { n.into() },
                    record,
                )?;
            }
            ColumnReader::Int64ColumnReader(_) => {
                let n = *values.int64s.get(at)?;
                self.push_integer(
                    if unsigned { n.cast_unsigned().into() } else { n.into() },
                    record,
                )?;
            }
            ColumnReader::Int96ColumnReader(_) => {
                record.push_display(after_epoch(values.int96s.get(at)?.to_micros().into(), 1000)?);
            }
            ColumnReader::FloatColumnReader(_) => {
                record.push_number(digits::widen(*values.singles.get(at)?));
            }
            ColumnReader::DoubleColumnReader(_) => record.push_number(*values.doubles.get(at)?),
            ColumnReader::ByteArrayColumnReader(_) => {
                self.push_bytes(values.bytes.get(at)?.data(), record)?;
            }
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                self.push_bytes(values.fixed_bytes.get(at)?.data(), record)?;
            }
        }
        Some(())
    }

    fn push_integer(&self, integer: i128, record: &mut Record) -> Option<()> {
        match self.meaning {
            Meaning::Plain | Meaning::Unsigned => match i64::try_from(integer) {
                Ok(integer) => record.push_text(itoa::Buffer::new().format(integer)),
                Err(_) => record.push_display(integer),
            },
            Meaning::Decimal { scale } => record.push_number(integer as f64 / 10_f64.powi(scale)),
            Meaning::Date => record.push_display(after_epoch(integer, 86_400_000_000_000)?.date()),
            Meaning::Time { tick_ns } => record.push_display(after_epoch(integer, tick_ns)?.time()),
            Meaning::Timestamp { tick_ns, is_utc } => {
                let zone = if is_utc { "Z" } else { "" };
                record.push_display(format_args!("{}{zone}", after_epoch(integer, tick_ns)?));
            }
        }
        Some(())
    }

    fn push_bytes(&self, bytes: &[u8], record: &mut Record) -> Option<()> {
        if let Meaning::Decimal { .. } = self.meaning {
            // Big-endian two's complement.
            let sign = -i128::from(bytes.first()? >> 7);
            let integer = bytes
                .iter()
                .try_fold(sign, |high, &low| Some(high.checked_mul(256)? | i128::from(low)))?;
            return self.push_integer(integer, record);
        }
        match std::str::from_utf8(bytes) {
            Ok(text) => record.push_text(text.trim()),
            // Binary columns, such as geometries, must not stop the others from being read.
            Err(_) => record.push_display(bytes.escape_ascii()),
        }
        Some(())
    }
}

fn after_epoch(ticks: i128, tick_ns: i64) -> Option<DateTime> {
    let nanoseconds = ticks.checked_mul(tick_ns.into())?;
    EPOCH.checked_add(SignedDuration::try_from_nanos_i128(nanoseconds)?).ok()
}
