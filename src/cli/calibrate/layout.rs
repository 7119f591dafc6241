//! Flags that say how to read and screen detector tables.

use std::path::PathBuf;

use lanerisk::{DetectorData, DetectorFormat, Network, Result, ScreenOptions, Screening};

use crate::cli::Console;
use crate::cli::flags::{ColumnFlags, TableFlags, help, pair};

#[derive(clap::Args)]
#[command(next_help_heading = "For detector tables")]
#[command(mut_arg(
    "columns",
    help(
        "The column that holds a field: station, time, date, seconds, lane, lanes, count, speed, \
     occupancy, position, replication or observed_percent. `#` stands for a lane's number, as \
     in count=vol_#"
    )
))]
#[command(mut_arg(
    "units",
    help(
        "The unit of a field: speed=km/h, mph or m/s; count=vehicles or a rate such as veh/h; occupancy=fraction \
     or percent"
    )
))]
#[command(mut_arg("only", help("Read only the rows that have this value, such as direction=N")))]
pub struct LayoutFlags {
    #[command(flatten)]
    table: ColumnFlags,
    /// Read a station of the tables under another name, such as 1201735=401N
    #[arg(long = "station", value_name = "LABEL=NAME", value_parser = pair)]
    stations: Vec<(String, String)>,
    /// The zone to convert Unix times and times with a zone to, such as America/Chicago or -05:00
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<String>,
    /// The length of a sample [default: the usual step between times]
    #[arg(long, value_name = "SECONDS")]
    interval: Option<u32>,
    /// A time marks the end of its sample, not the start
    #[arg(long)]
    times_mark_ends: bool,
    /// The length of the periods that samples add up to [default: 300, or a sample's if longer]
    #[arg(long, value_name = "SECONDS")]
    period: Option<u32>,
    /// Keep the days flagged for these reasons: mostly_zero, occupancy_without_flow,
    /// high_occupancy, low_entropy, repeated_day, neighbours
    #[arg(long, value_name = "REASONS", value_delimiter = ',')]
    keep: Vec<String>,
    #[command(flatten)]
    tables: TableFlags,
}

impl LayoutFlags {
    pub fn screen(
        self,
        files: &[PathBuf],
        network: Option<&Network>,
        console: &Console,
    ) -> Result<Screening> {
        let mut options = ScreenOptions::default();
        options.period = self.period;
        options.keep = self.keep.iter().map(|reason| reason.parse()).collect::<Result<_>>()?;
        let mut format = DetectorFormat::default();
        format.columns = self.table.columns;
        format.units = self.table.units;
        format.only = self.table.only;
        format.stations = self.stations;
        format.time_zone = self.time_zone;
        format.interval = self.interval;
        format.times_mark_ends = self.times_mark_ends;
        format.table = self.tables.options()?;
        let data = DetectorData::read(files, &format, network)?;
        data.notes().iter().for_each(|note| console.note(note));
        data.screen(network, &options)
    }
}
