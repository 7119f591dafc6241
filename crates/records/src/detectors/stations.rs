//! From the labels in detector tables to stations and their lanes.

use std::collections::HashMap;

use super::samples::{Channel, Sample, StationSamples};
use crate::fields::same_label;
use lanerisk_base::{Error, Result, some_of, suggest};
use lanerisk_network::Network;

/// Lanes times replications, for one station.
const MAX_CHANNELS: usize = 20_000;

pub(super) struct Stations<'a> {
    pub network: Option<&'a Network>,
    renamed: &'a [(String, String)],
    /// Each label met, with its station unless the network has none of that name.
    labels: HashMap<String, Option<usize>>,
    unknown: Vec<String>,
    /// Each station by its name.
    indices: HashMap<String, usize>,
    stations: Vec<(StationSamples, Option<f64>)>,
    /// The station, lane and replication of each channel, with its place in the station.
    channels: HashMap<(usize, String), usize>,
    key: (usize, String),
    are_files: bool,
}

impl<'a> Stations<'a> {
    pub fn new(network: Option<&'a Network>, renamed: &'a [(String, String)]) -> Result<Self> {
        let stations = Self {
            network,
            renamed,
            labels: HashMap::new(),
            unknown: Vec::new(),
            indices: HashMap::new(),
            stations: Vec::new(),
            channels: HashMap::new(),
            key: (0, String::new()),
            are_files: true,
        };
        if network.is_some_and(|network| network.stations.is_empty()) {
            return Err(Error::input("the network has no stations")
                .remedy("add `stations: [(name: \"...\", at: 500)]` to its roads"));
        }
        match renamed.iter().find(|(_, name)| stations.in_network(name).is_none()) {
            None => Ok(stations),
            Some((_, name)) => Err(Error::input(format!("the network has no station `{name}`"))
                .remedy(suggest(name, stations.names()))),
        }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        self.network
            .into_iter()
            .flat_map(|network| &network.stations)
            .map(|station| station.name.as_str())
    }

    /// The network's spelling of a name: the very same, or else the only one that matches loosely.
    fn in_network(&self, name: &str) -> Option<String> {
        if self.network.is_none() || self.names().any(|known| known == name) {
            return Some(name.to_owned());
        }
        let alike: Vec<_> = self.names().filter(|known| same_label(known, name)).collect();
        (alike.len() == 1).then(|| alike[0].to_owned())
    }

    /// The station of a label, if it is wanted.
    pub fn find(
        &mut self,
        label: &str,
        is_file: bool,
        position: impl FnOnce() -> Option<f64>,
    ) -> Option<usize> {
        if let Some(&known) = self.labels.get(label) {
            return known;
        }
        self.are_files &= is_file;
        let tidy = label.split_whitespace().collect::<Vec<_>>().join(" ");
        let renamed = self.renamed.iter().find(|(from, _)| same_label(from, &tidy));
        let name = self.in_network(renamed.map_or(&tidy, |(_, to)| to));
        let index = name.or_else(|| self.in_network(label)).map(|name| {
            *self.indices.entry(name).or_insert_with_key(|name| {
                let station = StationSamples { name: name.clone(), channels: Vec::new() };
                self.stations.push((station, position()));
                self.stations.len() - 1
            })
        });
        self.unknown.extend(index.is_none().then(|| label.to_owned()));
        self.labels.insert(label.to_owned(), index);
        index
    }

    pub fn lanes(&self, station: usize) -> Option<f64> {
        lanes_of(self.network, &self.stations[station].0.name)
    }

    pub fn channel(
        &mut self,
        station: usize,
        lane: &str,
        replication: &str,
    ) -> Result<&mut Vec<Sample>> {
        let channels = &mut self.stations[station].0.channels;
        self.key.0 = station;
        self.key.1.clear();
        self.key.1.extend([lane, "\n", replication]);
        let index = self.channels.get(&self.key).copied().unwrap_or(channels.len());
        if index == MAX_CHANNELS {
            return Err(Error::input(format!(
                "a station has over {MAX_CHANNELS} lanes and replications"
            ))
            .remedy("check `--column lane=NAME`, or choose some with `--only`"));
        }
        if index == channels.len() {
            self.channels.insert(self.key.clone(), index);
            channels.push(Channel { lane: lane.to_owned(), samples: Vec::new() });
        }
        Ok(&mut channels[index].samples)
    }

    pub fn note(&self) -> Option<String> {
        let count = self.unknown.len();
        (count > 0)
            .then(|| format!("Passed over, as not in the network: {}.", some_of(&self.unknown)))
    }

    /// The stations, and whether they stand in their order along the road.
    pub fn finish(mut self) -> Result<(Vec<StationSamples>, bool)> {
        if self.stations.is_empty() && !self.unknown.is_empty() {
            let cause = format!("the network has none of the stations {}", some_of(&self.unknown));
            let known: Vec<_> = self.names().map(str::to_owned).collect();
            return Err(Error::input(cause).remedy(format!(
                "it has {}; pass `--column station=NAME`, or match them with `--station LABEL=NAME`",
                some_of(&known)
            )));
        }
        let are_placed = self.stations.iter().all(|(_, position)| position.is_some());
        if are_placed {
            self.stations
                .sort_by(|a, b| a.1.unwrap_or_default().total_cmp(&b.1.unwrap_or_default()));
        }
        Ok((
            self.stations.into_iter().map(|(station, _)| station).collect(),
            are_placed || self.are_files,
        ))
    }
}

/// How many lanes a station sees, if there is a network.
pub(super) fn lanes_of(network: Option<&Network>, name: &str) -> Option<f64> {
    let station = network?.stations.iter().find(|station| station.name == name)?;
    Some(station.lanes.len() as f64)
}
