//! `lanerisk import`

use std::path::PathBuf;

use lanerisk::{Import, ImportOptions, Result};

use super::Console;

/// Turn a SUMO network or an OpenStreetMap extract into a network and a scenario that runs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lanerisk import i24.net.xml --routes i24.rou.xml --detectors i24.add.xml -o i24
  lanerisk import porto.osm.pbf --ref A44 -o a44")]
pub struct Args {
    /// A .net.xml, .sumocfg, .osm, .osm.pbf or Overpass .json file; text may be gzipped
    file: PathBuf,
    /// The folder for network.ron, scenario.ron, roads.csv and notes.txt
    #[arg(short, long, value_name = "DIR", default_value = "imported")]
    output: PathBuf,
    /// A SUMO route file; may be repeated [default: placeholder demand]
    #[arg(long, value_name = "FILE")]
    routes: Vec<PathBuf>,
    /// A SUMO additional file with induction loops; may be repeated
    #[arg(long, value_name = "FILE")]
    detectors: Vec<PathBuf>,
    /// Keep only the roads with these numbers, and their links: A44, or A2,A391
    #[arg(long = "ref", value_name = "NUMBER", value_delimiter = ',')]
    references: Vec<String>,
    /// Keep only what lies in this box, in degrees
    #[arg(
        long = "box",
        visible_alias = "bbox",
        value_name = "WEST,SOUTH,EAST,NORTH",
        allow_hyphen_values = true,
        value_parser = four_numbers
    )]
    bounds: Option<[f64; 4]>,
    /// The side that traffic keeps to on a map [default: judged from the layout]
    #[arg(long, value_name = "SIDE", value_parser = ["left", "right"])]
    drive_on: Option<String>,
    /// Replace any of those files that is already in the folder
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn execute(self, console: &Console) -> Result<()> {
        let mut options = ImportOptions::default();
        options.routes = self.routes;
        options.detectors = self.detectors;
        options.references = self.references;
        options.bounds = self.bounds;
        options.left_hand = self.drive_on.map(|side| side == "left");
        let import = Import::read(&self.file, &options)?;
        let scenario =
            if self.force { import.overwrite(&self.output) } else { import.write(&self.output) }?;
        console.result(import.notes());
        console.note(format_args!("Next, try: lanerisk run {}", scenario.display()));
        Ok(())
    }
}

fn four_numbers(text: &str) -> Result<[f64; 4], &'static str> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
    numbers.ok_or("give four numbers, as in -8.65,41.07,-8.57,41.14")
}
