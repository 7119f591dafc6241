//! `lanerisk validate`

use lanerisk::{Result, ValidateOptions};

use super::Console;
use super::estimate::FitFlags;
use super::flags::Folder;

/// Test how well a crash model tells crashes from calm traffic
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lanerisk validate dataset --false-alarm-rate 0.1 -o checked")]
pub struct Args {
    #[command(flatten)]
    folder: Folder,
    /// The share of crash-free training events that may raise an alarm
    #[arg(long, value_name = "SHARE", default_value_t = ValidateOptions::default().false_alarm_rate)]
    false_alarm_rate: f64,
    /// The number of parts that cross-validation splits the events into
    #[arg(long, value_name = "K", default_value_t = ValidateOptions::default().folds)]
    folds: usize,
    /// How many of the last replications to test on [default: half, rounded down]
    #[arg(long, value_name = "N")]
    test_replications: Option<usize>,
    /// The longest time to collision that the baseline counts as a conflict
    #[arg(long, value_name = "SECONDS", default_value_t = ValidateOptions::default().conflict_ttc)]
    conflict_ttc: f64,
    /// The seed of the split into folds
    #[arg(long, value_name = "N", default_value_t = ValidateOptions::default().seed)]
    seed: u64,
    #[command(flatten)]
    fit: FitFlags,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let mut options = ValidateOptions::default();
        let model;
        (model, options.estimate) = self.fit.load()?;
        options.false_alarm_rate = self.false_alarm_rate;
        options.folds = self.folds;
        options.test_replications = self.test_replications;
        options.conflict_ttc = self.conflict_ttc;
        options.seed = self.seed;
        options.progress = console.progress("Validating");
        let validation = lanerisk::validate(&self.fit.dataset, &model, &options)?;
        drop(options);
        let written = validation.write(&self.folder.output);
        console.result(&validation);
        console.warn(&validation.warnings);
        written?;
        let folder = self.folder.output.display();
        console.note(format_args!("Results are in {folder}; open validation.html first"));
        Ok(())
    }
}
