//! Workbooks and Parquet files.

use std::sync::Arc;

use parquet::data_type::{FloatType, Int32Type, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::*;

const SPEEDS: &str = "Speeds\n\nStation,Speed kmh\nNó Sul,88.5\nB,101";

#[test]
fn the_sheet_with_the_expected_names_is_read() {
    let sheets = [("Notes", &*sheet("Made by,me")), ("Data", &sheet(SPEEDS)), ("Blank", "")];
    assert_eq!(speeds(workbook(&sheets)).unwrap(), usual_speeds());
}

#[test]
fn equally_good_sheets_need_the_flag() {
    let bytes = workbook(&[("May", &sheet("station,speed_kmh\nA,1")), ("June", &sheet(SPEEDS))]);
    let with =
        |name: &str| TableOptions { sheet: Some(name.to_owned()), ..TableOptions::default() };
    assert_refused(speeds(&bytes), None, "`May` or `June`");
    assert_eq!(speeds_with(&bytes, &with("june")).unwrap(), usual_speeds());
    assert_refused(speeds_with(&bytes, &with("Jun")), None, "did you mean `June`?");
}

#[test]
fn a_workbook_keeps_its_dates_and_numbers() {
    let lines = "d,t,x\n@45352,@0.25,1.234\n@45352.75,@0,1.234\n@45352.9999999999,@0.5,1.234";
    let bytes = workbook(&[("S", &sheet(lines))]);
    let rows = read_with(bytes, &TableOptions::default(), ["d", "t", "x"], |row, [d, t, x]| {
        Ok(format!("{} {} {}", row.date_time(d)?, row.date_and_time(d, t)?.0, row.number(x)?))
    });
    let expected = [
        "2024-03-01T00:00:00 2024-03-01T06:00:00 1.234",
        "2024-03-01T18:00:00 2024-03-01T00:00:00 1.234",
        "2024-03-02T00:00:00 2024-03-02T12:00:00 1.234",
    ];
    assert_eq!(rows.unwrap(), expected);
}

#[test]
fn a_workbook_s_faults_are_placed() {
    let with = |rows: &str| speeds(workbook(&[("S", &(sheet(SPEEDS) + rows))]));
    let error_cell = r#"<row r="9"><c r="C9" t="e"><v>#DIV/0!</v></c></row>"#;
    assert_refused(with(error_cell), Some(9), "`#DIV/0!` is not a number");
    let never_calculated = r#"<row r="9"><c r="C9"><f>C4*2</f><v/></c></row>"#;
    assert_refused(with(never_calculated), Some(9), "formula");
    let blank_result = r#"<row r="9"><c r="C9" t="str"><f>""</f><v></v></c></row>"#;
    assert_eq!(with(blank_result).unwrap(), usual_speeds());
    let far_corner = r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    assert_refused(with(far_corner), Some(1_048_576), "more columns");
    assert_refused(speeds(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), None, "`.xls`");
}

#[test]
fn parquet_types_read_as_they_would_in_csv() {
    let schema = "message m {
        required float single; required int32 count (INTEGER(32, false));
        required int32 price (DECIMAL(9, 2)); required int32 day (DATE);
        repeated int32 list; required int64 moment (TIMESTAMP(NANOS, false));
    }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    macro_rules! column {
        ($kind:ty, $value:expr, $defined:expr, $repeated:expr) => {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<$kind>().write_batch(&[$value], $defined, $repeated).unwrap();
            column.close().unwrap();
        };
    }
    column!(FloatType, 0.1, None, None);
    column!(Int32Type, -1, None, None);
    column!(Int32Type, -1234, None, None);
    column!(Int32Type, 19_783, None, None);
    column!(Int32Type, 7, Some(&[1]), Some(&[0]));
    column!(Int64Type, 1_698_314_400_500_000_000, None, None);
    group.close().unwrap();

    let names = ["single", "count", "price", "day", "moment"];
    let rows =
        read_with(file.into_inner().unwrap(), &TableOptions::default(), names, |row, all| {
            Ok(all.map(|column| row.text(column)).join(" "))
        });
    assert_eq!(rows.unwrap(), ["0.1 4294967295 -12.34 2024-03-01 2023-10-26T10:00:00.5"]);
}

#[test]
fn parquet_is_read_across_row_groups() {
    let counts: Vec<_> = (0..70_000).map(|n| (n % 7 != 0).then_some(f64::from(n))).collect();
    let rows: Vec<_> = counts.iter().map(|&n| ["a".into(), n.into()]).collect();
    let bytes = written("t.parquet", [("name", Kind::Text), ("n", Kind::Number)], &rows);
    let read =
        |bytes| read_with(bytes, &TableOptions::default(), ["n"], |r, [n]| r.optional_number(n));
    assert_eq!(read(&bytes[..]).unwrap(), counts);
    assert_refused(read(&bytes[..bytes.len() - 1]), None, "Parquet");
}
