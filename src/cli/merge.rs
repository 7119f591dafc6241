//! `lanerisk merge`

use std::path::PathBuf;

use lanerisk::{Merged, Result};

use super::Console;
use super::flags::Folder;

/// Join shards into the results that one process would have written
#[derive(clap::Args)]
#[command(after_help = "Example:
  lanerisk run scenarios/a44-day.ron --shard 0/2 -o parts
  lanerisk run scenarios/a44-day.ron --shard 1/2 -o parts
  lanerisk merge parts -o day")]
pub struct Args {
    /// The folders that the shards were written to, or the shard files
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    folder: Folder,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let merged = lanerisk::merge_to(&self.shards, &self.folder.output)?;
        match &merged {
            Merged::Dataset(generated) => console.dataset_written(generated, &self.folder.output),
            _ => console.conclude(&merged, merged.warnings(), &self.folder.output),
        }
        Ok(())
    }
}
