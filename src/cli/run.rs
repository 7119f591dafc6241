//! `lanerisk run`

use std::path::PathBuf;

use lanerisk::{Outputs, Result};

use super::Console;
use super::flags::SimulationFlags;

/// Simulate a scenario and score its crash risk
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lanerisk run scenarios/a44-peak.ron --set surface=wet -o wet")]
pub struct Args {
    /// A scenario file
    scenario: PathBuf,
    /// Write every vehicle's state at every second (.csv, .csv.gz, .parquet or SSAM's .trj)
    #[arg(long, value_name = "FILE")]
    trajectories: Option<PathBuf>,
    /// Write every vehicle's features and crash probabilities (.csv, .csv.gz or .parquet)
    #[arg(long, value_name = "FILE")]
    observations: Option<PathBuf>,
    /// The replication that those two files hold, counted from 0
    #[arg(long, value_name = "I", default_value_t = 0)]
    export_replication: u32,
    #[command(flatten)]
    shared: SimulationFlags,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let scenario = self.shared.load(&self.scenario)?;
        let mut outputs = Outputs::new(&self.shared.folder.output);
        outputs.trajectories = self.trajectories;
        outputs.observations = self.observations;
        outputs.replication = self.export_replication;
        let options = || self.shared.options(console);
        if let Some(shard) = self.shared.part.shard {
            let file = lanerisk::run_shard_to(&scenario, &options(), shard, &outputs)?;
            console.shard_written(shard, &file);
            return Ok(());
        }
        let run = lanerisk::run_to(&scenario, &options(), &outputs)?;
        console.conclude(&run, run.warnings(), &outputs.folder);
        Ok(())
    }
}
