//! Flags that say how to read a file of trajectories.

use std::path::PathBuf;

use lanerisk::{ReferencePoint, Result, TrajectoryFormat};

use super::flags::{ColumnFlags, TableFlags, help, name_and_integer, pair};

#[derive(clap::Args)]
#[command(next_help_heading = "For trajectories in another layout")]
#[command(mut_arg("columns", help("The column that holds a field, such as position=local_y")))]
#[command(mut_arg(
    "units",
    help("The unit of a field, such as time=ms, speed=km/h or grade=percent")
))]
#[command(mut_arg("only", help("Read only the rows that have this value, such as Location=i-80")))]
pub struct MappingFlags {
    #[command(flatten)]
    table: ColumnFlags,
    /// The table is in ft, ft/s and ft/s²
    #[arg(long)]
    feet: bool,
    /// Time counts frames, this many to a second
    #[arg(long, value_name = "HZ")]
    frame_rate: Option<f64>,
    /// The system that x and y are in, such as EPSG:25832 [default: the network's plan]
    #[arg(long, value_name = "EPSG:N")]
    crs: Option<String>,
    /// The point of a vehicle that positions are of: front, centre or rear [default: front]
    #[arg(long, value_name = "POINT")]
    reference: Option<String>,
    /// A road on which positions fall as vehicles advance; with no road column it is `main`
    #[arg(long, value_name = "ROAD", allow_hyphen_values = true)]
    reverse: Vec<String>,
    /// Read a lane of the table as another number, such as 7=0 or ramp=0
    #[arg(long = "lane", value_name = "LABEL=NUMBER", value_parser = name_and_integer::<i32>)]
    #[arg(allow_hyphen_values = true)]
    lanes: Vec<(String, i32)>,
    /// A label that means a heavy vehicle; all others then mean a car
    #[arg(long, value_name = "LABEL")]
    heavy: Vec<String>,
    /// Leave out the rows that have this value, such as vehicle=79
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = pair)]
    exclude: Vec<(String, String)>,
    /// Derive or assume these fields even if the file has them, such as speed,acceleration
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    ignore: Vec<String>,
    /// The window over which speeds and accelerations are derived [default: 2]
    #[arg(long, value_name = "SECONDS")]
    smoothing: Option<f64>,
    /// Score what lies on the network even if over a quarter of the rows do not
    #[arg(long)]
    allow_off_network: bool,
    /// A SUMO file with the vehicle types of floating-car data, for their lengths and classes
    #[arg(long, value_name = "FILE")]
    routes: Vec<PathBuf>,
}

impl MappingFlags {
    pub fn options(self, tables: &TableFlags) -> Result<TrajectoryFormat> {
        let reference = self.reference.as_deref().map(str::parse::<ReferencePoint>).transpose()?;
        let mut options = TrajectoryFormat::default();
        options.columns = self.table.columns;
        options.feet = self.feet;
        options.units = self.table.units;
        options.frame_rate = self.frame_rate;
        options.crs = self.crs;
        options.reference = reference.unwrap_or_default();
        options.reversed_roads = self.reverse;
        options.lanes = self.lanes;
        options.heavy_classes = self.heavy;
        options.only = self.table.only;
        options.exclude = self.exclude;
        options.ignored = self.ignore;
        options.smoothing = self.smoothing;
        options.allow_off_network = self.allow_off_network;
        options.routes = self.routes;
        options.table = tables.options()?;
        Ok(options)
    }
}
