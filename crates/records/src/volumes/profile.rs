//! The traffic in each hour of the day, and the table that gives it.

use std::path::Path;

use lanerisk_base::{Error, Result, printable};
use lanerisk_table::{Column, Row, Table, TableOptions};

const FLOW: [&str; 5] = ["flow", "share", "count", "volume", "factor"];
pub const HOURS: usize = 24;

/// A value for each hour from midnight.
pub type Hourly = [f64; HOURS];

/// How a day's traffic is shared among its 24 hours, from midnight.
#[derive(Debug, Clone, PartialEq)]
pub struct HourlyProfile {
    /// On any scale, with a sum above 0.
    #[doc(hidden)]
    pub all: Hourly,
    #[doc(hidden)]
    pub heavy: Option<Hourly>,
    #[doc(hidden)]
    pub source: String,
}

impl HourlyProfile {
    /// Reads a table with a row for each `hour` from 0 to 23, its `flow` on any scale, and perhaps
    /// that of its `heavy` vehicles.
    pub fn read(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self> {
        let path = path.as_ref();
        read(path, options).map_err(|error| error.in_file(path))
    }
}

fn read(path: &Path, options: &TableOptions) -> Result<HourlyProfile> {
    let mut table = Table::open(path, options, &[&["hour", "heavy"][..], &FLOW].concat())?;
    let flow = FLOW.iter().find_map(|name| table.column(name));
    let (time, flow) = (table.require("hour")?, flow.map_or_else(|| table.require(FLOW[0]), Ok)?);
    let (heavy, mut rows) = (table.column("heavy"), [None; HOURS]);
    while let Some(row) = table.next_row()? {
        let hour = row.time_of_day(time).map_or_else(|| row.number(time), |at| Ok(at / 3600.0))?;
        if hour.fract() != 0.0 || !(0.0..HOURS as f64).contains(&hour) {
            return Err(row
                .error(time, format!("{hour} is not an hour of the day"))
                .remedy("give the hour that each row starts at, from 0 to 23"));
        }
        let flows = [amount(&row, flow)?, heavy.map_or(Ok(0.0), |heavy| amount(&row, heavy))?];
        if rows[hour as usize].replace(flows).is_some() {
            return Err(row.error(time, format!("hour {hour} is given twice")).remedy("keep one"));
        }
    }
    if let Some(hour) = rows.iter().position(Option::is_none) {
        return Err(Error::input(format!("there is no row for hour {hour}"))
            .remedy("give every hour from 0 to 23"));
    }
    let [all, heavy] = [0, 1].map(|kind| {
        let flows: Hourly = rows.map(|flows| flows.unwrap_or_default()[kind]);
        flows.iter().any(|&flow| flow > 0.0).then_some(flows)
    });
    let all = all.ok_or_else(|| Error::input("no hour has traffic").remedy("check the flows"))?;
    let source = printable(&path.file_name().unwrap_or_default().to_string_lossy());
    Ok(HourlyProfile { all, heavy, source })
}

fn amount(row: &Row, column: Column) -> Result<f64> {
    match row.number(column)? {
        flow if (0.0..1e12).contains(&flow) => Ok(flow),
        flow => Err(row.error(column, format!("{flow} is not a flow")).remedy("correct it")),
    }
}
