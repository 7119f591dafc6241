//! Seeded properties: tables survive every way of saving them, and no bytes cause a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

fn seeded(cases: u32) -> ProptestConfig {
    // `PROPTEST_CASES` turns these tests into a fuzzer.
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|n| n.parse().ok()).unwrap_or(cases);
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn finite() -> impl Strategy<Value = f64> {
    prop_oneof![prop::num::f64::NORMAL, (-9_999_999..9_999_999).prop_map(|n| f64::from(n) / 1e3)]
}

/// Names full of the characters that mean something in a table.
fn name() -> impl Strategy<Value = String> {
    "[-=+@'\"a-cé,;|#1]([-='\"a-c,;| \t\n]{0,6}[a-cõ'\",;])?"
}

#[derive(Debug, Clone)]
struct Style {
    delimiter: &'static str,
    line_end: &'static str,
    title: &'static str,
    decimal_comma: bool,
    quote_all: bool,
    reversed: bool,
    encode: fn(&str) -> Vec<u8>,
}

fn style() -> impl Strategy<Value = Style> {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        windows_1252,
        |text| gzip(text),
    ];
    let delimiter = select(&[",", ", ", ";", "\t", "|", "   "]);
    let title = select(&["", "Mean speed by station", "Road;A44,north"]);
    (
        delimiter,
        select(&["\n", "\r\n", "\r", "\n\n"]),
        title,
        any::<[bool; 3]>(),
        select(encodings.to_vec()),
    )
        .prop_map(
            |(delimiter, line_end, title, [decimal_comma, quote_all, reversed], encode)| Style {
                delimiter,
                line_end,
                title,
                decimal_comma,
                quote_all,
                reversed,
                encode,
            },
        )
}

fn saved(rows: &[(String, f64)], style: &Style) -> Vec<u8> {
    let line = |mut cells: [String; 2]| {
        for cell in &mut cells {
            let is_special = |c| "\"\n".contains(c) || style.delimiter.contains(c);
            if style.quote_all || cell.contains(is_special) || cell.contains('\t') {
                *cell = format!("\"{}\"", cell.replace('"', "\"\""));
            }
        }
        if style.reversed {
            cells.reverse();
        }
        cells.join(style.delimiter)
    };
    let mark = if style.decimal_comma { "," } else { "." };
    let mut lines = vec![style.title.to_owned(), line(["Station".into(), "SPEED_KMH".into()])];
    for (name, speed) in rows {
        let guard = if crate::formula::needs_guard(name) { "'" } else { "" };
        lines.push(line([format!("{guard}{name}"), format!("{speed:?}").replace('.', mark)]));
    }
    (style.encode)(&lines.join(style.line_end))
}

/// Asks every cell for everything, and checks that each failure blames the input file.
fn assert_read_or_refused(bytes: &[u8]) {
    let file = file(bytes);
    let blames_file =
        |error: lanerisk_base::Error| assert!(error.is_bad_input() && error.file().is_some());
    let read = || {
        let mut table = Table::open(file.path(), &TableOptions::default(), &["station"])?;
        let columns: Vec<_> = table.columns().iter().filter_map(|n| table.column(n)).collect();
        while let Some(row) = table.next_row()? {
            for &column in &columns {
                row.number(column).map_or_else(blames_file, |number| assert!(number.is_finite()));
                row.integer(column).map_or_else(blames_file, drop);
                row.date_time(column).map_or_else(blames_file, drop);
                row.date_and_time(columns[0], column).map_or_else(blames_file, drop);
            }
        }
        Ok(())
    };
    read().unwrap_or_else(blames_file);
}

fn mutated(mut bytes: Vec<u8>, edits: &[(Index, u8, u8)]) -> Vec<u8> {
    for (place, byte, action) in edits {
        let at = place.index(bytes.len());
        match action % 8 {
            0 => bytes.insert(at, *byte),
            1 if bytes.len() > 1 => drop(bytes.remove(at)),
            // Continuation bits make the variable-length counts in Parquet huge.
            2 => bytes[at..].iter_mut().take(4).for_each(|b| *b = byte | 0xf0),
            _ => bytes[at] = *byte,
        }
    }
    bytes
}

const LINES: &str = "day,station,speed\n@45352.5,A,88.5\n13/02/2024 6:05 PM,\"B\",1.234\n";

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn written_tables_read_back_exactly(
        rows in prop::collection::vec((name(), any::<i64>(), prop::option::of(finite())), 0..20),
        file_name in select(&["t.csv", "t.csv.gz", "t.parquet"]),
    ) {
        let values: Vec<_> = rows.iter().map(|(s, n, x)| [s.into(), (*n).into(), (*x).into()]).collect();
        let columns = [("s", Kind::Text), ("n", Kind::Integer), ("x", Kind::Number)];
        let bytes = written(file_name, columns, &values);
        let read = read_with(bytes, &TableOptions::default(), ["s", "n", "x"], |row, [s, n, x]| {
            Ok((row.text(s).to_owned(), row.integer(n)?, row.optional_number(x)?))
        });
        prop_assert_eq!(read?, rows);
    }
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn every_way_of_saving_reads_the_same(
        mut rows in prop::collection::vec((name(), finite()), 0..12),
        style in style(),
    ) {
        // One number that settles the decimal mark.
        rows.push(("end".to_owned(), 0.5));
        prop_assert_eq!(speeds(saved(&rows, &style))?, rows);
    }

    #[test]
    fn arbitrary_bytes_are_read_or_refused(bytes in any::<Vec<u8>>()) {
        assert_read_or_refused(&bytes);
    }

    #[test]
    fn arbitrary_cells_are_read_or_refused(
        text in "([0-9]{1,4}|[-/.,:;'\" \t\nTZeh+é−\u{301}]|Mar|pm|sep=|2024-03-01|12:30){0,30}",
    ) {
        assert_read_or_refused(text.as_bytes());
        assert_read_or_refused(format!("station\n{text}").as_bytes());
    }

    #[test]
    fn damaged_files_are_read_or_refused(
        edits in prop::collection::vec(any::<(Index, u8, u8)>(), 1..4),
    ) {
        static PARQUET: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| {
            let columns = [("station", Kind::Text), ("n", Kind::Integer), ("x", Kind::Number)];
            let rows = [["A".into(), 1.into(), 0.5.into()], ["B".into(), Value::Empty, 2.into()]];
            written("t.parquet", columns, &rows)
        });
        for bytes in [LINES.into(), gzip(LINES), workbook(&[("S", &sheet(LINES))]), PARQUET.clone()] {
            assert_read_or_refused(&mutated(bytes, &edits));
        }
        let cells = mutated(sheet(LINES).into_bytes(), &edits);
        assert_read_or_refused(&workbook(&[("S", &String::from_utf8_lossy(&cells))]));
    }
}
