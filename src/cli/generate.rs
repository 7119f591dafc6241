//! `lanerisk generate`

use std::path::PathBuf;

use lanerisk::{Result, Study};

use super::Console;
use super::flags::{Folder, ShardFlag, WorkFlags, key_and_value};

/// Simulate the traffic before each recorded crash and a sample of calm cells, as a data set
#[derive(clap::Args)]
#[command(after_help = "Example:
  lanerisk generate studies/a44-small.ron -o dataset
  lanerisk estimate dataset --model studies/a44-model.ron -o fitted

If it is stopped, the same command resumes.")]
pub struct Args {
    /// A study file
    study: PathBuf,
    #[command(flatten)]
    folder: Folder,
    /// The replications of each event [default: the study's]
    #[arg(long, value_name = "N")]
    replications: Option<u32>,
    /// The seed of the sample and of its simulations [default: the study's]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Set any field of the study, such as non_crashes=500, or of its scenario, such as
    /// scenario.step=0.5
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    settings: Vec<(String, String)>,
    /// Only write the tables of the study's synthetic history
    #[arg(long, conflicts_with = "shard")]
    history_only: bool,
    #[command(flatten)]
    part: ShardFlag,
    #[command(flatten)]
    work: WorkFlags,
}

impl Args {
    pub fn execute(mut self, console: &Console) -> Result<()> {
        let named = [("replications", self.replications.map(u64::from)), ("seed", self.seed)];
        let named = named.map(|(key, value)| Some((key.to_owned(), value?.to_string())));
        self.settings.extend(named.into_iter().flatten());
        let (study, folder) = (Study::load_with(&self.study, self.settings)?, &self.folder.output);
        let options = || {
            let mut options = self.work.options(console, "");
            options.progress = console.long_progress();
            options
        };
        if self.history_only {
            let paths = study.write_history(&options(), folder)?;
            paths.iter().for_each(|path| console.result(path.display()));
        } else if let Some(shard) = self.part.shard {
            let file = lanerisk::generate_shard_to(&study, &options(), shard, folder)?;
            console.shard_written(shard, &file);
        } else {
            let generated = lanerisk::generate_to(&study, &options(), folder)?;
            console.dataset_written(&generated, folder);
        }
        Ok(())
    }
}
