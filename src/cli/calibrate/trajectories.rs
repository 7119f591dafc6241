//! `lanerisk calibrate trajectories`

use std::path::PathBuf;

use lanerisk::{Result, Scenario, Trajectories, TrajectoryCalibrationOptions as Options};

use super::Common;
use crate::cli::Console;
use crate::cli::flags::TableFlags;
use crate::cli::mapping::MappingFlags;

/// `--set` gives these to every observed row, as it does for `score`. No scenario has such a field.
const ROW_FIELDS: [&str; 4] = ["road", "lane", "length", "class"];

/// Fit driver behaviour to observed trajectories
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lanerisk calibrate trajectories scenario.ron --observed drone.csv
  lanerisk calibrate trajectories network.ron --observed lane.csv --set lane=1 --frame-rate 10

`--set` with road, lane, length or class gives every observed row that value.")]
pub struct Args {
    /// A scenario or a network, with the roads that were driven
    scenario: PathBuf,
    /// Trajectories, in any format that `lanerisk score` reads
    #[arg(long, value_name = "FILE")]
    observed: PathBuf,
    /// Whose vehicles to simulate [default: observed for a closed cohort, or if the scenario has
    /// none]
    #[arg(long, value_name = "SOURCE")]
    traffic: Option<Traffic>,
    /// The behaviour parameters to fit, or `none` [default: chosen by sensitivity analysis]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    parameters: Option<Vec<String>>,
    /// The samples of each step of the sensitivity analysis; a power of two is best
    #[arg(long, value_name = "N", default_value_t = Options::default().samples)]
    samples: u32,
    /// The most parameters that the analysis may choose
    #[arg(long, value_name = "N", default_value_t = Options::default().survivors)]
    survivors: u32,
    /// The rounds of the search, of 64 simulations each
    #[arg(long, value_name = "N", default_value_t = Options::default().generations)]
    generations: u32,
    /// How far a parameter may move, as a share of its whole range
    #[arg(long, value_name = "SHARE", default_value_t = Options::default().reach)]
    reach: f64,
    /// Do not hold speeds beyond the recording when it ends in a queue
    #[arg(long)]
    no_hold: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    mapping: MappingFlags,
    #[command(flatten)]
    tables: TableFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Traffic {
    /// Start from the first frame, with the later entries as demand
    Observed,
    /// Keep the scenario's demand, warm-up and starting vehicles
    Scenario,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let is_of_rows = |(key, _): &(String, String)| ROW_FIELDS.contains(&key.as_str());
        let (of_rows, of_scenario): (Vec<_>, Vec<_>) =
            self.common.settings().into_iter().partition(is_of_rows);
        let scenario = Scenario::load_to_calibrate(&self.scenario, of_scenario)?;
        let mut layout = self.mapping.options(&self.tables)?;
        layout.settings.extend(of_rows);
        let observed = Trajectories::new(self.observed, layout);
        let mut options = Options::default();
        options.parameters =
            self.parameters.map(|names| names.into_iter().filter(|name| name != "none").collect());
        (options.samples, options.survivors) = (self.samples, self.survivors);
        (options.generations, options.reach) = (self.generations, self.reach);
        options.observed_traffic = self.traffic.map(|source| source == Traffic::Observed);
        options.hold = !self.no_hold;
        let (work, folder) =
            (self.common.work.options(console, "Calibrating"), &self.common.output);
        let done =
            lanerisk::calibrate_trajectories_to(&scenario, &observed, &options, &work, folder)?;
        drop(work);
        self.common.conclude(console, &done, done.warnings());
        Ok(())
    }
}
