//! How the time and memory of `lanerisk score` grow with a table: `cargo bench --bench score`.
//!
//! It writes up to 700 MB of synthetic trajectories to the temporary folder. Each case runs in a
//! process of its own, whose CPU time and peak memory come from Linux's `/proc`.

mod memory;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, ExitCode};

use lanerisk::{Model, Outputs, RunOptions, Trajectories, TrajectoryFormat};

/// Every vehicle is on the road for this many seconds, and two enter each second.
const TRIP: u64 = 200;
const SIZES: [u64; 2] = [1_000_000, 10_000_000];
/// Ten times the rows may take this many times as long.
const MOST_GROWTH: f64 = 15.0;
const MOST_MEGABYTES: f64 = 500.0;

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    if let [_, flag, table] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--measure"
    {
        return measure(Path::new(table)).map(|()| ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir()?;
    let (table, mut is_met) = (folder.path().join("trajectories.csv"), true);
    for (order, by_time) in [("by time", true), ("by vehicle", false)] {
        let mut times = Vec::new();
        for rows in SIZES {
            write_table(&table, rows, by_time)?;
            let child =
                Command::new(std::env::current_exe()?).arg("--measure").arg(&table).output()?;
            io::stderr().write_all(&child.stderr)?;
            let (seconds, megabytes): (f64, f64) = serde_json::from_slice(&child.stdout)?;
            println!("{rows:>10} rows {order:<10} {seconds:>6.2} CPU s {megabytes:>5.0} MB");
            times.push(seconds);
            is_met &= megabytes < MOST_MEGABYTES;
        }
        println!("ten times the rows take {:.1} times as long", times[1] / times[0]);
        is_met &= times[1] / times[0] < MOST_GROWTH;
    }
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Scores a table, and prints this process's CPU seconds and peak megabytes.
fn measure(table: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let trajectories = Trajectories::new(table, TrajectoryFormat::default());
    let outputs = Outputs::new(table.with_file_name("results"));
    lanerisk::score_to(
        &trajectories,
        &Model::load("published")?,
        &RunOptions::default(),
        &outputs,
    )?;
    let schedule = fs::read_to_string("/proc/self/schedstat")?;
    let nanoseconds: f64 = schedule.split_whitespace().next().unwrap_or_default().parse()?;
    let megabytes = memory::peak_megabytes().ok_or("this needs Linux")?;
    println!("[{}, {megabytes}]", nanoseconds / 1e9);
    Ok(())
}

/// A row for each second, so that every row is an observation.
fn write_table(path: &Path, rows: u64, by_time: bool) -> io::Result<()> {
    let (mut file, vehicles) = (BufWriter::new(File::create(path)?), rows / TRIP);
    writeln!(
        file,
        "time,vehicle,road,lane,position,speed,acceleration,length,class,radius,surface"
    )?;
    let mut write_row = |time: u64, vehicle: u64| {
        let age = time - vehicle / 2;
        let (sway, rate) = (age as f64 / 9.0 + vehicle as f64).sin_cos();
        let (position, speed) = (25.0 * age as f64 + 4.5 * sway, 25.0 + rate / 2.0);
        let (lane, acceleration) = (1 + (vehicle + age / 80) % 4, -sway / 18.0);
        writeln!(
            file,
            "{time},v{vehicle},main,{lane},{position:.3},{speed:.3},{acceleration:.3},4.5,car,900,dry"
        )
    };
    if by_time {
        for time in 0..vehicles / 2 + TRIP {
            let mut present = 2 * (time + 1).saturating_sub(TRIP)..vehicles.min(2 * time + 2);
            present.try_for_each(|vehicle| write_row(time, vehicle))?;
        }
    } else {
        for vehicle in 0..vehicles {
            (0..TRIP).try_for_each(|age| write_row(vehicle / 2 + age, vehicle))?;
        }
    }
    file.flush()
}
