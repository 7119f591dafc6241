//! The example study at the paper's size, on two threads: its time, its peak memory and its fit.
//!
//! `cargo bench --bench generate` fails if that takes 90 minutes or 2 GB. It then estimates the
//! example's model, and leaves the data set in `target/tmp/generate`. Arguments set fields of the
//! study, as in `cargo bench --bench generate -- non_crashes=200 synthetic_history.days=7`.

mod clock;
mod memory;

use std::path::Path;
use std::time::Instant;

use lanerisk::{EstimateOptions, Model, Progress, RunOptions, Study};

const THREADS: usize = 2;
const LIMIT_MINUTES: f64 = 90.0;
const LIMIT_MB: f64 = 2000.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(THREADS).build_global()?;
    let arguments: Vec<_> = std::env::args().collect();
    let settings = arguments.iter().skip(1).filter_map(|argument| argument.split_once('='));
    let study = Study::load_with("studies/a44-paper-size.ron", settings)?;
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generate");
    // Otherwise it would resume.
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    let started = Instant::now();
    let minutes = move || started.elapsed().as_secs_f64() / 60.0;
    let mut options = RunOptions::default();
    options.progress = Progress::new(move |done, total| {
        if done % 250 == 0 || done == total {
            eprintln!("{done} of {total} after {:.1} min", minutes());
        }
    });
    let generated = lanerisk::generate_to(&study, &options, &folder)?;
    let (wall, peak) = (minutes(), memory::peak_megabytes().ok_or("this needs Linux")?);
    let cpu = clock::cpu_seconds().ok_or("this needs Linux")? / 60.0;
    println!("{generated}");
    println!("{wall:.1} min by the clock, {cpu:.1} min of CPU time, {peak:.0} MB at the peak\n");

    let model = Model::load("studies/a44-model.ron")?;
    println!("{}", lanerisk::estimate(&folder, &model, &EstimateOptions::default())?);
    if wall >= LIMIT_MINUTES || peak >= LIMIT_MB {
        return Err(format!("that is not under {LIMIT_MINUTES} min and {LIMIT_MB} MB").into());
    }
    Ok(())
}
