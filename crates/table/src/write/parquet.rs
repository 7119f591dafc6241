//! Parquet output: nullable string, int64 and double columns, compressed with Snappy.

use std::io;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Kind, Value};
use crate::digits;
use lanerisk_base::StagedFile;

/// Rows held in memory before they are written as a row group.
const GROUP_ROWS: usize = 1 << 16;

pub(super) struct ParquetWriter {
    file: SerializedFileWriter<StagedFile>,
    columns: Vec<ColumnBuffer>,
    buffered_rows: usize,
}

/// One column of a row group. Only the values of its own kind are filled.
struct ColumnBuffer {
    kind: Kind,
    /// Parquet's definition levels: 1 for each row with a value, 0 for a null.
    present: Vec<i16>,
    texts: Vec<ByteArray>,
    integers: Vec<i64>,
    numbers: Vec<f64>,
}

impl ParquetWriter {
    pub(super) fn new(file: StagedFile, columns: &[(&str, Kind)]) -> io::Result<Self> {
        let fields = columns.iter().map(|&(name, kind)| field(name, kind).map(Arc::new));
        let schema = Type::group_type_builder("schema")
            .with_fields(fields.collect::<Result<_>>()?)
            .build()?;
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        // Measured values seldom repeat, so a dictionary of them only costs time.
        for &(name, _) in columns.iter().filter(|(_, kind)| *kind == Kind::Number) {
            properties = properties.set_column_dictionary_enabled(name.into(), false);
        }
        Ok(Self {
            file: SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties.build()))?,
            columns: columns.iter().map(|&(_, kind)| ColumnBuffer::new(kind)).collect(),
            buffered_rows: 0,
        })
    }

    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        self.columns.iter_mut().zip(values).for_each(|(column, &value)| column.push(value));
        self.buffered_rows += 1;
        if self.buffered_rows == GROUP_ROWS {
            self.write_group()?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<StagedFile> {
        if self.buffered_rows > 0 {
            self.write_group()?;
        }
        Ok(self.file.into_inner()?)
    }

    fn write_group(&mut self) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        for column in &mut self.columns {
            if let Some(writer) = group.next_column()? {
                column.drain_into(writer)?;
            }
        }
        self.buffered_rows = 0;
        group.close().map(drop)
    }
}

fn field(name: &str, kind: Kind) -> Result<Type> {
    let (physical, logical) = match kind {
        Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        Kind::Integer => (Physical::INT64, None),
        Kind::Number => (Physical::DOUBLE, None),
    };
    Type::primitive_type_builder(name, physical)
        .with_logical_type(logical)
        .with_repetition(Repetition::OPTIONAL)
        .build()
}

impl ColumnBuffer {
    fn new(kind: Kind) -> Self {
        Self { kind, present: vec![], texts: vec![], integers: vec![], numbers: vec![] }
    }

    fn push(&mut self, value: Value) {
        match (value, self.kind) {
            (Value::Text(text), _) => self.push_text(text),
            (Value::Integer(n), Kind::Text) => self.push_text(itoa::Buffer::new().format(n)),
            (Value::Integer(n), Kind::Integer) => self.integers.push(n),
            (Value::Integer(n), Kind::Number) => self.numbers.push(n as f64),
            (Value::Number(x), _) if !x.is_nan() => self.numbers.push(x),
            (Value::Single(x), _) if !x.is_nan() => self.numbers.push(digits::widen(x)),
            (Value::Number(_) | Value::Single(_) | Value::Empty, _) => return self.present.push(0),
        }
        self.present.push(1);
    }

    fn push_text(&mut self, text: &str) {
        // Names come in runs, and a clone shares its bytes.
        let repeated = self.texts.last().filter(|last| last.data() == text.as_bytes()).cloned();
        self.texts.push(repeated.unwrap_or_else(|| text.into()));
    }

    fn drain_into(&mut self, mut writer: SerializedColumnWriter) -> Result<()> {
        let present = Some(self.present.as_slice());
        match self.kind {
            Kind::Text => writer.typed::<ByteArrayType>().write_batch(&self.texts, present, None),
            Kind::Integer => writer.typed::<Int64Type>().write_batch(&self.integers, present, None),
            Kind::Number => writer.typed::<DoubleType>().write_batch(&self.numbers, present, None),
        }?;
        self.present.clear();
        self.texts.clear();
        self.integers.clear();
        self.numbers.clear();
        writer.close()
    }
}
