//! CSV output: UTF-8, commas, decimal points and LF, plain or gzipped.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{Kind, Value};
use crate::{digits, formula};
use lanerisk_base::StagedFile;

pub(super) struct CsvWriter(csv::Writer<Sink>);

enum Sink {
    Plain(StagedFile),
    Gzip(Box<GzEncoder<StagedFile>>),
}

impl CsvWriter {
    pub(super) fn new(file: StagedFile, columns: &[(&str, Kind)], gzip: bool) -> io::Result<Self> {
        // On columns of digits, higher levels take much longer to save very little.
        let level = Compression::new(2);
        let sink = if gzip {
            Sink::Gzip(Box::new(GzEncoder::new(file, level)))
        } else {
            Sink::Plain(file)
        };
        let mut writer = Self(csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(sink));
        let header: Vec<_> = columns.iter().map(|&(name, _)| Value::Text(name)).collect();
        writer.row(&header)?;
        Ok(writer)
    }

    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        let mut buffer = ryu::Buffer::new();
        for &value in values {
            match value {
                Value::Text(text) if formula::needs_guard(text) => {
                    self.0.write_field(formula::guarded(text))
                }
                Value::Text(text) => self.0.write_field(text),
                Value::Integer(integer) => self.0.write_field(itoa::Buffer::new().format(integer)),
                Value::Number(number) if !number.is_nan() => {
                    self.0.write_field(digits::shortest(&mut buffer, number))
                }
                Value::Single(number) if !number.is_nan() => {
                    self.0.write_field(digits::shortest(&mut buffer, number))
                }
                Value::Number(_) | Value::Single(_) | Value::Empty => self.0.write_field(""),
            }?;
        }
        Ok(self.0.write_record(None::<&[u8]>)?)
    }

    pub(super) fn finish(self) -> io::Result<StagedFile> {
        match self.0.into_inner().map_err(csv::IntoInnerError::into_error)? {
            Sink::Plain(file) => Ok(file),
            Sink::Gzip(encoder) => encoder.finish(),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.flush(),
            Self::Gzip(encoder) => encoder.flush(),
        }
    }
}
