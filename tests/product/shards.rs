//! `--shard` and `merge`.

use crate::compare::{extend, small_study};
use crate::support::files;

#[test]
fn merged_shards_give_the_bytes_of_one_process_without_its_files() {
    let commands = [
        ("run closed.ron --replications 5", 3),
        ("run base.ron --replications 2 --model bounded", 3),
        ("compare base.ron weave.ron closed.ron --sweep surface=dry,wet --replications 3", 2),
    ];
    for (words, count) in commands {
        let folder = small_study();
        let changes = r#"changes: [RemoveLane(road: "main", from: 600, to: 620),
            LaneClosure(road: "main", lane: 2, from: 1200, to: 1300, start: 50, end: 150)]"#;
        extend(&folder, "closed", changes);
        let printed = folder.succeeds(&format!("{words} -o whole"), &[]);
        for index in 0..count {
            let into = if index == 0 { "first" } else { "rest" };
            folder.succeeds(&format!("{words} --shard {index}/{count} -o {into}"), &[]);
        }
        for name in ["base.ron", "net.ron"] {
            std::fs::remove_file(folder.path(name)).unwrap();
        }
        assert_eq!(folder.succeeds("merge rest first -o merged", &[]), printed);
        let (whole, merged) = (files(&folder.path("whole")), files(&folder.path("merged")));
        assert!(whole.keys().eq(merged.keys()) && whole.len() >= 6);
        whole.iter().for_each(|(name, bytes)| assert!(merged[name] == *bytes, "{name:?}"));
    }
}

#[test]
fn only_the_shard_with_the_replication_writes_its_trajectories() {
    let folder = small_study();
    let words = "run base.ron --replications 2 --export-replication 1 --trajectories";
    folder.succeeds(&format!("{words} whole.csv"), &[]);
    folder.succeeds(&format!("{words} part.csv --shard 0/2"), &[]);
    assert!(!folder.path("part.csv").exists());
    folder.succeeds(&format!("{words} part.csv --shard 1/2"), &[]);
    assert!(folder.read("part.csv") == folder.read("whole.csv"));
}

#[test]
fn missing_doubled_mismatched_and_damaged_shards_are_refused() {
    let folder = small_study();
    for words in [
        "run base.ron --shard 0/2 -o a",
        "run base.ron --shard 1/2 -o b",
        "run base.ron --shard 1/2 -o seed --seed 2",
        "run base.ron --shard 1/3 -o thirds",
        "compare base.ron weave.ron --shard 1/2 -o compared",
    ] {
        folder.succeeds(&format!("{words} --replications 2"), &[]);
    }
    let name = "shard-1-of-2.jsonl.gz";
    let mut bytes = std::fs::read(folder.path("b").join(name)).unwrap();
    let middle = bytes.len() / 2;
    folder.write(&format!("cut/{name}"), &bytes[..middle]);
    bytes[middle] ^= 1;
    folder.write(&format!("flipped/{name}"), &bytes);
    for (folders, cause) in [
        ("a", "1 of 2 shards missing: 1/2"),
        ("a b b", "shard 1/2 is given twice"),
        ("a seed", "`scenario.seed` differs"),
        ("a thirds", "one of 3 shards, not 2"),
        ("a compared", "from `compare`, not `run`"),
        ("a cut", "damaged"),
        ("a flipped", "damaged"),
        ("a base.ron", "not a shard"),
        ("a b .", "holds no shard"),
        ("a b absent", "cannot read"),
    ] {
        let message = folder.refuses(&format!("merge {folders}"), &[]);
        assert!(message.contains(cause), "{folders}: {message}");
    }
    assert!(!folder.path("results").exists());
    for shard in ["2/2", "0/0", "1", "a/b"] {
        assert!(folder.refuses(&format!("run base.ron --shard {shard}"), &[]).contains("0/4"));
    }
}
