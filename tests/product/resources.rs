//! Jobs that are too large, interrupted or killed.

use crate::support::{Folder, assert_holds};

/// A road with a station every 19 m.
fn crowded() -> Folder {
    let folder = Folder::new();
    let stations: String =
        (1..=100).map(|n| format!("(name: \"s{n}\", at: {}),", 19 * n)).collect();
    let road = format!(r#"(name: "m", length: 2000, lanes: 2, stations: [{stations}])"#);
    folder.write("n.ron", format!("Network(roads: [{road}])"));
    let demand = r#"demand: (flows: [(from: "m", to: "m", flow: 600)])"#;
    folder.write("s.ron", format!(r#"Scenario(network: "n.ron", detector_period: 10, {demand})"#));
    folder
}

#[test]
fn a_job_that_cannot_fit_is_refused_with_its_size() {
    let folder = crowded();
    let flags = "--set duration=2678400 --replications 100000";
    assert_holds(
        &folder.refuses(&format!("run s.ron {flags}"), &[]),
        &["40.2 TB", "detector_period"],
    );
    assert_holds(&folder.refuses(&format!("compare s.ron s.ron {flags}"), &[]), &["80.4 TB"]);
    assert!(!folder.path("results").exists());
}

#[test]
fn readings_that_went_through_a_scratch_file_are_those_of_the_simulation() {
    // Six replications of 36,000 readings are more than stay in memory.
    let folder = crowded();
    let scenario =
        lanerisk::Scenario::load_with(folder.path("s.ron"), [("duration", "3600")]).unwrap();
    let run =
        lanerisk::run(&scenario.with("replications", 6).unwrap(), &Default::default()).unwrap();
    assert_eq!(run.detectors().count(), 6 * 36_000);
    let simulator = lanerisk::Simulator::new(&scenario).unwrap();
    let left = simulator.replicate(5, |_| {}).vehicles.exited;
    let last =
        run.detectors().filter(|reading| reading.replication == 5 && reading.station == "s100");
    let counted = last.map(|reading| u64::from(reading.count)).sum::<u64>();
    // Those that left in the warm-up were not counted.
    assert!(counted <= left + 5 && counted + 150 > left && counted > 500, "{counted} of {left}");
}

#[cfg(unix)]
mod signals {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};

    use super::*;

    fn hidden_files(folder: &Folder) -> impl Iterator<Item = std::fs::DirEntry> {
        let entries = folder.path("out").read_dir().into_iter().flatten().flatten();
        entries.filter(|entry| entry.file_name().to_string_lossy().starts_with('.'))
    }

    /// A long run, once it is writing trajectories. That file and the run's claim on the folder are hidden.
    fn start(folder: &Folder) -> Child {
        let words = "run s.ron -o out --threads 1 --replications 100 --set duration=86400 \
            --set detector_period=3600 --trajectories out/t.csv.gz";
        let mut command = Command::new(env!("CARGO_BIN_EXE_lanerisk"));
        command.current_dir(folder.path("")).args(words.split(' ')).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        while !hidden_files(folder).any(|file| file.metadata().is_ok_and(|about| about.len() > 0)) {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        child
    }

    #[test]
    fn ctrl_c_leaves_nothing_behind() {
        let folder = crowded();
        let mut child = start(&folder);
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(2));
        assert!(!folder.path("out").exists());
    }

    #[test]
    fn a_later_command_clears_the_files_of_a_killed_one_but_not_of_a_running_one() {
        let (folder, short) = (crowded(), "run s.ron -o out --replications 1 --set duration=60");
        let mut child = start(&folder);
        folder.succeeds(short, &[]);
        let while_running = hidden_files(&folder).count();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!((while_running, hidden_files(&folder).count()), (2, 2));
        folder.succeeds(short, &[]);
        assert_eq!(hidden_files(&folder).count(), 0);
    }
}
