//! `lanerisk calibrate detectors`

use std::path::PathBuf;

use lanerisk::{DetectorCalibrationOptions as Options, Result, Scenario};

use super::Common;
use super::layout::LayoutFlags;
use crate::cli::Console;

/// Fit OD flows and driver behaviour to detector counts and speeds
#[derive(clap::Args)]
#[command(after_help = "Example:
  lanerisk calibrate detectors scenario.ron --observed loops.csv --day 2024-03-05 --from 6:00 --to 10:00")]
pub struct Args {
    /// A scenario, whose demand is the seed; or a network, to start from no demand
    scenario: PathBuf,
    /// Detector tables, whose stations are named as the network's
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    observed: Vec<PathBuf>,
    /// The date of the readings to use, if they span over a day
    #[arg(long, value_name = "YYYY-MM-DD")]
    day: Option<String>,
    /// When they start, as HH:MM or in seconds [default: the first]
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// When they end [default: the last]
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
    /// The time for which an OD flow stays the same [default: 900]
    #[arg(long, value_name = "SECONDS")]
    slice: Option<u32>,
    /// The behaviour parameters to fit, or `none` [default: those that detectors can feel]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    parameters: Vec<String>,
    /// The most simulations that the search may run
    #[arg(long, value_name = "N", default_value_t = Options::default().simulations)]
    simulations: u32,
    /// Perturbations averaged in each iteration; each keeps up to four cores busy
    #[arg(long, value_name = "N", default_value_t = Options::default().gradients)]
    gradients: u32,
    /// Do not hold speeds beyond a road's last station when it sees a queue
    #[arg(long)]
    no_hold: bool,
    /// Start from the scenario as it is, not from flows that explain the counts
    #[arg(long)]
    no_head_start: bool,
    /// Search by plain SPSA, without weights, to compare
    #[arg(long)]
    plain_spsa: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    layout: LayoutFlags,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let scenario = Scenario::load_to_calibrate(&self.scenario, self.common.settings())?;
        let screening = self.layout.screen(&self.observed, Some(scenario.network()), console)?;
        let mut options = Options::default();
        (options.day, options.from, options.to) = (self.day, self.from, self.to);
        options.slice = self.slice;
        options.simulations = self.simulations;
        options.gradients = self.gradients;
        options.hold = !self.no_hold;
        options.head_start = !self.no_head_start;
        options.weighted = !self.plain_spsa;
        if !self.parameters.is_empty() {
            options.parameters =
                self.parameters.into_iter().filter(|name| name != "none").collect();
        }
        let work = self.common.work.options(console, "Calibrating");
        let done = lanerisk::calibrate_detectors_to(
            &scenario,
            &screening,
            &options,
            &work,
            &self.common.output,
        )?;
        drop(work);
        self.common.conclude(console, &done, done.warnings());
        Ok(())
    }
}
