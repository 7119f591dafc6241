//! The files that a scenario names. Each is read once, so that the scenario can change in memory.

use std::path::Path;
use std::sync::Arc;

use crate::layers::{Layers, PATHS_ARE_RELATIVE};
use crate::od_table::{self, Flows};
use crate::{TableFormat, Values};
use lanerisk_base::{Checked, Document, Field, Result};
use lanerisk_network::Network;
use lanerisk_safety::Model;

/// What was read, each with the name that it was read by.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sources {
    /// Before any changes. It has no name if it came from no file.
    pub network: Option<(Option<String>, Arc<Network>)>,
    pub model: Option<(String, Model)>,
    values: Option<(String, Values)>,
    table: Option<((String, TableFormat), Arc<Flows>)>,
}

impl Sources {
    pub fn on(network: &Network) -> Self {
        Self { network: Some((None, Arc::new(network.clone()))), ..Self::default() }
    }

    pub fn network(&mut self, path: &Option<String>, layers: &Layers) -> Result<Arc<Network>> {
        kept(&mut self.network, path.clone(), || {
            let (root, remedy) = (Field::root(), "add `network: \"...\"`, or `extends`");
            let path =
                path.as_deref().ok_or_else(|| root.fault("the scenario names no network", remedy));
            let path = path.and_then(|path| existing(&root.at("network"), path));
            // A table spells its roads as the network that it was read for does.
            self.table = None;
            Network::load(path.map_err(|fault| layers.error(fault))?).map(Arc::new)
        })
    }

    pub fn model(&mut self, name: &str) -> Result<Model> {
        kept(&mut self.model, name.to_owned(), || Model::load(name))
    }

    pub fn values(&mut self, path: &str, layers: &Layers) -> Result<Values> {
        kept(&mut self.values, path.to_owned(), || {
            let path =
                existing(&Field::root().at("values"), path).map_err(|fault| layers.error(fault))?;
            Values::from_document(&Document::read(path)?)
        })
    }

    pub fn table(
        &mut self,
        path: &str,
        format: &TableFormat,
        network: &Network,
        layers: &Layers,
    ) -> Result<Arc<Flows>> {
        kept(&mut self.table, (path.to_owned(), format.clone()), || {
            let (field, place) = (Field::root().at("demand"), |fault| layers.error(fault));
            let path = existing(&field.at("table"), path).map_err(place)?;
            let options = format.options(&field.at("table_format")).map_err(place)?;
            od_table::read(path, &options, network).map(Arc::new)
        })
    }
}

fn kept<K: PartialEq, V: Clone>(
    slot: &mut Option<(K, V)>,
    key: K,
    read: impl FnOnce() -> Result<V>,
) -> Result<V> {
    match slot {
        Some((own, value)) if *own == key => Ok(value.clone()),
        _ => Ok(slot.insert((key, read()?)).1.clone()),
    }
}

pub fn existing<'a>(field: &Field, path: &'a str) -> Checked<&'a Path> {
    let found = Some(Path::new(path)).filter(|path| path.is_file());
    found.ok_or_else(|| field.fault(format!("there is no file {path}"), PATHS_ARE_RELATIVE))
}
