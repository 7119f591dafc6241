//! Tests of the reader through its interface, on files in a temporary folder.

mod binary;
mod cells;
mod properties;
mod text;

use std::io::Write;

use tempfile::NamedTempFile;

use crate::{Column, Kind, Row, Table, TableOptions, TableWriter, Value};
use lanerisk_base::{Result, Staging};

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

/// What `get` makes of each row, given the columns `names`.
fn read_with<T, const N: usize>(
    bytes: impl AsRef<[u8]>,
    options: &TableOptions,
    names: [&str; N],
    get: impl Fn(Row, [Column; N]) -> Result<T>,
) -> Result<Vec<T>> {
    let file = file(bytes);
    let mut table = Table::open(file.path(), options, &names)?;
    let columns: Vec<_> = names.iter().map(|name| table.require(name)).collect::<Result<_>>()?;
    let columns = columns.try_into().unwrap();
    let mut values = Vec::new();
    while let Some(row) = table.next_row()? {
        values.push(get(row, columns)?);
    }
    Ok(values)
}

/// The columns `station` and `speed_kmh`.
fn speeds_with(bytes: impl AsRef<[u8]>, options: &TableOptions) -> Result<Vec<(String, f64)>> {
    read_with(bytes, options, ["station", "speed_kmh"], |row, [station, speed]| {
        Ok((row.text(station).to_owned(), row.number(speed)?))
    })
}

fn speeds(bytes: impl AsRef<[u8]>) -> Result<Vec<(String, f64)>> {
    speeds_with(bytes, &TableOptions::default())
}

/// What most of the sample files hold.
fn usual_speeds() -> Vec<(String, f64)> {
    vec![("Nó Sul".to_owned(), 88.5), ("B".to_owned(), 101.0)]
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, line: Option<u64>, words: &str) {
    let error = result.unwrap_err();
    assert!(error.is_bad_input() && error.file().is_some(), "{error:?}");
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.line(), line, "{error}");
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

/// The bytes that [`TableWriter`] gives a file with this `name`.
fn written<const N: usize>(name: &str, columns: [(&str, Kind); N], rows: &[[Value; N]]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let mut staging = Staging::new();
    let mut writer = TableWriter::create(&mut staging, &path, &columns).unwrap();
    rows.iter().for_each(|row| writer.row(row).unwrap());
    writer.finish().unwrap();
    staging.commit().unwrap();
    std::fs::read(path).unwrap()
}

/// A workbook of named sheets, each given as the XML of its rows. Cell style 1 is a date-time.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &str| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATION}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut relations) = (String::new(), String::new());
    for (id, (name, rows)) in (1..).zip(sheets) {
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        add(&format!("xl/worksheets/{id}.xml"), &sheet);
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    add("_rels/.rels", &format!("<Relationships>{root}</Relationships>"));
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{relations}</Relationships>"));
    add(
        "xl/workbook.xml",
        &format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{list}</sheets></workbook>"#),
    );
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#,
    );
    archive.finish().unwrap().into_inner()
}

/// The XML of a sheet with these comma-separated lines, from cell B1. `@` marks a date's serial.
fn sheet(lines: &str) -> String {
    let mut xml = String::new();
    for (row, line) in (1..).zip(lines.lines()) {
        xml += &format!(r#"<row r="{row}">"#);
        for (column, cell) in ('B'..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()) {
            let content = match cell.strip_prefix('@') {
                Some(serial) => format!(r#" s="1"><v>{serial}</v>"#),
                None if cell.parse::<f64>().is_ok() => format!("><v>{cell}</v>"),
                None => format!(r#" t="inlineStr"><is><t>{cell}</t></is>"#),
            };
            xml += &format!(r#"<c r="{column}{row}"{content}</c>"#);
        }
        xml += "</row>";
    }
    xml
}
