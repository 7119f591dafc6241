//! A scratch folder to run the command in, and readers for what it writes.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use assert_cmd::assert::Assert;

/// A path in the repository.
pub fn shipped(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Folder(tempfile::TempDir);

/// A row of a CSV file, by column name.
pub struct Row(HashMap<String, String>);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `name` may also be an absolute path.
    pub fn rows(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        reader.deserialize().map(|row| Row(row.unwrap())).collect()
    }

    /// The results that a checkpoint holds.
    pub fn saved_in(&self, checkpoint: &str) -> Vec<PathBuf> {
        let entries = self.path(checkpoint).read_dir().into_iter().flatten().flatten();
        entries.map(|entry| entry.path()).filter(|path| !path.ends_with("lock")).collect()
    }

    /// Runs `lanerisk` here, with `paths` after the first word of `words`.
    pub fn lanerisk(&self, words: &str, paths: &[&str]) -> Assert {
        let mut words = words.split_whitespace();
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lanerisk"));
        command.current_dir(self.0.path()).args(words.next()).args(paths).args(words).assert()
    }

    /// Returns standard output.
    pub fn succeeds(&self, words: &str, paths: &[&str]) -> String {
        String::from_utf8(self.lanerisk(words, paths).success().get_output().stdout.clone())
            .unwrap()
    }

    /// Expects the exit status of bad input, and returns standard error.
    pub fn refuses(&self, words: &str, paths: &[&str]) -> String {
        String::from_utf8(self.lanerisk(words, paths).code(2).get_output().stderr.clone()).unwrap()
    }
}

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("{column} in {:?}", self.0))
    }
}

/// Every file under `root`, by its path from there.
pub fn files(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in root.read_dir().unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            found.extend(files(&entry.path()).into_iter().map(|(p, bytes)| (name.join(p), bytes)));
        } else {
            found.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    found
}

/// A file of the real data that ignored tests use.
pub fn data(path: &str) -> String {
    format!("{}/{path}", std::env::var("LANERISK_DATA").expect("set LANERISK_DATA"))
}

#[track_caller]
pub fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
