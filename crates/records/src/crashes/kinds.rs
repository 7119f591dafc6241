//! From the labels in crash records to a model's outcomes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::CrashFormat;
use super::recorded::unknown_outcome;
use crate::fields::Pattern;
use lanerisk_base::{Error, Result, excerpt};
use lanerisk_safety::Model;
use lanerisk_table::Table;

const OTHER: &str = "other";
/// The usual English names for outcomes of the built-in models, beside their own titles.
const SYNONYMS: [(&str, &str); 3] =
    [("sideswipe", "lc"), ("side-swipe", "lc"), ("ran-off-road", "ror")];
const MOST_LISTED: usize = 12;

pub(super) struct Kinds {
    /// Each with an outcome, or none for crashes that the model is not about.
    rules: Vec<(Pattern, Option<usize>)>,
    /// Labels that no rule matches, each with its first line and its crashes.
    unknown: BTreeMap<String, (u64, u64)>,
    outcomes: Vec<String>,
}

impl Kinds {
    /// The model's own names come last, but before a rule that catches everything.
    pub fn new(format: &CrashFormat, model: &Model) -> Result<Self> {
        let outcomes = model.outcomes();
        let rule = |label: &str, name: &str| {
            let name = name.trim().to_lowercase();
            match outcomes.iter().position(|known| *known == name) {
                None if name != OTHER => {
                    Err(unknown_outcome(&name, &[&outcomes[..], &[OTHER.to_owned()]].concat()))
                }
                outcome => Ok((Pattern::new(label), outcome)),
            }
        };
        let mut rules = format
            .types
            .iter()
            .map(|(label, name)| rule(label, name))
            .collect::<Result<Vec<_>>>()?;
        if let Some(path) = &format.type_table {
            let mut table = Table::open(path, &Default::default(), &["label", "type"])?;
            let (label, name) = (table.require("label")?, table.require("type")?);
            while let Some(row) = table.next_row()? {
                let place = |error: Error| error.in_file(path).at_line(row.line());
                rules.push(rule(row.text(label), row.text(name)).map_err(place)?);
            }
        }
        let own = model.spec.outcomes.iter().flat_map(|outcome| {
            [&outcome.name, &outcome.title].map(|label| (label.as_str(), outcome.name.as_str()))
        });
        let own =
            own.chain(SYNONYMS).chain([(OTHER, OTHER)]).filter(|(label, _)| !label.is_empty());
        rules.extend(own.filter_map(|(label, name)| rule(label, name).ok()));
        rules.sort_by_key(|(pattern, _)| pattern.matches_all());
        Ok(Self { rules, unknown: BTreeMap::new(), outcomes })
    }

    /// What the first rule that matches says, if any does.
    pub fn rule(&self, label: &str) -> Option<Option<usize>> {
        self.rules.iter().find(|(pattern, _)| pattern.matches(label)).map(|(_, outcome)| *outcome)
    }

    /// Whether a rule names this label, as opposed to catching it with all the rest.
    pub fn names(&self, label: &str) -> bool {
        self.rules.iter().any(|(pattern, _)| !pattern.matches_all() && pattern.matches(label))
    }

    pub fn find(&mut self, label: &str, line: u64, count: u64) -> Option<usize> {
        let found = self.rule(label);
        if found.is_none() {
            self.unknown.entry(label.to_owned()).or_insert((line, 0)).1 += count;
        }
        found?
    }

    /// Refuses labels that no rule matched, since a misspelt one would lower a factor unseen.
    pub fn check(&self) -> Result<()> {
        let Some(line) = self.unknown.values().map(|(line, _)| *line).min() else { return Ok(()) };
        let mut labels: Vec<_> = self.unknown.iter().collect();
        labels.sort_by_key(|(_, (_, count))| Reverse(*count));
        let listed = labels
            .iter()
            .take(MOST_LISTED)
            .map(|(label, (_, count))| format!("{count:>6} × `{}`", excerpt(label, 60)));
        let more = (labels.len() > MOST_LISTED)
            .then(|| format!("and {} more labels", labels.len() - MOST_LISTED));
        Err(Error::input("some crashes are of a type that is not known")
            .at_line(line)
            .showing(listed.chain(more).collect::<Vec<_>>().join("\n"))
            .remedy(format!(
                "map each label to {} or {OTHER} with `--type LABEL=TYPE`, where `*` stands for any text; \
                 `--type '*={OTHER}'` leaves out all the rest",
                self.outcomes.join(", ")
            )))
    }
}
