//! The files and `--set` flags that make up one scenario, from its deepest base upwards.

use std::path::PathBuf;

use crate::ScenarioSpec;
use crate::money::ValuesSpec;
use lanerisk_base::{Document, Error, Fault, Field, Result};
use lanerisk_driver::PARAMETERS;
use lanerisk_safety::BUILT_IN;

const MAX_DEPTH: usize = 16;

#[derive(Debug, Clone)]
pub(crate) struct Layers(Vec<Layer>);

#[derive(Debug, Clone)]
struct Layer {
    source: Document,
    /// Its paths lead from the working folder, no longer from the file.
    spec: ScenarioSpec,
}

impl Layer {
    fn parse(source: Document) -> Result<Self> {
        let mut spec: ScenarioSpec = source.parse()?;
        let model =
            spec.model.as_mut().filter(|name| BUILT_IN.iter().all(|(known, _)| known != name));
        let values = spec.values.as_mut().and_then(ValuesSpec::path);
        let paths = [
            spec.extends.as_mut(),
            spec.network.as_mut(),
            spec.demand.table.as_mut(),
            model,
            values,
        ];
        for path in paths.into_iter().flatten() {
            *path = source.beside(path).to_string_lossy().into_owned();
        }
        Ok(Self { source, spec })
    }
}

impl Layers {
    pub fn read(source: Document) -> Result<Self> {
        let mut top = Layer::parse(source)?;
        // A name says what sets a scenario apart, so it is never inherited.
        let stem = top.source.path().file_stem().unwrap_or_default();
        top.spec.name.get_or_insert_with(|| stem.to_string_lossy().into_owned());
        let mut layers = vec![top];
        while let Some(base) = &layers[0].spec.extends {
            let fault = |cause: String, remedy| {
                layers[0].source.error(Field::root().at("extends").fault(cause, remedy))
            };
            if layers.len() > MAX_DEPTH {
                let cause =
                    format!("scenarios extend each other in a circle, or over {MAX_DEPTH} deep");
                return Err(fault(cause, "let one of them stand alone"));
            }
            if !std::path::Path::new(base).is_file() {
                return Err(fault(format!("there is no file {base}"), PATHS_ARE_RELATIVE));
            }
            let mut below = Layer::parse(Document::read(base.as_ref())?)?;
            // What adds to a design does not cost what the design did.
            below.spec.cost = Default::default();
            layers.insert(0, below);
        }
        Ok(Self(layers))
    }

    /// Sets a field such as `demand.scale`, or one inside a list, such as `changes.0.to`.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let flag = format!("--set {key}={value}");
        let keys: Vec<&str> = key.trim().split('.').collect();
        let is_word =
            |key: &&str| !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !keys.iter().all(is_word) || keys == ["extends"] {
            return Err(Error::input(format!("{flag}: `{key}` is not a field that can be set"))
                .remedy("write KEY=VALUE, such as demand.scale=1.2"));
        }
        // Text needs quotes in RON, but a shell user would not type them.
        let values = [value.to_owned(), format!("{value:?}")];
        if !keys.iter().any(|key| key.parse::<usize>().is_ok()) {
            let nest = |value: String| {
                keys.iter().rev().fold(value, |inner, key| format!("({key}: {inner})"))
            };
            let [bare, quoted] =
                values.map(|value| Layer::parse(Document::flag(&flag, nest(value))));
            let layer = bare.or_else(|error| quoted.map_err(|_| error));
            self.0.push(layer.map_err(|error| match section_of(key, value) {
                Some(section) => error.remedy(format!("did you mean `{section}.{key}`?")),
                None => error,
            })?);
            return Ok(());
        }
        let (index, field) =
            self.locate(&keys.iter().fold(Field::root(), |field, key| field.at(key)));
        let layer = &mut self.0[index];
        let [bare, quoted] = values.map(|value| {
            let mut source = layer.source.clone();
            if !source.replace(&field, &value) {
                return Err(Error::input(format!("{flag}: the scenario has no such value"))
                    .remedy("list items count from 0, and the field must be written in the file"));
            }
            Layer::parse(source)
        });
        let as_read = (layer.spec.name.clone(), layer.spec.cost.clone());
        *layer = bare.or_else(|error| quoted.map_err(|_| error))?;
        (layer.spec.name, layer.spec.cost) = as_read;
        Ok(())
    }

    /// One layer that says `spec`, which came from no file.
    pub fn flattened(spec: ScenarioSpec) -> Self {
        Self(vec![Layer { source: Document::flag("the calibrated scenario", String::new()), spec }])
    }

    /// The layers above the last file that `base` has too. If it has none of them, the top one alone,
    /// and whether that leaves any out.
    pub fn above(&self, base: &Self) -> (Self, bool) {
        let real = |path: PathBuf| path.canonicalize().unwrap_or(path);
        let shared: Vec<PathBuf> = base.files().map(real).collect();
        let last = self.0.iter().rposition(|one| shared.contains(&real(one.source.path().into())));
        let first = last.map_or(self.0.len() - 1, |last| last + 1);
        (Self(self.0[first..].to_vec()), last.is_none() && first > 0)
    }

    /// With `others` above the files but below the flags, and over it all what `top` fills in.
    ///
    /// What belongs to one design alone is left to `top`.
    pub fn joined<'a>(
        &self,
        others: impl IntoIterator<Item = &'a Self>,
        top: impl FnOnce(&mut ScenarioSpec),
    ) -> Self {
        let mut layers = self.0.clone();
        let at = layers.iter().rposition(|one| !one.source.is_flag()).map_or(1, |last| last + 1);
        layers.splice(at..at, others.into_iter().flat_map(|other| other.0.clone()));
        for Layer { spec, .. } in &mut layers {
            (spec.cost, spec.variant_of) = Default::default();
        }
        let mut spec = ScenarioSpec::default();
        top(&mut spec);
        layers.push(Layer { source: Document::flag("the package", String::new()), spec });
        Self(layers)
    }

    /// The scenario files, from the top downwards.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let sources = self.0.iter().rev().map(|layer| &layer.source);
        sources.filter(|source| !source.is_flag()).map(|source| source.path().to_owned())
    }

    /// All layers over the defaults.
    pub fn merged(&self) -> ScenarioSpec {
        self.over(ScenarioSpec::defaults())
    }

    /// All layers, and no defaults.
    pub fn stated(&self) -> ScenarioSpec {
        self.over(ScenarioSpec::default())
    }

    fn over(&self, mut spec: ScenarioSpec) -> ScenarioSpec {
        self.0.iter().for_each(|layer| spec.add_layer(layer.spec.clone()));
        spec
    }

    /// Whether any layer names a crash model.
    pub fn name_a_model(&self) -> bool {
        self.0.iter().any(|layer| layer.spec.model.is_some())
    }

    /// Places a fault of the merged scenario in the layer that its value came from.
    pub fn error(&self, fault: Fault) -> Error {
        let (index, field) = self.locate(&fault.field);
        self.0[index].source.error(Fault { field, ..fault })
    }

    fn locate(&self, field: &Field) -> (usize, Field) {
        if let [list, number, rest @ ..] = field.keys()
            && let ("changes", Ok(mut number)) = (list.as_str(), number.parse::<usize>())
        {
            for (index, layer) in self.0.iter().enumerate() {
                if number < layer.spec.changes.len() {
                    return (
                        index,
                        rest.iter().fold(Field::root().at(list).at(number), |f, key| f.at(key)),
                    );
                }
                number -= layer.spec.changes.len();
            }
        }
        // A list is replaced whole, so the layer that holds the list holds all its items.
        let above_lists = field.keys().iter().take_while(|key| key.parse::<usize>().is_err());
        let holder = above_lists.fold(Field::root(), |field, key| field.at(key));
        let index = self.0.iter().rposition(|layer| layer.source.value(&holder).is_some());
        let top_file = self.0.iter().rposition(|layer| !layer.source.is_flag());
        (index.or(top_file).unwrap_or(0), field.clone())
    }
}

/// The part of a scenario that has this field, for a `--set` that left the part out.
fn section_of(key: &str, value: &str) -> Option<&'static str> {
    if PARAMETERS.iter().any(|parameter| parameter.name == key) {
        return Some("drivers");
    }
    let in_demand = Document::flag("", format!("(demand: ({key}: {value}))"));
    in_demand.parse::<ScenarioSpec>().is_ok().then_some("demand")
}

pub(crate) const PATHS_ARE_RELATIVE: &str =
    "a path leads from the folder of the file that it is written in";
