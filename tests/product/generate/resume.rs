//! However a study is stopped or split, it ends with the same bytes.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use super::{edit, study};
use crate::support::{Folder, files};

const CHECKPOINT: &str = "results/generate-checkpoint";
/// Five crashes and ten cells are simulated.
const EVENTS: usize = 15;

/// What one undisturbed process prints and writes.
static WHOLE: LazyLock<(String, BTreeMap<PathBuf, Vec<u8>>)> = LazyLock::new(|| {
    let folder = study();
    (folder.succeeds("generate study.ron --threads 3", &[]), files(&folder.path("results")))
});

fn saved_events(folder: &Folder) -> Vec<PathBuf> {
    let entries = folder.path(CHECKPOINT).read_dir().into_iter().flatten().flatten();
    let is_event =
        |entry: &std::fs::DirEntry| entry.file_name().to_string_lossy().contains("event");
    entries.filter(is_event).map(|entry| entry.path()).collect()
}

/// Returns how many events it had to calibrate.
fn resume(folder: &Folder) -> usize {
    let output = folder.lanerisk("generate study.ron", &[]).success().get_output().clone();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), WHOLE.0);
    assert!(files(&folder.path("results")) == WHOLE.1);
    let notes = String::from_utf8(output.stderr).unwrap();
    let count = notes.split_once("Calibrating ").map(|(_, rest)| rest.split(' ').next().unwrap());
    count.map_or(0, |count| count.parse().unwrap())
}

/// A study that was killed part of the way through, unless it was too quick for that.
fn killed() -> Option<Folder> {
    let folder = study();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lanerisk"));
    command.args(["generate", "study.ron", "--threads", "1"]).current_dir(folder.path(""));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while saved_events(&folder).len() < 4 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(200));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    (4..EVENTS).contains(&saved_events(&folder).len()).then_some(folder)
}

#[test]
fn a_killed_study_resumes_and_refuses_other_inputs() {
    let folder = (0..20).find_map(|_| killed()).expect("it saves events as it goes");
    let message = folder.refuses("generate study.ron --seed 6", &[]);
    assert!(message.contains("`study.seed` differs"), "{message}");
    let message = folder.refuses("generate study.ron --set scenario.step=0.5", &[]);
    assert!(message.contains("scenario.step` differs"), "{message}");
    edit(&folder, "weather.csv", "clear", "cloud");
    assert!(folder.refuses("generate study.ron", &[]).contains("`tables.weather.file` differs"));
    edit(&folder, "weather.csv", "cloud", "clear");

    // The kill may have cut one file short, and this cuts another.
    let (saved, first) = (saved_events(&folder).len(), format!("{CHECKPOINT}/event-0.json.gz"));
    let bytes = std::fs::read(folder.path(&first)).unwrap();
    folder.write(&first, &bytes[..bytes.len() - 1]);
    folder.write(&format!("{CHECKPOINT}/.lanerisk-torn.tmp"), "half a table");
    assert!((EVENTS - saved + 1..=EVENTS - saved + 2).contains(&resume(&folder)));
    assert_eq!(resume(&folder), 0);
}

/// A limit on the size of files fails writes as a full disk does: first an event's, then the table's.
#[cfg(unix)]
#[test]
fn a_study_that_cannot_write_keeps_its_events_and_resumes() {
    let folder = study();
    for (blocks, failing) in [(16, "event-"), (128, "observations.csv")] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" generate study.ron");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_lanerisk")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{message}");
        assert!(message.contains(failing) && message.contains("will resume"), "{message}");
        assert!(!folder.path("results/events.csv").exists());
    }
    assert_eq!(saved_events(&folder).len(), EVENTS);
    assert_eq!(resume(&folder), 0);
}

#[test]
fn shards_merge_to_the_same_bytes_unless_they_do_not_belong() {
    let folder = study();
    for (index, into) in ["a", "b", "b"].iter().enumerate() {
        folder.succeeds(&format!("generate study.ron --shard {index}/3 -o {into}"), &[]);
    }
    let again = folder.lanerisk("generate study.ron --shard 0/3 -o a", &[]).success();
    assert!(String::from_utf8_lossy(&again.get_output().stderr).contains("already there"));
    edit(&folder, "crashes.csv", "06:42", "06:43");
    folder.succeeds("generate study.ron --shard 0/3 -o edited", &[]);
    std::fs::remove_file(folder.path("loops.csv")).unwrap();
    for (folders, cause) in [
        ("b", "1 of 3 shards missing: 0/3"),
        ("a a b", "shard 0/3 is given twice"),
        ("b edited", "`inputs.tables.crashes.file` differs"),
    ] {
        let message = folder.refuses(&format!("merge {folders}"), &[]);
        assert!(message.contains(cause), "{folders}: {message}");
    }
    assert_eq!(folder.succeeds("merge b a", &[]), WHOLE.0);
    assert!(files(&folder.path("results")) == WHOLE.1);
}
