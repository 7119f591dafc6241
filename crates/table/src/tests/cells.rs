//! Numbers and dates whose reading depends on the rest of the file.

use super::*;
use crate::{DateOrder, DecimalMark};

fn flows(text: &str, decimal: Option<DecimalMark>) -> Result<Vec<f64>> {
    let options = TableOptions { decimal, ..TableOptions::default() };
    read_with(text, &options, ["flow"], |row, [flow]| row.number(flow))
}

fn dates(cells: &str, date_order: Option<DateOrder>) -> Result<Vec<String>> {
    let options = TableOptions { date_order, ..TableOptions::default() };
    read_with(format!("date\n{cells}"), &options, ["date"], |row, [date]| {
        Ok(row.date_time(date)?.to_string())
    })
}

#[test]
fn the_file_settles_the_decimal_mark() {
    for (text, first) in [
        ("x,flow\n1,1.234\n", 1.234),
        ("x,flow\n1,\"1,234\"\n2.5,7\n", 1234.0),
        ("x,flow\n\"2,5\",1.234\n", 1234.0),
        ("x;flow\n1;1,234\n2;0,5\n", 1.234),
        ("x;flow\n2,5;1.234\n", 1234.0),
        ("x;flow\n56.7;1,234\n56.8;0,5\n", 1.234),
        (&format!("x;flow\n1;1.234\n{}3;0,5\n", "2;7\n".repeat(500)), 1234.0),
    ] {
        assert_eq!(flows(text, None).unwrap()[0], first, "{text}");
    }
}

#[test]
fn an_open_decimal_mark_needs_the_flag() {
    let text = "x;flow\n1;7\n2;1,234\n";
    assert_refused(flows(text, None), Some(3), "`1,234` could be 1234 or 1.234");
    assert_refused(flows("x;flow\n1;1.234\n", None), Some(2), "--decimal");
    assert_eq!(flows(text, Some(DecimalMark::Comma)).unwrap(), [7.0, 1.234]);
    assert_eq!(flows(text, Some(DecimalMark::Point)).unwrap(), [7.0, 1234.0]);
    assert_refused(flows("flow\n2.5\n", Some(DecimalMark::Comma)), Some(2), "--decimal");
}

#[test]
fn absent_numbers_are_still_text() {
    let cells = read_with(
        "x,y\nNA,1\n,1\nnan,1\nNULL,1\n2,1",
        &TableOptions::default(),
        ["x"],
        |row, [x]| Ok((row.text(x).to_owned(), row.optional_number(x)?)),
    );
    let (texts, numbers): (Vec<_>, Vec<_>) = cells.unwrap().into_iter().unzip();
    assert_eq!(texts, ["NA", "", "nan", "NULL", "2"]);
    assert_eq!(numbers, [None, None, None, None, Some(2.0)]);
    for cell in ["NaN", "inf", "1e999", "#DIV/0!"] {
        assert_refused(flows(&format!("flow\n{cell}\n"), None), Some(2), "is not a number");
    }
}

#[test]
fn integers_may_have_a_zero_fraction() {
    let integers = |cells: &str| {
        read_with(format!("n\n{cells}"), &TableOptions::default(), ["n"], |row, [n]| row.integer(n))
    };
    assert_eq!(integers("-1\n12.0\n1e3\n9007199254740993").unwrap(), [-1, 12, 1000, (1 << 53) + 1]);
    assert_refused(integers("1.5"), Some(2), "not a whole number");
    assert_refused(integers("1e30"), Some(2), "too large");
}

#[test]
fn the_whole_column_settles_the_date_order() {
    let early = "01/02/2024\n".repeat(500);
    assert_eq!(dates(&format!("{early}13/02/2024"), None).unwrap()[0], "2024-02-01T00:00:00");
    assert_eq!(dates(&format!("{early}1/13/24 6:00"), None).unwrap()[0], "2024-01-02T00:00:00");
    assert_eq!(dates("05.05.2024", None).unwrap(), ["2024-05-05T00:00:00"]);
}

#[test]
fn an_open_date_order_needs_the_flag() {
    assert_refused(dates("01/02/2024", None), Some(2), "--date-order dmy");
    assert_refused(dates("24-03-01", None), Some(2), "start or end with the year");
    assert_refused(dates("13/01/2024\n01/13/2024", None), Some(2), "lines 2 and 3");
    let month_first = Some(DateOrder::MonthFirst);
    assert_eq!(dates("01/02/2024", month_first).unwrap(), ["2024-01-02T00:00:00"]);
    assert_refused(dates("13/02/2024", month_first), Some(2), "--date-order");
}

#[test]
fn a_number_is_a_date_only_as_a_unix_time() {
    assert_eq!(dates("1698314400.0", None).unwrap(), ["2023-10-26T10:00:00"]);
    assert_refused(dates("45352", None), Some(2), "format the column as dates");
}

#[test]
fn date_and_time_columns_are_joined() {
    let text = "d;t\n2024-03-01;9:05\n2024-03-01 00:00;1899-12-30 09:05:00\n29/02/2024;24:00";
    let moments = read_with(text, &TableOptions::default(), ["d", "t"], |row, [d, t]| {
        Ok(row.date_and_time(d, t)?.0.to_string())
    });
    assert_eq!(
        moments.unwrap(),
        ["2024-03-01T09:05:00", "2024-03-01T09:05:00", "2024-03-01T00:00:00"]
    );
}
