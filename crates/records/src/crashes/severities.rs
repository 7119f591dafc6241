//! From the labels in crash records to how badly each crash ended.

use std::collections::BTreeSet;

use super::CrashFormat;
use super::recorded::Severity;
use super::recorded::Severity::{DamageOnly, Fatal, Injury, Serious, Slight};
use crate::fields::{FlagValues, Pattern, plain};
use lanerisk_base::{Error, Result, some_of, suggest};
use lanerisk_table::{Column, Row, Table};

const COLUMNS: &[&str] = &[
    "severity",
    "crash_severity",
    "accident_severity",
    "collision_severity",
    "injury_severity",
    "kabco",
    "consequences",
    "gravite",
    "gravidade",
    "ukategorie",
];
/// The German and British national files, in which 1 is fatal, 2 serious and 3 slight. Other
/// sources number them in other orders, so bare numbers are not guessed at.
const NUMBERED: [&str; 3] = ["ukategorie", "accidentseverity", "collisionseverity"];
const LEVELS: [(&str, Option<Severity>); 6] = [
    ("fatal", Some(Fatal)),
    ("serious", Some(Serious)),
    ("slight", Some(Slight)),
    ("injury", Some(Injury)),
    ("damage_only", Some(DamageOnly)),
    ("unknown", None),
];
/// The first that matches decides, so those that hold another's words come before it.
const USUAL: [(Option<Severity>, &[&str]); 9] = [
    (None, &["", "unknown*", "not known", "n/a"]),
    (Some(Injury), &["injur*damage*", "personal injur*"]),
    (
        Some(DamageOnly),
        &[
            "*damage*",
            "pdo",
            "o",
            "none",
            "no injur*",
            "no apparent*",
            "non-injur*",
            "*materiel*",
            "*sachschaden*",
        ],
    ),
    (Some(Slight), &["*non-incapacitating*", "non-serious*"]),
    (Some(Injury), &["non-fatal*"]),
    (Some(Fatal), &["fatal*", "k", "killed", "death", "*tués", "tué", "mortel*", "*getötet*"]),
    (
        Some(Serious),
        &["*serious*", "severe*", "*incapacitating*", "a", "*grave*", "*schwerverletzt*"],
    ),
    (
        Some(Slight),
        &["slight*", "*minor*", "light*", "possible*", "b", "c", "*léger*", "*leichtverletzt*"],
    ),
    (Some(Injury), &["injur*", "casualty"]),
];

pub(super) struct Severities {
    column: Option<(Column, String)>,
    /// Whether the user asked for the column, as opposed to its being found by its name.
    is_asked: bool,
    rules: Vec<(Pattern, Option<Severity>)>,
    unknown: BTreeSet<String>,
    blank: u64,
}

impl Severities {
    pub fn new(table: &Table, given: FlagValues, format: &CrashFormat) -> Result<Self> {
        let name = given.name_in(table, "severity", COLUMNS)?;
        if name.is_none() && !format.severities.is_empty() {
            return Err(crate::fields::undecided(table, "severity", &[]));
        }
        let rule = |(label, level): &(String, String)| {
            let found = LEVELS.iter().find(|(known, _)| plain(known) == plain(level));
            let remedy = || suggest(level, LEVELS.map(|(name, _)| name));
            let found = found.ok_or_else(|| {
                Error::input(format!("there is no severity `{level}`")).remedy(remedy())
            });
            Ok((Pattern::new(label), found?.1))
        };
        let mut rules = format.severities.iter().map(rule).collect::<Result<Vec<_>>>()?;
        if name.as_deref().is_some_and(|name| NUMBERED.contains(&plain(name).as_str())) {
            rules.extend(
                [("1", Fatal), ("2", Serious), ("3", Slight)]
                    .map(|(label, level)| (Pattern::new(label), Some(level))),
            );
        }
        rules.extend(
            USUAL.iter().flat_map(|(level, labels)| {
                labels.iter().map(|label| (Pattern::new(label), *level))
            }),
        );
        rules.sort_by_key(|(pattern, _)| pattern.matches_all());
        Ok(Self {
            column: name.and_then(|name| Some((table.column(&name)?, name))),
            is_asked: given.get("severity").is_some() || !format.severities.is_empty(),
            rules,
            unknown: BTreeSet::new(),
            blank: 0,
        })
    }

    pub fn read(&mut self, row: &Row, count: u64) -> Option<Severity> {
        let label = row.text(self.column.as_ref()?.0);
        let found = self.rules.iter().find(|(pattern, _)| pattern.matches(label));
        match found {
            None => drop(self.unknown.insert(label.to_owned())),
            Some((_, None)) => self.blank += count,
            Some(_) => {}
        }
        found?.1
    }

    /// Whether what was read can be used, with a note if so and a warning if not.
    pub fn conclude(&self) -> Result<Option<Result<String, String>>> {
        let Some((_, name)) = &self.column else { return Ok(None) };
        if self.unknown.is_empty() {
            let blank = if self.blank > 0 {
                format!("; {} crashes with none count like the rest", self.blank)
            } else {
                String::new()
            };
            return Ok(Some(Ok(format!("Severity is read from `{name}`{blank}."))));
        }
        let cause =
            format!("`{name}` has severities that are not known, {}", some_of(&self.unknown));
        let levels = LEVELS.map(|(name, _)| name).join(", ");
        let remedy = format!("map each with `--severity LABEL=LEVEL` to one of {levels}");
        match self.is_asked {
            true => Err(Error::input(cause).remedy(remedy)),
            false => Ok(Some(Err(format!("{cause}, so it is not used; {remedy}")))),
        }
    }
}
