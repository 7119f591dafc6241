//! `lanerisk calibrate crashes`

use std::path::PathBuf;

use lanerisk::{CrashFormat, CrashRecords, Result, Scenario};

use super::Common;
use crate::cli::Console;
use crate::cli::flags::{ColumnFlags, TableFlags, help, name_and_integer, pair};

const HEADING: &str = "For a table of crashes";

/// Fit local factors to crash records, so that results read as crashes a year
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lanerisk calibrate crashes scenario.ron --totals re=76,lc=41,ror=56 --years 3
  lanerisk calibrate crashes scenario.ron --observed crashes.csv --from 2019-01-01 --to 2023-12-31")]
#[command(mut_arg(
    "columns",
    help(
        "The column that holds a field: type, id, time, date, count, road, chainage, lat, lon, x, y or \
     bearing"
    )
))]
#[command(mut_arg("units", help("The unit of chainages: chainage=m, km, mi or ft")))]
#[command(mut_arg(
    "only",
    help("Read only the rows that have this value, such as severity=injury")
))]
pub struct Args {
    /// A scenario with the traffic of the recorded years
    scenario: PathBuf,
    /// A table with a row for each crash, or with a count for each type
    #[arg(long, value_name = "FILE", required_unless_present = "totals")]
    observed: Option<PathBuf>,
    /// The crashes of each type, in place of a table, such as re=76,lc=41,ror=56
    #[arg(long, value_name = "TYPE=N,…", value_delimiter = ',', value_parser = total)]
    #[arg(requires = "years", conflicts_with_all = ["observed", "ColumnFlags", "Layout"])]
    totals: Vec<(String, u64)>,
    /// The years that the records cover
    #[arg(long, value_name = "YEARS")]
    years: Option<f64>,
    /// Where the records came from, to be kept with the factors [default: the file's name]
    #[arg(long, value_name = "TEXT")]
    source: Option<String>,
    /// Also put the factors into SCENARIO itself
    #[arg(long)]
    in_place: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten, next_help_heading = HEADING)]
    columns: ColumnFlags,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    tables: TableFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
struct Layout {
    /// The first day that the records cover; earlier ones are left out
    #[arg(long, value_name = "YYYY-MM-DD")]
    from: Option<String>,
    /// The last day
    #[arg(long, value_name = "YYYY-MM-DD")]
    to: Option<String>,
    /// The type that a label means: re, lc, ror or other. `*` stands for any text
    #[arg(long = "type", value_name = "LABEL=TYPE", value_parser = pair)]
    types: Vec<(String, String)>,
    /// A table of more of those, with the columns label and type
    #[arg(long = "types", value_name = "FILE")]
    type_table: Option<PathBuf>,
    /// The network's road that a label means, and the records' chainages at its start and end
    #[arg(long = "road", value_name = "LABEL=NAME[@START:END]", value_parser = pair)]
    roads: Vec<(String, String)>,
    /// How far from a lane coordinates may lie [default: 30]
    #[arg(long, value_name = "METRES")]
    snap_distance: Option<f64>,
    /// The system of projected coordinates, such as EPSG:25832
    #[arg(long, value_name = "EPSG:N")]
    crs: Option<String>,
    /// The zone to convert Unix times and times with a zone to
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<String>,
}

impl Layout {
    fn format(
        self,
        table: ColumnFlags,
        years: Option<f64>,
        tables: &TableFlags,
    ) -> Result<CrashFormat> {
        let mut format = CrashFormat::default();
        (format.from, format.to, format.years) = (self.from, self.to, years);
        (format.columns, format.units, format.only) = (table.columns, table.units, table.only);
        (format.types, format.type_table) = (self.types, self.type_table);
        (format.roads, format.snap_distance) = (self.roads, self.snap_distance);
        (format.crs, format.time_zone) = (self.crs, self.time_zone);
        format.table = tables.options()?;
        Ok(format)
    }
}

fn total(text: &str) -> Result<(String, u64), &'static str> {
    name_and_integer(text)
        .map_err(|_| "give a whole number for each type, as in re=76,lc=41,ror=56")
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let scenario = Scenario::load_with(&self.scenario, self.common.settings())?;
        let mut records = match &self.observed {
            Some(path) => {
                let format = self.layout.format(self.columns, self.years, &self.tables)?;
                CrashRecords::read(path, &format, &scenario)?
            }
            None => CrashRecords::from_totals(
                scenario.model(),
                &self.totals,
                self.years.unwrap_or_default(),
            )?,
        };
        records.source = self.source.unwrap_or(records.source);
        records.notes().iter().for_each(|note| console.note(note));
        let work = self.common.work.options(console, "Calibrating");
        let done = lanerisk::calibrate_crashes_to(&scenario, &records, &work, &self.common.output)?;
        drop(work);
        if self.in_place {
            done.update(&self.scenario)?;
        }
        self.common.conclude(console, &done, done.warnings());
        Ok(())
    }
}
