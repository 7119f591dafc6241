//! The step, scoring and the likelihood, on one thread: `cargo bench --bench kernels`.
//!
//! Criterion's "elem" is a vehicle-second or an observation. Read the cases against each other:
//!
//! - `simulate/step_and_scoring/LEVEL` less `simulate/step` is the cost of scoring.
//! - If the widest `LEVEL` comes close to `baseline`, a loop has lost its vectorisation.
//! - `estimate/fit` less `estimate/all_fixed`, which mostly reads, is the cost of the likelihood.

mod dataset;

use std::hint::black_box;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use dataset::{Result, Size};
use lanerisk::{
    EstimateOptions, Model, Outputs, RunOptions, Scenario, Simulator, Trajectories,
    TrajectoryFormat, VectorLevel,
};

fn main() -> Result<()> {
    lanerisk::set_threads(1)?;
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    // With no warm-up, every vehicle-second that is simulated is also scored.
    let settings = [("replications", "1"), ("warmup", "0"), ("duration", "1200")];
    let corridor = Scenario::load_with("scenarios/benchmark-corridor.ron", settings)?;
    simulate(&mut criterion, &corridor)?;
    score(&mut criterion, &corridor)?;
    estimate(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

fn group<'a>(criterion: &'a mut Criterion, name: &str, size: u64) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(size));
    group
}

fn simulate(criterion: &mut Criterion, scenario: &Scenario) -> Result<()> {
    let simulator = Simulator::new(scenario)?;
    let step = || simulator.replicate(0, |frame| _ = black_box(frame));
    let mut group = group(criterion, "simulate", step().vehicle_seconds);
    group.bench_function("step", |bencher| bencher.iter(step));

    let mut levels = vec!["baseline".parse()?, VectorLevel::default()];
    levels.dedup_by_key(|level| level.name());
    for level in levels {
        let mut options = RunOptions::default();
        options.vector = level;
        group.bench_function(BenchmarkId::new("step_and_scoring", level.name()), |bencher| {
            bencher.iter(|| lanerisk::run(scenario, &options).unwrap());
        });
    }
    Ok(())
}

/// `lanerisk score` on the scenario's own trajectories, reading included.
fn score(criterion: &mut Criterion, scenario: &Scenario) -> Result<()> {
    let (folder, options) = (tempfile::tempdir()?, RunOptions::default());
    let table = folder.path().join("trajectories.parquet");
    let mut outputs = Outputs::new(folder.path());
    outputs.trajectories = Some(table.clone());
    let run = lanerisk::run_to(&scenario.with("duration", 600)?, &options, &outputs)?;
    let file = Trajectories::new(table, TrajectoryFormat::default());
    let file = file.on_network(scenario.network().clone());
    group(criterion, "score", run.tally().vehicle_seconds).bench_function("parquet", |bencher| {
        bencher.iter(|| lanerisk::score(&file, scenario.model(), &options).unwrap());
    });
    Ok(())
}

fn estimate(criterion: &mut Criterion) -> Result<()> {
    let (folder, model) = (tempfile::tempdir()?, Model::load("published")?);
    dataset::write(folder.path(), Size { calm_events: 200, observations: 50 })?;
    let free = EstimateOptions::default();
    let fitted = lanerisk::estimate(folder.path(), &model, &free)?;
    // A search that gives up takes another time than one that converges.
    fitted.model()?;
    let mut fixed = free.clone();
    fixed.fix = fitted.parameters.iter().map(|each| (each.name.clone(), each.value)).collect();

    let mut group = group(criterion, "estimate", fitted.observations as u64);
    for (name, options) in [("fit", free), ("all_fixed", fixed)] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| lanerisk::estimate(folder.path(), &model, &options).unwrap());
        });
    }
    Ok(())
}
