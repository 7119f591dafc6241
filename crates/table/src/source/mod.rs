//! Each file format as a stream of records.

mod contain;
mod delimited;
mod parquet;
mod parquet_column;
mod record;
mod xlsx;

use std::path::Path;
use std::sync::Arc;

use crate::Delimiter;
pub use contain::contain;
pub(crate) use delimited::declared_delimiter;
use lanerisk_base::{Encoding, Error, Result, input, limits};
pub(crate) use record::Record;
pub(crate) use xlsx::{Sheet, Workbook};

/// The format of a file, going by its first bytes.
pub(crate) enum Format {
    Text,
    Workbook,
    Parquet,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        match input::first_bytes(path)?.as_slice() {
            // The fifth byte tells Parquet from a text table whose first column is `PAR1`.
            [b'P', b'A', b'R', b'1', fifth, ..]
                if *fifth < b' ' && !fifth.is_ascii_whitespace() =>
            {
                Ok(Self::Parquet)
            }
            [b'P', b'K', 3, 4, ..] => Ok(Self::Workbook),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Err(Error::input("this is an old `.xls` workbook, or one with a password")
                    .remedy("save it as `.xlsx` without a password, or as CSV"))
            }
            _ => Ok(Self::Text),
        }
    }
}

/// All that is needed to go through a file's records, as often as needed.
#[derive(Clone)]
pub(crate) enum Source {
    Text(Delimiter, Option<Encoding>),
    Sheet(Arc<Sheet>),
    /// Its first record holds the column names.
    Parquet,
}

/// One pass over a source, without its empty records.
pub(crate) struct Records(Box<dyn Reader + Send>);

trait Reader {
    /// Fills the cleared `record`. False at the end.
    fn read(&mut self, record: &mut Record) -> Result<bool>;

    /// The bytes read so far and in all.
    fn progress(&self) -> (u64, u64);
}

impl Source {
    pub(crate) fn records(&self, path: &Path) -> Result<Records> {
        Ok(Records(match self {
            &Self::Text(delimiter, encoding) => {
                Box::new(delimited::DelimitedReader::open(path, delimiter, encoding)?)
            }
            Self::Sheet(sheet) => Box::new(xlsx::SheetReader::new(Arc::clone(sheet))),
            Self::Parquet => Box::new(parquet::ParquetReader::open(path)?),
        }))
    }
}

impl Records {
    /// Replaces `record` with the next one that holds anything. False at the end.
    pub(crate) fn next_into(&mut self, record: &mut Record) -> Result<bool> {
        lanerisk_base::stop_if_asked();
        for _ in 0..=limits::EMPTY_ROWS {
            record.clear();
            if !self.0.read(record)? {
                return Ok(false);
            }
            if record.extent() > 0 {
                return Ok(true);
            }
        }
        let cause = format!("there are more than {} empty rows in a run", limits::EMPTY_ROWS);
        Err(Error::input(cause).at_line(record.line))
    }

    pub(crate) fn progress(&self) -> (u64, u64) {
        self.0.progress()
    }
}

fn too_many_columns() -> Error {
    Error::input(format!("there are more columns than the limit of {}", limits::COLUMNS))
}
