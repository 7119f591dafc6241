//! The exports of Caltrans's Performance Measurement System.

use std::path::Path;

use lanerisk_base::Result;
use lanerisk_table::{DateOrder, Table, TableOptions};

/// How the clearinghouse's station files start, by 5 minutes or by the hour. They have no header,
/// and further columns repeat these figures for each lane.
const STATION_COLUMNS: [&str; 12] = [
    "Timestamp",
    "Station",
    "District",
    "Freeway",
    "Direction",
    "Lane Type",
    "Length",
    "Samples",
    "% Observed",
    "Total Volume",
    "Avg Occupancy",
    "Avg Speed (mph)",
];
const LANE_TYPES: [&str; 7] = ["ML", "HV", "OR", "FR", "FF", "CD", "CH"];

/// Opens any detector table, with what is known of it if it comes from PeMS.
pub(super) fn open(path: &Path, options: &TableOptions, expected: &[&str]) -> Result<Table> {
    let mut american = options.clone();
    american.date_order.get_or_insert(DateOrder::MonthFirst);
    let first = Table::first_cells(path, options).unwrap_or_default();
    if is_station_row(&first)
        || first.split_last().is_some_and(|(last, rest)| last.is_empty() && is_station_row(rest))
    {
        let mut names = STATION_COLUMNS.to_vec();
        names.resize(first.len(), "");
        return Table::open_headerless(path, &american, &names);
    }
    let table = Table::open(path, options, expected)?;
    let is_web_report = table.column("# Lane Points").and(table.column("% Observed")).is_some();
    if is_web_report { Table::open(path, &american, expected) } else { Ok(table) }
}

fn is_station_row(cells: &[String]) -> bool {
    // A lane has five columns in the 5-minute file, and three after six of delay in the hourly one.
    // The daily file is of neither width, and has delays where these have occupancy and speed.
    let has_lanes = |lead: usize, each: usize| {
        cells.len().checked_sub(lead).is_some_and(|rest| rest.is_multiple_of(each))
    };
    (has_lanes(12, 5) || has_lanes(18, 3))
        && cells[1..4].iter().all(|cell| cell.parse::<u32>().is_ok())
        && ["N", "S", "E", "W"].contains(&cells[4].as_str())
        && LANE_TYPES.contains(&cells[5].as_str())
}
