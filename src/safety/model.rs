//! A crash model as its file states it: outcomes, their terms, the nest and the coefficients.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::features::{self, Physics};
use crate::document::{Checked, Document, Field, first_format, is_default};
use crate::error::{Error, Result, suggest};

pub(crate) const BUILT_IN: [(&str, &str); 2] = [
    ("published", include_str!("models/published.ron")),
    ("bounded", include_str!("models/bounded.ron")),
];

const MAX_OUTCOMES: usize = 16;
/// `NA` is the no-crash event, and `total` a key of the results.
const RESERVED: [&str; 2] = ["na", "total"];

/// A checked crash model: a nested logit over kinds of crash, against no crash.
#[derive(Debug, Clone)]
pub struct Model {
    pub(crate) spec: ModelSpec,
    source: Document,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Model", deny_unknown_fields)]
pub(crate) struct ModelSpec {
    #[serde(default = "first_format")]
    pub format: u32,
    #[serde(default)]
    pub name: String,
    pub outcomes: Vec<Outcome>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub nest: Option<Nest>,
    pub coefficients: BTreeMap<String, f64>,
    /// Coefficients that estimation leaves as they are.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fixed: Vec<String>,
    #[serde(default = "one")]
    pub ceiling: f64,
    #[serde(default)]
    pub cell: CellSize,
    #[serde(default)]
    pub physics: Physics,
    #[serde(default, skip_serializing_if = "is_default")]
    pub fitted: Option<Provenance>,
}

/// The data that a model's coefficients were estimated from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Provenance {
    pub dataset: String,
    /// Absent if the data set does not say.
    #[serde(default, skip_serializing_if = "is_default")]
    pub synthetic: Option<bool>,
    pub events: usize,
    pub crashes: usize,
    /// Coefficients whose values the data did not determine.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unidentified: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Outcome {
    /// In lower case, it names the outcome's columns and keys.
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: String,
    /// It can happen where all these features have values.
    #[serde(default)]
    pub available: Vec<String>,
    pub terms: Vec<Term>,
}

/// coefficient × part of feature × scale. With no feature it is a constant; with an absent one, 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Term {
    pub coefficient: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub feature: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub part: Part,
    #[serde(default = "one")]
    pub scale: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Part {
    #[default]
    Whole,
    Positive,
    Negative,
}

/// Outcomes whose unobserved causes are shared. Any other stands alone beside the nest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Nest {
    /// The name of the coefficient μ.
    pub scale: String,
    pub outcomes: Vec<String>,
}

/// The unit of road and time over which probabilities are averaged.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct CellSize {
    /// In m.
    pub length: f64,
    /// In s.
    pub period: u32,
}

impl Default for CellSize {
    fn default() -> Self {
        Self { length: 50.0, period: 300 }
    }
}

impl CellSize {
    pub fn check(self, field: &Field) -> Checked {
        field.at("length").within(self.length, 10.0..=10_000.0, "m")?;
        field.at("period").within(self.period.into(), 10.0..=86_400.0, "s").map(drop)
    }
}

fn one() -> f64 {
    1.0
}

impl Part {
    /// The part of x is x clamped to these bounds.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Whole => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Positive => (0.0, f64::INFINITY),
            Self::Negative => (f64::NEG_INFINITY, 0.0),
        }
    }
}

impl Outcome {
    pub fn key(&self) -> String {
        self.name.to_lowercase()
    }
}

impl Model {
    /// A built-in model by name (`published` or `bounded`), or else a model file.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        if let Some((name, text)) = BUILT_IN.iter().find(|(name, _)| path == Path::new(name)) {
            return Self::from_document(Document::new(name, *text));
        }
        if path.extension().is_none() && !path.exists() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let built_in = suggest(&name, BUILT_IN.map(|(name, _)| name));
            return Err(Error::input(format!("there is no model `{name}`"))
                .remedy(format!("{built_in} (or give the path of a model file)")));
        }
        Self::from_document(Document::read(path)?)
    }

    pub(crate) fn from_document(source: Document) -> Result<Self> {
        let mut spec: ModelSpec = source.parse()?;
        spec.check().map_err(|fault| source.error(fault))?;
        if spec.name.is_empty() {
            spec.name = source.path().file_stem().unwrap_or_default().to_string_lossy().into();
        }
        Ok(Self { spec, source })
    }

    /// The model's name.
    pub fn name(&self) -> &str {
        &self.spec.name
    }

    /// The kinds of crash, in lower case as results name them: `re`, `lc`, `ror`.
    pub fn outcomes(&self) -> Vec<String> {
        self.spec.outcomes.iter().map(Outcome::key).collect()
    }

    /// Refuses a model that uses a feature outside `known`.
    pub(crate) fn check_features(&self, known: &[&str]) -> Result<()> {
        for (field, outcome) in Field::root().at("outcomes").items(&self.spec.outcomes) {
            let in_terms = field.at("terms").items(&outcome.terms);
            let in_terms =
                in_terms.filter_map(|(f, t)| Some((f.at("feature"), t.feature.as_ref()?)));
            let mut used = field.at("available").items(&outcome.available).chain(in_terms);
            if let Some((field, name)) = used.find(|(_, name)| !known.contains(&name.as_str())) {
                let remedy = suggest(name, known.iter().copied());
                return Err(self
                    .source
                    .error(field.fault(format!("there is no feature `{name}`"), remedy)));
            }
        }
        Ok(())
    }

    /// Refuses a model that needs more than trajectories can give.
    pub(crate) fn check_scorable(&self) -> Result<()> {
        self.check_features(&features::NAMES)
    }
}

impl ModelSpec {
    /// μ, which is 1 where there is no nest.
    pub fn nest_scale(&self) -> f64 {
        self.nest.as_ref().map_or(1.0, |nest| self.coefficients[&nest.scale])
    }

    pub fn is_nested(&self, outcome: &Outcome) -> bool {
        self.nest.as_ref().is_some_and(|nest| nest.outcomes.contains(&outcome.name))
    }

    /// The features in use, in the order of their first use.
    pub fn features(&self) -> Vec<&str> {
        distinct(self.outcomes.iter().flat_map(|outcome| {
            outcome.available.iter().chain(outcome.terms.iter().flat_map(|term| &term.feature))
        }))
    }

    /// The coefficients in use, in the order of their first use, μ last.
    pub fn parameters(&self) -> Vec<&str> {
        let terms = self.outcomes.iter().flat_map(|outcome| &outcome.terms);
        distinct(terms.map(|term| &term.coefficient).chain(self.nest.iter().map(|n| &n.scale)))
    }

    /// Removes these coefficients and their terms; with μ goes the nest.
    pub fn drop_coefficients(&mut self, names: &[String]) {
        for outcome in &mut self.outcomes {
            outcome.terms.retain(|term| !names.contains(&term.coefficient));
        }
        self.nest.take_if(|nest| names.contains(&nest.scale));
        self.coefficients.retain(|name, _| !names.contains(name));
        self.fixed.retain(|name| !names.contains(name));
    }

    pub fn check(&self) -> Checked {
        let root = Field::root();
        root.at("outcomes").within(
            self.outcomes.len() as f64,
            1.0..=MAX_OUTCOMES as f64,
            "outcomes",
        )?;
        for (name, &value) in &self.coefficients {
            root.at("coefficients").at(name).within(value, -1e6..=1e6, "")?;
        }
        let mut keys = RESERVED.map(String::from).to_vec();
        for (field, outcome) in root.at("outcomes").items(&self.outcomes) {
            if !outcome.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
                let cause = "an outcome's name goes into column names";
                return Err(field.at("name").fault(cause, "use only letters, digits and `_`"));
            }
            field.at("name").fresh_name(&outcome.name, keys.contains(&outcome.key()))?;
            keys.push(outcome.key());
            for (field, term) in field.at("terms").items(&outcome.terms) {
                self.coefficient(&field.at("coefficient"), &term.coefficient)?;
                field.at("scale").within(term.scale, -1e6..=1e6, "")?;
                if term.feature.is_none() && term.part != Part::Whole {
                    return Err(field.fault("a `part` needs a feature", "add `feature: ...`"));
                }
            }
        }
        if let Some(nest) = &self.nest {
            let scale = self.coefficient(&root.at("nest").at("scale"), &nest.scale)?;
            root.at("coefficients").at(&nest.scale).within(scale, 1.0..=1e3, "")?;
            let names = || self.outcomes.iter().map(|outcome| outcome.name.as_str());
            for (field, name) in root.at("nest").at("outcomes").items(&nest.outcomes) {
                if !names().any(|known| known == name) {
                    return Err(field
                        .fault(format!("there is no outcome `{name}`"), suggest(name, names())));
                }
            }
        }
        for (field, name) in root.at("fixed").items(&self.fixed) {
            self.coefficient(&field, name)?;
        }
        root.at("ceiling").within(self.ceiling, 1e-12..=1.0, "")?;
        self.cell.check(&root.at("cell"))?;
        check_physics(&root.at("physics"), &self.physics)
    }

    fn coefficient(&self, field: &Field, name: &str) -> Checked<f64> {
        self.coefficients.get(name).copied().ok_or_else(|| {
            let known = suggest(name, self.coefficients.keys().map(String::as_str));
            field.fault(
                format!("`{name}` has no value"),
                format!("add it to `coefficients`; or {known}"),
            )
        })
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    let mut seen = BTreeSet::new();
    names.map(String::as_str).filter(|&name| seen.insert(name)).collect()
}

fn check_physics(field: &Field, physics: &Physics) -> Checked {
    let bounds = [
        ("gravity", physics.gravity, 9.0..=11.0),
        ("least_gap", physics.least_gap, 0.01..=10.0),
        ("following_headway", physics.following_headway, 0.1..=60.0),
        ("dry_friction", physics.dry_friction.0, 0.01..=2.0),
        ("dry_friction", physics.dry_friction.1, 0.01..=2.0),
        ("wet_friction", physics.wet_friction.0, 0.01..=2.0),
        ("wet_friction", physics.wet_friction.1, 0.01..=2.0),
        ("friction_speed", physics.friction_speed, 10.0..=300.0),
        ("heavy_friction", physics.heavy_friction, 0.01..=2.0),
        ("lateral_friction", physics.lateral_friction, 0.01..=2.0),
        ("lane_change_g", physics.lane_change_g, 0.0..=2.0),
    ];
    bounds.into_iter().try_for_each(|(name, value, range)| {
        field.at(name).within(value.into(), range, "").map(drop)
    })
}
