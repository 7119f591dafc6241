//! `lanerisk screen`

use std::path::PathBuf;

use lanerisk::{Network, Result};

use super::layout::LayoutFlags;
use crate::cli::Console;

/// Add detector samples up to 5-minute readings, and find those that cannot be trusted
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lanerisk screen loops.csv --unit speed=mph -o screened")]
pub struct Args {
    /// Detector tables. One with no column of stations is a station: give those in road order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder for readings.csv and screening.csv
    #[arg(short, long, value_name = "DIR", default_value = "screened")]
    output: PathBuf,
    /// A network, to read only its stations, and to know the ramps between them
    #[arg(long, value_name = "FILE")]
    network: Option<PathBuf>,
    #[command(flatten)]
    layout: LayoutFlags,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let network = self.network.map(Network::load).transpose()?;
        let screening = self.layout.screen(&self.files, network.as_ref(), console)?;
        screening.write(&self.output)?;
        console.result(&screening);
        console.note(format_args!("Results are in {}", self.output.display()));
        Ok(())
    }
}
