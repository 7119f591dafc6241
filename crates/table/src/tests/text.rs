//! Text tables: encodings, delimiters, headers and damage.

use super::*;
use crate::Delimiter;
use lanerisk_base::{limits, read_text};

const CLEAN: &str = "station,speed_kmh\nNó Sul,88.5\nB,101\n";

#[test]
fn every_layout_reads_as_the_clean_file() {
    for text in [
        CLEAN,
        "station,speed_kmh\nNo\u{301} Sul,88.5\nB,101\n",
        "station,speed_kmh\rNó Sul,88.5\r\nB,101",
        "station;speed_kmh\nNó Sul;88,5\nB;101\n",
        "station\tspeed_kmh\nNó Sul\t88,5\nB\t101\n",
        "station|speed_kmh\nNó Sul|88.5\nB|101\n",
        "  station   speed_kmh\n \"Nó Sul\" \t 88.5 \n  B  101\n",
        "\"Speed KMH\" , \"STATION\"\n\"88,5\" , \" Nó Sul\"\n101, B\u{a0}\n",
        "sep=;\nstation;speed_kmh\nNó Sul;88,5\nB;101\n",
        "\"A44\" speeds, by station\nStation,all\n\nstation,speed_kmh\nNó Sul,88.5\nB,101\n",
        "Speed by station\nstation;speed_kmh\nNó Sul;88,5\n ; \n\nB;101\n;\n",
        "station,speed_kmh\nNó Sul,88.5,\nB,101,\n",
        "station,speed_kmh,\nNó Sul,88.5\nB,101\n",
        ",station,note,speed_kmh\n0,Nó Sul,\"a;\n\"\"b\"\",\",88.5\n1,B,5\" tall,101\n",
    ] {
        assert_eq!(speeds(text).unwrap(), usual_speeds(), "{text}");
    }
}

#[test]
fn every_encoding_reads_as_the_clean_file() {
    let marked = format!("\u{feff}{CLEAN}");
    let (start, end) = CLEAN.split_at(10);
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        windows_1252(CLEAN),
        gzip(utf16(&marked, u16::to_le_bytes)),
        [gzip(start), gzip(end)].concat(),
    ] {
        assert_eq!(speeds(&bytes).unwrap(), usual_speeds());
        assert_eq!(read_text(file(&bytes).path()).unwrap(), CLEAN);
    }
}

#[test]
fn a_legacy_encoding_is_detected_and_can_be_overruled() {
    for (label, name) in [
        ("windows-1252", "Guimarães"),
        ("windows-1252", "Liège"),
        ("windows-1252", "£"),
        ("windows-1251", "Москва"),
        ("windows-1253", "Αθήνα"),
        ("windows-1250", "Łódź"),
        ("gbk", "北京"),
        ("shift_jis", "東京インター"),
    ] {
        let text = format!("station,speed_kmh\n{name},90\n");
        let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
        assert_eq!(speeds(&bytes).unwrap(), [(name.to_owned(), 90.0)]);
    }
    let named =
        |label: &str| TableOptions { encoding: label.parse().ok(), ..TableOptions::default() };
    let czech = b"station,speed_kmh\nPlze\xf2,90\n";
    assert_eq!(speeds_with(czech, &named("windows-1250")).unwrap(), [("Plzeň".to_owned(), 90.0)]);
    assert_refused(speeds_with(czech, &named("utf-8")), Some(2), "not UTF-8");
}

#[test]
fn a_given_delimiter_is_obeyed() {
    let options = TableOptions { delimiter: Some(Delimiter::Tab), ..TableOptions::default() };
    assert_refused(speeds_with(CLEAN, &options), Some(1), "no column `station`");
}

#[test]
fn faulty_rows_are_refused_with_their_line() {
    for (rows, line, words) in [
        ("C\n", 4, "has 1 cell, but"),
        ("C,88,5\n", 4, "decimal comma"),
        ("\"C,1\nD,2\n", 4, "never closed"),
        ("\"C,1\n\"D\",2\n", 4, "never closed"),
        ("\"C\"x,1\n", 4, "closing quote"),
        ("\"C\nD\",1\r\n\rE,fast\n", 7, "column `speed_kmh`: `fast` is not a number"),
        ("C,1\0\0\0", 4, "NUL"),
        ("Total,189.5\n", 4, "totals"),
        ("Total,\n", 4, "totals"),
    ] {
        assert_refused(speeds(format!("{CLEAN}{rows}")), Some(line), words);
    }
}

#[test]
fn faulty_headers_are_refused() {
    assert_refused(speeds("station,sped_kmh\nA,1\n"), Some(1), "did you mean `sped_kmh`?");
    assert_refused(speeds("station,speed_kmh,Speed KMH\nA,1,2\n"), Some(1), "columns 2 and 3");
    assert_refused(speeds("station,speed_kmh\n,km/h\nA,1\n"), Some(2), "row of units");
    assert_refused(speeds("1,2\n3,4\n"), Some(1), "add a header row");
    assert_refused(speeds("\n,\n"), None, "empty");
}

#[test]
fn a_header_is_found_without_expected_names() {
    let matrix = file("Trips\n\n;1-12;11-2\n1-12;0;5\n11-2;7;0\n");
    let table = Table::open(matrix.path(), &TableOptions::default(), &[]).unwrap();
    assert_eq!(table.columns(), ["", "1-12", "11-2"]);
    assert_ne!(table.require("11-2").unwrap(), table.require("1-12").unwrap());
}

#[test]
fn a_headerless_table_takes_the_given_names() {
    let (options, bare) = (TableOptions::default(), file("  1   17.222\n  2   17.085\n"));
    assert!(Table::has_header(file(format!("Speeds\n{CLEAN}")).path(), &options).unwrap());
    assert!(!Table::has_header(bare.path(), &options).unwrap());

    let mut table = Table::open_headerless(bare.path(), &options, &["id", "x"]).unwrap();
    let x = table.require("x").unwrap();
    assert_eq!(table.next_row().unwrap().unwrap().number(x).unwrap(), 17.222);
    let mut table = Table::open_headerless(bare.path(), &options, &["id"]).unwrap();
    assert_refused(table.next_row().map(|row| row.is_some()), Some(1), "has 2 cells");
}

#[test]
fn gzip_cut_anywhere_is_refused() {
    let bytes = gzip(CLEAN);
    for length in 2..bytes.len() {
        assert_refused(speeds(&bytes[..length]), None, "cut short");
    }
}

#[test]
fn progress_ends_at_the_size_of_the_file() {
    let bytes = gzip(CLEAN);
    let file = file(&bytes);
    let mut table = Table::open(file.path(), &TableOptions::default(), &[]).unwrap();
    while table.next_row().unwrap().is_some() {}
    assert_eq!(table.progress(), (bytes.len() as u64, bytes.len() as u64));
}

#[test]
fn files_beyond_the_limits_are_refused() {
    assert_refused(speeds("x".repeat(limits::ROW_BYTES + 1)), Some(1), "longer than the limit");
    let wide = format!("{CLEAN}{}", ",".repeat(limits::COLUMNS));
    assert_refused(speeds(wide), Some(4), "more columns");
    let blank = format!("{CLEAN}{}", "\n".repeat(limits::EMPTY_ROWS + 1));
    assert_refused(speeds(blank), Some(limits::EMPTY_ROWS as u64 + 4), "empty rows");

    let bomb = file(gzip(vec![b' '; limits::MIB]).repeat(65));
    let mut input = lanerisk_base::open_input(bomb.path()).unwrap();
    let error = std::io::copy(&mut input, &mut std::io::sink()).unwrap_err();
    assert!(error.to_string().contains("times its size"), "{error}");
}

#[test]
fn a_folder_or_a_missing_file_is_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    assert_refused(read_text(folder.path()), None, "a folder");
    assert_refused(read_text(folder.path().join("none")), None, "cannot read");
}
