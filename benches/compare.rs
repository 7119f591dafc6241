//! The A44's weaving-lane comparison at 100 replications a side, on two threads, files included.
//!
//! `cargo bench --bench compare` fails if that takes 20 s or more. Other work on the machine
//! stretches the clock, so where the CPU time is known, half of it also counts as the time.

mod clock;

use std::time::Instant;

use lanerisk::{ComparisonPlan, RunOptions, Scenario};

const THREADS: usize = 2;
const LIMIT_S: f64 = 20.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(THREADS).build_global()?;
    let folder = tempfile::tempdir()?;
    let load =
        |name| Scenario::load_with(format!("scenarios/{name}.ron"), [("replications", "100")]);
    let started = Instant::now();
    let plan = ComparisonPlan::new(load("a44-peak")?, vec![load("a44-weaving-lane")?]);
    let comparison = lanerisk::compare_to(&plan, &RunOptions::default(), folder.path())?;
    let (wall, cpu) = (started.elapsed().as_secs_f64(), clock::cpu_seconds());

    let runs = [comparison.base(), comparison.alternatives()[0].run()];
    let work = runs.map(|run| run.tally().vehicle_seconds).iter().sum::<u64>() as f64;
    println!("{:.0} million vehicle-seconds in {wall:.1} s by the clock", work * 1e-6);
    if let Some(cpu) = cpu {
        println!("{cpu:.1} s of CPU time, or {:.0} ns a vehicle-second", 1e9 * cpu / work);
    }
    let seconds = cpu.map_or(wall, |cpu| wall.min(cpu / THREADS as f64));
    if seconds >= LIMIT_S {
        return Err(format!("{seconds:.1} s on {THREADS} cores is not under {LIMIT_S} s").into());
    }
    Ok(())
}
