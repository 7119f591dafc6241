//! A checked study, and what tells it from any other.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use crate::history::History;
use crate::plan::Plan;
use crate::spec::StudySpec;
use crate::synthetic;
use lanerisk_base::{Checked, Document, Error, Fault, Field, Result, checksum};
use lanerisk_records::DAY;
use lanerisk_records::clock::parse_day;
use lanerisk_safety::{BUILT_IN, Model};
use lanerisk_scenario::{Scenario, existing};

const MOST_NON_CRASHES: f64 = 1e6;
const MOST_REPLICATIONS: f64 = 100.0;
/// With fewer simulations, W-SPSA would not make one iteration.
const SIMULATIONS: RangeInclusive<f64> = 10.0..=1e6;

/// A scenario, a history of its road, and how to make a data set of them.
///
/// Loading it reads no table of the history.
#[derive(Debug, Clone)]
pub struct Study {
    document: Document,
    pub(crate) spec: StudySpec,
    pub(crate) scenario: Scenario,
    /// The model that a synthetic history's crashes are drawn from.
    pub(crate) known_model: Option<Model>,
    /// The days that the file allows.
    pub(crate) days: RangeInclusive<i64>,
    /// By road, whether the file allows events on it.
    pub(crate) roads: Vec<bool>,
}

impl Study {
    /// Reads and checks a study file and its scenario.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, [("", ""); 0])
    }

    /// As [`load`](Self::load), with some fields set, such as `calibration.simulations`. A key that
    /// starts with `scenario.` sets a field of the scenario. Paths lead from the study file.
    pub fn load_with<K: AsRef<str>, V: AsRef<str>>(
        path: impl AsRef<Path>,
        settings: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let mut document = Document::read(path)?;
        document.parse::<StudySpec>()?;
        let mut of_scenario = Vec::new();
        for (key, value) in settings {
            let (key, value) = (key.as_ref(), value.as_ref());
            match key.strip_prefix("scenario.") {
                Some(key) => of_scenario.push((key.to_owned(), value.to_owned())),
                None => document = set(&document, key, value)?,
            }
        }
        let mut spec: StudySpec = document.parse()?;
        let stem = document.path().file_stem().unwrap_or_default();
        spec.name.get_or_insert_with(|| stem.to_string_lossy().into_owned());
        let place = |fault| document.error(fault);
        check(&spec, &document).map_err(place)?;
        let path = document.beside(spec.scenario.as_deref().unwrap_or_default());
        let scenario = Scenario::load_to_calibrate(path, of_scenario)?;
        let known_model = known_model(&spec, &document, &scenario)?;
        if let Some((history, model)) = spec.synthetic_history.as_ref().zip(known_model.as_ref()) {
            synthetic::check(history, model, &scenario).map_err(place)?;
        }
        let (days, roads) = (days(&spec).map_err(place)?, roads(&spec, &scenario).map_err(place)?);
        Ok(Self { document, spec, scenario, known_model, days, roads })
    }

    /// The study's name; by default, its file's.
    pub fn name(&self) -> &str {
        self.spec.name.as_deref().unwrap_or_default()
    }
}

#[doc(hidden)]
impl Study {
    /// Reads the history, unless it must be simulated, and says in a few words what it holds.
    pub fn describe(&self) -> Result<String> {
        let Some(history) = &self.spec.synthetic_history else {
            let plan = Plan::new(self, &History::read(self, None)?)?;
            let warnings = plan.warnings.iter().map(|warning| format!("; {warning}"));
            return Ok(format!("a study of {}{}", plan.describe(), warnings.collect::<String>()));
        };
        Ok(format!("a study of a synthetic history of {} days", history.days))
    }

    /// All that the results depend on. Tables are in it by their checksums.
    pub fn inputs(&self) -> Result<Value> {
        let tables = tables(&self.spec).into_iter().map(|(field, path)| {
            // A file's name may be that of its station.
            let name = Path::new(path).file_name().unwrap_or_default().display();
            Ok((field.keys().join("."), format!("{name} {}", checksum(&self.path(path))?).into()))
        });
        Ok(json!({
            "version": env!("CARGO_PKG_VERSION"),
            "study": self.spec,
            "tables": tables.collect::<Result<Map<_, _>>>()?,
            "known_model": self.known_model.as_ref().map(|model| &model.spec),
            "scenario": self.scenario.record(),
        }))
    }

    /// The tables that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        tables(&self.spec).into_iter().map(|(_, path)| self.path(path)).collect()
    }

    pub(crate) fn path(&self, written: &str) -> PathBuf {
        self.document.beside(written)
    }

    /// An error about a field of the study file.
    pub(crate) fn error(&self, fault: Fault) -> Error {
        self.document.error(fault)
    }
}

/// `document` as it would be with `--set key=value`.
fn set(document: &Document, key: &str, value: &str) -> Result<Document> {
    if key.trim().split('.').any(str::is_empty) {
        return Err(Error::input(format!("--set {key}={value}: `{key}` is not a field"))
            .remedy("write KEY=VALUE, such as calibration.simulations=20"));
    }
    let field = key.trim().split('.').fold(Field::root(), |field, key| field.at(key));
    // Text needs quotes in RON, but a shell user would not type them.
    let [bare, quoted] = [value.to_owned(), format!("{value:?}")].map(|value| {
        let mut edited = document.clone();
        edited.set(&field, &value);
        edited.parse::<StudySpec>().map(|_| edited)
    });
    bare.or_else(|error| quoted.map_err(|_| error)).map_err(|error| {
        let (cause, remedy) = error.into_words();
        Error::input(format!("--set {key}={value}: {cause}")).remedy(remedy)
    })
}

/// Each table of the history, with the field that names it.
fn tables(spec: &StudySpec) -> Vec<(Field, &String)> {
    let at = |table, field| Field::root().at(table).at(field);
    let mut tables = Vec::new();
    if let Some(detectors) = &spec.detectors {
        tables.extend(at("detectors", "files").items(&detectors.files));
    }
    if let Some(crashes) = &spec.crashes {
        tables.push((at("crashes", "file"), &crashes.file));
        tables.extend(crashes.type_table.as_ref().map(|path| (at("crashes", "type_table"), path)));
    }
    tables.extend(spec.weather.as_ref().map(|weather| (at("weather", "file"), &weather.file)));
    tables
}

fn check(spec: &StudySpec, document: &Document) -> Checked {
    let root = Field::root();
    let lacking = |name: &str, example: &str| {
        Err(root.at(name).fault(format!("the study names no {name}"), format!("add `{example}`")))
    };
    let Some(scenario) = &spec.scenario else {
        return lacking("scenario", r#"scenario: "scenario.ron""#);
    };
    if spec.synthetic_history.is_some() {
        if spec.detectors.is_some() || spec.crashes.is_some() || spec.weather.is_some() {
            let remedy = "remove it, or remove `detectors`, `crashes` and `weather`";
            return Err(root.at("synthetic_history").fault("the study has two histories", remedy));
        }
    } else if spec.detectors.as_ref().is_none_or(|detectors| detectors.files.is_empty()) {
        return lacking("detectors", r#"detectors: (files: ["loops.csv"])"#);
    } else if spec.crashes.as_ref().is_none_or(|crashes| crashes.file.is_empty()) {
        return lacking("crashes", r#"crashes: (file: "crashes.csv")"#);
    }
    for (field, path) in [(root.at("scenario"), scenario)].into_iter().chain(tables(spec)) {
        existing(&field, &document.beside(path).to_string_lossy())?;
    }
    root.at("non_crashes").within(spec.non_crashes.into(), 1.0..=MOST_NON_CRASHES, "")?;
    root.at("replications").within(spec.replications.into(), 1.0..=MOST_REPLICATIONS, "")?;
    let (field, calibration) = (root.at("calibration"), &spec.calibration);
    field.at("duration").within(calibration.duration.into(), 60.0..=DAY as f64, "s")?;
    field.at("simulations").within(calibration.simulations.into(), SIMULATIONS, "")?;
    calibration.options().check(1).map_err(|error| field.blame(error))
}

fn known_model(spec: &StudySpec, document: &Document, of: &Scenario) -> Result<Option<Model>> {
    let Some(history) = &spec.synthetic_history else { return Ok(None) };
    let model = match history.model.as_deref() {
        None => of.model().clone(),
        Some(name) if BUILT_IN.iter().any(|(known, _)| *known == name) => Model::load(name)?,
        Some(path) => Model::load(document.beside(path))?,
    };
    model.check_scorable()?;
    Ok(Some(model))
}

fn days(spec: &StudySpec) -> Checked<RangeInclusive<i64>> {
    let day = |name: &str, text: &Option<String>, otherwise| {
        let day = text.as_deref().map_or(Ok(otherwise), parse_day);
        day.map_err(|error| Field::root().at(name).blame(error))
    };
    let days = day("from", &spec.from, i64::MIN)?..=day("to", &spec.to, i64::MAX)?;
    if days.is_empty() {
        return Err(Field::root().at("to").fault("`to` is before `from`", "swap them"));
    }
    Ok(days)
}

fn roads(spec: &StudySpec, scenario: &Scenario) -> Checked<Vec<bool>> {
    let network = scenario.network();
    let mut chosen = vec![spec.roads.is_none(); network.roads().len()];
    for (field, name) in Field::root().at("roads").items(spec.roads.as_deref().unwrap_or_default())
    {
        chosen[network.road_named(&field, name)?] = true;
    }
    Ok(chosen)
}
