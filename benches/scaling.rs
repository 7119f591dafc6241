//! How the cost of a run grows with threads, the road's length, the duration, and next to no traffic.
//!
//! `cargo bench --bench scaling` prints ratios within one run, and fails if one misses its limit.
//! The threads' figure needs two idle cores.

mod memory;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use lanerisk::{Run, RunOptions, Scenario};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const CORRIDOR: &str = "scenarios/benchmark-corridor.ron";
const ROUNDS: usize = 7;
/// A cell is held in the total, in the replication being added, and in their sum.
const BYTES_A_CELL: f64 = 300.0;

/// The time of a run in s, and its results.
fn timed(scenario: &Scenario, threads: usize) -> Result<(f64, Run)> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let started = Instant::now();
    let run = pool.install(|| lanerisk::run(scenario, &RunOptions::default()))?;
    Ok((started.elapsed().as_secs_f64(), run))
}

/// The median of `top` over `bottom`, taken turn and turn about.
fn ratio(top: impl Fn() -> Result<f64>, bottom: impl Fn() -> Result<f64>) -> Result<f64> {
    let mut ratios = (0..ROUNDS).map(|_| Ok(top()? / bottom()?)).collect::<Result<Vec<_>>>()?;
    ratios.sort_by(f64::total_cmp);
    Ok(ratios[ROUNDS / 2])
}

/// Writes a dual carriageway like the benchmark corridor, where 12% leave and join every 788 m.
fn corridor(folder: &Path, interchanges: u32) -> Result<PathBuf> {
    let (mut roads, mut flows) = (String::new(), String::new());
    for way in ["east", "west"] {
        let (mut lanes, mut stations) = (String::new(), String::new());
        let mut on_road = vec![(way.to_owned(), 2800.0)];
        let mut flow = |from: &str, to: &str, flow: f64| {
            write!(flows, r#"(from: "{from}", to: "{to}", flow: {flow:.4}),"#)
        };
        for number in 0..interchanges {
            let (off, on, at) =
                (format!("{way} off {number}"), format!("{way} on {number}"), 788 * number + 274);
            write!(
                lanes,
                "(from: {}, to: {at}), (from: {}, to: {}),",
                at - 150,
                at + 240,
                at + 440
            )?;
            write!(stations, r#"(name: "{way} {number}", at: {}),"#, at + 500)?;
            for (name, join, at) in [(&off, "leaves", at), (&on, "joins", at + 240)] {
                write!(
                    roads,
                    r#"(name: "{name}", length: 118, limit: 60, {join}: (road: "{way}", at: {at})),"#
                )?;
            }
            for (origin, left) in &mut on_road {
                flow(origin, &off, 0.12 * *left)?;
                *left *= 0.88;
            }
            on_road.push((on, 0.12 * 2800.0));
        }
        on_road.iter().try_for_each(|(origin, left)| flow(origin, way, *left))?;
        let length = 788 * interchanges;
        write!(
            roads,
            r#"(name: "{way}", length: {length}, lanes: 2, limit: 100, extra_lanes: [{lanes}], stations: [{stations}]),"#
        )?;
    }
    let (network, scenario) =
        (format!("{interchanges}.ron"), folder.join(format!("on-{interchanges}.ron")));
    std::fs::write(folder.join(&network), format!("(roads: [{roads}])"))?;
    let demand = format!("(synthetic: true, flows: [{flows}])");
    std::fs::write(
        &scenario,
        format!(r#"(network: "{network}", warmup: 0, duration: 2100, demand: {demand})"#),
    )?;
    Ok(scenario)
}

/// The peak bytes and the cells of one replication, in a process of its own.
fn footprint(duration: u32) -> Result<(f64, f64)> {
    let output =
        Command::new(std::env::current_exe()?).arg(format!("duration={duration}")).output()?;
    let text = String::from_utf8(output.stdout)?;
    let (megabytes, cells) = text.trim().split_once(' ').ok_or("this needs Linux")?;
    Ok((1e6 * megabytes.parse::<f64>()?, cells.parse()?))
}

fn print_footprint(duration: &str) -> Result<()> {
    let scenario = Scenario::load_with(CORRIDOR, [("duration", duration), ("replications", "1")])?;
    let (run, peak) = (timed(&scenario, 1)?.1, memory::peak_megabytes().ok_or("this needs Linux")?);
    println!("{peak} {}", run.risk().cells().count());
    Ok(())
}

fn main() -> Result<()> {
    if let Some(duration) =
        std::env::args().find_map(|it| Some(it.strip_prefix("duration=")?.to_owned()))
    {
        return print_footprint(&duration);
    }
    let (base, folder) =
        (Scenario::load(CORRIDOR)?.with("replications", 40)?, tempfile::tempdir()?);
    let seconds = |scenario: &Scenario, threads| Ok(timed(scenario, threads)?.0);
    let threads = ratio(|| seconds(&base, 1), || seconds(&base, 2))?;

    let cost = |scenario: &Scenario| {
        timed(scenario, 1).map(|(seconds, run)| seconds / run.tally().vehicle_seconds as f64)
    };
    let short = Scenario::load(corridor(folder.path(), 5)?)?.with("replications", 10)?;
    let long = Scenario::load(corridor(folder.path(), 50)?)?.with("replications", 10)?;
    let length = ratio(|| cost(&long), || cost(&short))?;

    let ((bytes, cells), (more_bytes, more_cells)) = (footprint(2100)?, footprint(21_000)?);
    let a_cell = (more_bytes - bytes) / (more_cells - cells);

    let (night, empty) = (base.with("demand.scale", 0.02)?, base.with("demand.scale", 0)?);
    let night = 100.0 * ratio(|| seconds(&night, 1), || seconds(&base, 1))?;
    let empty = 100.0 * ratio(|| seconds(&empty, 1), || seconds(&base, 1))?;

    let rows = [
        ("Speed on two threads over that on one", threads, 1.8..=f64::INFINITY),
        ("Cost of a vehicle-second on a road ten times as long", length, 0.0..=1.3),
        ("Bytes for each further cell at ten times the duration", a_cell, 0.0..=BYTES_A_CELL),
        ("Cost with 2% of the traffic, in %", night, 0.0..=15.0),
        ("Cost with none, in %", empty, 0.0..=2.0),
    ];
    for (what, value, limits) in &rows {
        println!("{what:56}{value:8.2}{}", if limits.contains(value) { "" } else { "  missed" });
    }
    println!("Peak memory: {:.1} MB, then {:.1} MB", bytes * 1e-6, more_bytes * 1e-6);
    rows.iter()
        .all(|(_, value, limits)| limits.contains(value))
        .then_some(())
        .ok_or("a limit was missed".into())
}
