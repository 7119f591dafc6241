//! Streaming rows to CSV, gzipped CSV or Parquet.

mod csv;
mod parquet;
mod value;

use std::path::{Path, PathBuf};

use self::csv::CsvWriter;
use self::parquet::ParquetWriter;
use lanerisk_base::{Error, Result, Staging};
pub use value::{Kind, Value};

/// A table being written, in the format that its file's ending names.
pub struct TableWriter {
    path: PathBuf,
    kinds: Vec<Kind>,
    format: Format,
}

enum Format {
    Csv(Box<CsvWriter>),
    Parquet(Box<ParquetWriter>),
}

impl TableWriter {
    /// Starts a table with these columns at a `path` ending in `.csv`, `.csv.gz` or `.parquet`.
    pub fn create(
        staging: &mut Staging,
        path: impl AsRef<Path>,
        columns: &[(&str, Kind)],
    ) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy().to_lowercase();
        let gzip = name.ends_with(".csv.gz");
        let format = if gzip || name.ends_with(".csv") {
            CsvWriter::new(staging.create(path)?, columns, gzip).map(Box::new).map(Format::Csv)
        } else if name.ends_with(".parquet") {
            ParquetWriter::new(staging.create(path)?, columns).map(Box::new).map(Format::Parquet)
        } else {
            return Err(Error::input("the file's ending names no table format")
                .in_file(path)
                .remedy("end the name with `.csv`, `.csv.gz` or `.parquet`"));
        };
        let texts = columns.iter().filter(|(_, kind)| *kind == Kind::Text);
        staging.note_text_columns(texts.map(|(name, _)| *name));
        Ok(Self {
            path: path.to_owned(),
            kinds: columns.iter().map(|&(_, kind)| kind).collect(),
            format: format.map_err(|e| Error::unwritable(path, &e))?,
        })
    }

    /// Adds a row, with one value for each column.
    pub fn row(&mut self, values: &[Value]) -> Result<()> {
        lanerisk_base::stop_if_asked();
        let fits = values.len() == self.kinds.len()
            && values.iter().zip(&self.kinds).all(|(value, &kind)| value.fits(kind));
        if !fits {
            let cause = format!("the row {values:?} does not fit the columns {:?}", self.kinds);
            return Err(Error::system(cause).in_file(&self.path));
        }
        match &mut self.format {
            Format::Csv(writer) => writer.row(values),
            Format::Parquet(writer) => writer.row(values),
        }
        .map_err(|e| Error::unwritable(&self.path, &e))
    }

    /// Completes the file. It appears when its [`Staging`] is committed.
    pub fn finish(self) -> Result<()> {
        match self.format {
            Format::Csv(writer) => writer.finish(),
            Format::Parquet(writer) => writer.finish(),
        }
        .map_err(|e| Error::unwritable(&self.path, &e))?
        .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: [(&str, Kind); 3] =
        [("road", Kind::Text), ("lane", Kind::Integer), ("p", Kind::Number)];

    fn written(name: &str, rows: &[[Value; 3]]) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        let mut staging = Staging::new();
        let mut writer = TableWriter::create(&mut staging, &path, &COLUMNS)?;
        rows.iter().try_for_each(|row| writer.row(row))?;
        writer.finish()?;
        staging.commit()?;
        Ok(std::fs::read(path).unwrap())
    }

    #[test]
    fn csv_has_short_numbers_and_no_formulas() {
        let rows = [
            ["-123#0".into(), (-1).into(), 2.5e-9.into()],
            ["a, \"b\"".into(), None::<i64>.into(), 30.0.into()],
            ["'=1".into(), 2.into(), 0.1_f32.into()],
            ["'s-Gravenhage".into(), 3.into(), f64::NAN.into()],
        ];
        assert_eq!(
            String::from_utf8(written("t.csv", &rows).unwrap()).unwrap(),
            "road,lane,p\n'-123#0,-1,2.5e-9\n\"a, \"\"b\"\"\",,30\n''=1,2,0.1\n's-Gravenhage,3,\n"
        );
    }

    #[test]
    fn equal_rows_give_equal_bytes() {
        let rows = [["a".into(), 1.into(), 0.5.into()]; 100];
        for name in ["t.csv.gz", "t.PARQUET"] {
            assert_eq!(written(name, &rows).unwrap(), written(name, &rows).unwrap());
        }
    }

    #[test]
    fn an_unknown_ending_is_bad_input() {
        let error = written("t.xlsx", &[]).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains("`.csv.gz`"));
    }

    #[test]
    fn a_row_must_fit_its_columns() {
        let error = written("t.csv", &[["a".into(), 1.5.into(), 0.5.into()]]).unwrap_err();
        assert!(error.to_string().contains("does not fit"));
    }
}
