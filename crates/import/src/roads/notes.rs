//! What an import assumed or left out.

use std::fmt;

use lanerisk_base::{counted, excerpt};

const MOST_EXAMPLES: usize = 6;
/// Only a file of nonsense has more kinds of thing than this.
const MOST_KINDS: usize = 100;

#[derive(Debug, Clone, Default)]
pub(crate) struct Notes {
    pub assumed: List,
    pub left_out: List,
}

/// Remarks in the order in which they were first made.
#[derive(Debug, Clone, Default)]
pub(crate) struct List(Vec<Note>);

#[derive(Debug, Clone, Default)]
struct Note {
    text: String,
    cases: usize,
    examples: Vec<String>,
    /// Whether there were others.
    has_more: bool,
}

impl List {
    /// Makes a remark about the whole import, once.
    pub fn say(&mut self, text: &str) {
        self.note(text);
    }

    /// Counts one more case of a remark.
    pub fn count(&mut self, text: &str, example: &str) {
        self.add(text, example, MOST_EXAMPLES);
    }

    /// The same, where each kind of case must be named.
    pub fn name(&mut self, text: &str, kind: &str) {
        self.add(text, kind, MOST_KINDS);
    }

    fn add(&mut self, text: &str, example: &str, most: usize) {
        let note = self.note(text);
        note.cases += 1;
        if !note.has_more {
            let example = excerpt(example, 80);
            if !note.examples.contains(&example) {
                note.has_more = note.examples.len() == most;
                note.examples.extend((!note.has_more).then_some(example));
            }
        }
    }

    fn note(&mut self, text: &str) -> &mut Note {
        let index = self.0.iter().position(|note| note.text == text).unwrap_or_else(|| {
            self.0.push(Note { text: text.to_owned(), ..Note::default() });
            self.0.len() - 1
        });
        &mut self.0[index]
    }
}

impl fmt::Display for Notes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (heading, list) in [("Assumed", &self.assumed), ("Left out", &self.left_out)] {
            writeln!(f, "{heading}:{}", if list.0.is_empty() { " nothing" } else { "" })?;
            for Note { text, cases, examples, has_more } in &list.0 {
                writeln!(f, "  - {text}")?;
                if *cases > 0 {
                    let shown = examples.join(", ");
                    let more = if *has_more { ", …" } else { "" };
                    writeln!(f, "      {}: {shown}{more}", counted(cases, "case"))?;
                }
            }
        }
        Ok(())
    }
}
