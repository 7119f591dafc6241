//! Parquet files, decoded a batch of rows at a time.

use std::fs::File;
use std::path::Path;

use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::get_column_reader;
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::contain::{contain, damaged};
use super::parquet_column::{ColumnBatch, Meaning};
use super::{Reader, Record, too_many_columns};
use lanerisk_base::{Error, Result, input, limits};

const PARQUET: &str = "Parquet";

const BATCH_ROWS: u64 = 1024;

pub(super) struct ParquetReader {
    file: SerializedFileReader<File>,
    size: u64,
    /// The columns of plain values, by their place in the schema. Lists and maps are left out.
    columns: Vec<(usize, Meaning)>,
    batches: Vec<ColumnBatch>,
    named: bool,
    next_group: usize,
    left_in_group: u64,
    left_in_batch: u64,
    rows_read: u64,
    rows: u64,
}

impl ParquetReader {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let (file, size) = input::open_file(path)?;
        let file =
            contain(PARQUET, || SerializedFileReader::new(file).map_err(|e| damaged(PARQUET, e)))?;
        let metadata = file.metadata();
        let schema = metadata.file_metadata().schema_descr();
        if schema.num_columns() > limits::COLUMNS {
            return Err(too_many_columns());
        }
        let rows = metadata.file_metadata().num_rows();
        let in_groups = metadata
            .row_groups()
            .iter()
            .try_fold(0_u64, |sum, group| sum.checked_add(u64::try_from(group.num_rows()).ok()?));
        let rows = in_groups.filter(|&sum| i64::try_from(sum) == Ok(rows));
        let rows = rows.ok_or_else(|| damaged(PARQUET, "its row counts disagree"))?;
        if rows > limits::PARQUET_ROWS {
            let cause = format!("there are more rows than the limit of {}", limits::PARQUET_ROWS);
            return Err(Error::input(cause).remedy("split the file"));
        }
        check_compression(metadata)?;
        let columns = schema.columns().iter().enumerate();
        let columns: Vec<_> =
            columns.filter_map(|(index, column)| Some((index, Meaning::of(column)?))).collect();
        if columns.is_empty() {
            return Err(Error::input("the file has no column of text, numbers or dates"));
        }
        Ok(Self {
            file,
            size,
            columns,
            batches: Vec::new(),
            named: false,
            next_group: 0,
            left_in_group: 0,
            left_in_batch: 0,
            rows_read: 0,
            rows,
        })
    }

    fn decode_batch(&mut self) -> Result<(), ParquetError> {
        while self.left_in_group == 0 {
            let group = self.file.get_row_group(self.next_group)?;
            self.next_group += 1;
            self.left_in_group = group.metadata().num_rows().unsigned_abs();
            self.batches.clear();
            for &(index, meaning) in &self.columns {
                let column = group.metadata().column(index).column_descr_ptr();
                let full_level = column.max_def_level();
                let pages = Box::new(CheckedPages(group.get_column_page_reader(index)?));
                self.batches.push(ColumnBatch::new(
                    get_column_reader(column, pages),
                    meaning,
                    full_level,
                ));
            }
        }
        self.left_in_batch = self.left_in_group.min(BATCH_ROWS);
        self.left_in_group -= self.left_in_batch;
        self.batches.iter_mut().try_for_each(|batch| batch.decode(self.left_in_batch as usize))
    }
}

impl Reader for ParquetReader {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        if !std::mem::replace(&mut self.named, true) {
            let schema = self.file.metadata().file_metadata().schema_descr();
            for &(index, _) in &self.columns {
                record.push_text(schema.column(index).path().string().trim());
            }
            return Ok(true);
        }
        if self.rows_read == self.rows {
            return Ok(false);
        }
        if self.left_in_batch == 0 {
            contain(PARQUET, || self.decode_batch().map_err(|e| damaged(PARQUET, e)))?;
        }
        self.left_in_batch -= 1;
        self.rows_read += 1;
        record.line = self.rows_read;
        for batch in &mut self.batches {
            batch.push_next(record).ok_or_else(|| {
                damaged(PARQUET, "a value is missing or out of range").at_line(record.line)
            })?;
        }
        Ok(true)
    }

    fn progress(&self) -> (u64, u64) {
        let share = self.rows_read as f64 / self.rows.max(1) as f64;
        ((share * self.size as f64) as u64, self.size)
    }
}

fn check_compression(metadata: &ParquetMetaData) -> Result<()> {
    use Compression::{GZIP, SNAPPY, UNCOMPRESSED, ZSTD};
    let chunks = metadata.row_groups().iter().flat_map(|group| group.columns());
    let mut codecs = chunks.map(|chunk| chunk.compression());
    if codecs.all(|codec| matches!(codec, UNCOMPRESSED | SNAPPY | GZIP(_) | ZSTD(_))) {
        return Ok(());
    }
    Err(Error::input("Parquet compressed with LZ4, LZO or Brotli cannot be read")
        .remedy("write it again with Snappy, gzip or zstd"))
}

/// Refuses a dictionary that claims more entries than it has bits.
///
/// The decoder allocates for the claim, and running out of memory cannot be caught.
struct CheckedPages(Box<dyn PageReader>);

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        match self.0.get_next_page()? {
            Some(Page::DictionaryPage { buf, num_values, .. })
                if num_values as usize / 8 > buf.len() =>
            {
                Err(ParquetError::General("a dictionary is shorter than it claims".to_owned()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.0.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
