//! Sizes beyond which a file is refused. `docs/tables.md` lists them for users.

pub const MIB: usize = 1 << 20;

/// Bytes in one row, with any line breaks inside quotes.
pub const ROW_BYTES: usize = MIB;

pub const COLUMNS: usize = 4096;

/// Empty rows in a run. A spreadsheet may export all 2²⁰ of its rows, filled or not.
pub const EMPTY_ROWS: usize = 1 << 21;

/// A text file that is read whole.
pub const TEXT_BYTES: usize = 64 * MIB;

/// How many times its own size a gzip file may unpack to. Real tables stay under 30.
pub const GZIP_RATIO: u64 = 200;

/// What any gzip file may unpack to, whatever the ratio.
pub const GZIP_ALLOWANCE: u64 = 64 * MIB as u64;

/// An xlsx workbook, unpacked.
pub const WORKBOOK_BYTES: usize = 1024 * MIB;

/// Filled cells in one sheet, which is held in memory.
pub const SHEET_CELLS: usize = 20_000_000;

/// Text in one sheet. Shared strings let it outgrow the workbook.
pub const SHEET_TEXT_BYTES: usize = 256 * MIB;

pub const PARQUET_ROWS: u64 = 1_000_000_000;
