//! `lanerisk estimate`

use std::path::PathBuf;

use lanerisk::{EstimateOptions, Model, Result};

use super::Console;
use super::flags::{Folder, TableFlags};

/// Fit a crash model to a data set of events
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lanerisk estimate dataset --fix nest_scale=1 -o fitted")]
pub struct Args {
    #[command(flatten)]
    folder: Folder,
    #[command(flatten)]
    fit: FitFlags,
}

/// What to fit to what, for `estimate` and `validate`.
#[derive(clap::Args)]
pub struct FitFlags {
    /// A folder with events.csv, and observations.csv or .parquet
    pub dataset: PathBuf,
    /// The model whose coefficients to fit: published, bounded or a file
    #[arg(long, value_name = "NAME|FILE", default_value = "published")]
    model: PathBuf,
    /// Hold a coefficient at this value, or at the model's
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = name_and_value)]
    fix: Vec<(String, Option<f64>)>,
    /// Remove a coefficient and its terms
    #[arg(long, value_name = "NAME")]
    drop: Vec<String>,
    /// Average over all of an event's replications, instead of counting each as an event
    #[arg(long)]
    pool_replications: bool,
    /// The most steps that the search may try from each start
    #[arg(long, value_name = "N", default_value_t = EstimateOptions::default().max_iterations)]
    max_iterations: u32,
    #[command(flatten)]
    tables: TableFlags,
}

fn name_and_value(text: &str) -> Result<(String, Option<f64>), &'static str> {
    let Some((name, value)) = text.split_once('=') else { return Ok((text.to_owned(), None)) };
    let value =
        value.trim().parse().map_err(|_| "write NAME or NAME=VALUE, as in nest_scale=1.5")?;
    Ok((name.trim().to_owned(), Some(value)))
}

impl FitFlags {
    pub fn load(&self) -> Result<(Model, EstimateOptions)> {
        let mut options = EstimateOptions::default();
        options.fix.clone_from(&self.fix);
        options.drop.clone_from(&self.drop);
        options.pool_replications = self.pool_replications;
        options.max_iterations = self.max_iterations;
        options.table = self.tables.options()?;
        Ok((Model::load(&self.model)?, options))
    }
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let (model, options) = self.fit.load()?;
        console.note(format_args!("Fitting the model to {}", self.fit.dataset.display()));
        let estimates = lanerisk::estimate(&self.fit.dataset, &model, &options)?;
        let written = estimates.write(&self.folder.output);
        console.result(&estimates);
        console.warn(&estimates.warnings);
        written?;
        let model = self.folder.output.join("model.ron");
        console.note(format_args!("The fitted model is {}, for `--model`", model.display()));
        Ok(())
    }
}
