//! Names by which people will know the roads: "A44 northbound", "A44 northbound exit Madalena".

use std::collections::{BTreeMap, HashMap, HashSet};

use super::chains::Chain;
use super::graph::{Edge, Graph, Kind};

const LONGEST_LABEL: usize = 40;
/// How many ramps in a row are followed in search of their carriageway.
const DEEPEST: usize = 6;

/// Hands out each name once, numbering any repeats.
#[derive(Default)]
pub(crate) struct Unique {
    taken: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl Unique {
    pub fn name(&mut self, wanted: &str) -> String {
        let repeats = self.repeats.entry(wanted.to_owned()).or_insert(1);
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            *repeats += 1;
            name = format!("{wanted} ({repeats})");
        }
        name
    }
}

/// Text from a file, made fit for one short line.
pub(crate) fn label(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    line.chars().take(LONGEST_LABEL).collect::<String>().trim_end().to_owned()
}

/// The value with the greatest total length.
pub(crate) fn longest<T: Ord>(lengths: impl Iterator<Item = (T, f64)>) -> Option<T> {
    let mut totals = BTreeMap::new();
    lengths.for_each(|(value, length)| *totals.entry(value).or_insert(0.0) += length);
    totals.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(value, _)| value)
}

pub(super) fn is_ramp(graph: &Graph, chain: &Chain) -> bool {
    let is_branch = chain.leaves.is_some() || chain.joins.is_some();
    let is_ramp = |edge: &Edge| match edge.kind {
        Kind::Main => false,
        Kind::Untyped => is_branch && edge.lanes == 1,
        Kind::Link | Kind::Roundabout | Kind::Connector => true,
    };
    longest(chain.edges(graph).map(|edge| (is_ramp(edge), edge.length))) == Some(true)
}

/// Puts carriageways first, longest first, and then each one's ramps in the order that it meets
/// them. Returns the names in that order.
pub(super) fn order_and_name(graph: &Graph, chains: &mut Vec<Chain>) -> Vec<String> {
    let length = |chain: &Chain| chain.edges(graph).map(|edge| edge.length).sum::<f64>() as i64;
    chains.sort_by_cached_key(|chain| (is_ramp(graph, chain), -length(chain)));
    let namer = Namer::new(graph, chains);
    let order = |index: usize| {
        let met = namer.carriageway(index, false).or(namer.carriageway(index, true));
        (index >= namer.carriageways.len(), met.filter(|_| index >= namer.carriageways.len()))
    };
    let mut keys: Vec<_> = (0..chains.len()).map(|index| (order(index), index)).collect();
    keys.sort();
    let mut unique = Unique::default();
    let names = keys.iter().map(|&(_, index)| unique.name(&namer.name(index))).collect();
    let mut unsorted: Vec<Option<Chain>> = chains.drain(..).map(Some).collect();
    chains.extend(keys.iter().filter_map(|&(_, index)| unsorted[index].take()));
    names
}

struct Namer<'a> {
    graph: &'a Graph,
    chains: &'a [Chain],
    /// The names of the first chains, which are no ramps.
    carriageways: Vec<String>,
    /// By edge, its chain and the metres along that: of its start, then of its end.
    homes: Vec<[(usize, u32); 2]>,
}

impl<'a> Namer<'a> {
    fn new(graph: &'a Graph, chains: &'a [Chain]) -> Self {
        let mut homes = vec![[(0, 0); 2]; graph.edges.len()];
        for (index, chain) in chains.iter().enumerate() {
            let mut metres = 0.0;
            for link in &chain.links {
                let start = metres as u32;
                metres += link.turn.map_or(0.0, |turn| graph.turns[turn].length);
                metres += graph.edges[link.edge].length;
                homes[link.edge] = [(index, start), (index, metres as u32)];
            }
        }
        let mut unique = Unique::default();
        let carriageways = chains.iter().take_while(|chain| !is_ramp(graph, chain));
        let carriageways = carriageways.map(|chain| unique.name(&own_name(graph, chain, "Road")));
        Self { graph, chains, carriageways: carriageways.collect(), homes }
    }

    /// Where a ramp, perhaps by way of others, comes from a carriageway or leads to one.
    fn carriageway(&self, chain: usize, onward: bool) -> Option<(usize, u32)> {
        let step = |chain: usize| {
            let Chain { leaves, joins, .. } = self.chains[chain];
            let turn = &self.graph.turns[if onward { joins } else { leaves }?];
            Some(if onward { self.homes[turn.to][0] } else { self.homes[turn.from][1] })
        };
        let mut met = std::iter::successors(step(chain), |home| step(home.0)).take(DEEPEST);
        met.find(|home| home.0 < self.carriageways.len())
    }

    fn name(&self, index: usize) -> String {
        if let Some(name) = self.carriageways.get(index) {
            return name.clone();
        }
        let chain = &self.chains[index];
        let first = &self.graph.edges[chain.first()];
        let texts = chain.edges(self.graph).map(|edge| &edge.sign);
        let texts = texts.chain(chain.edges(self.graph).map(|edge| &edge.name));
        let place = texts.map(|text| first_of(text)).find(|text| !text.is_empty());
        if place.is_none() && is_telling(&first.id) {
            return label(&first.id);
        }
        let name = |home: (usize, u32)| &self.carriageways[home.0];
        let ramp = |word: &str, home: (usize, u32)| {
            let km = || format!("km {:.1}", f64::from(home.1) / 1000.0);
            format!("{} {word} {}", name(home), place.clone().unwrap_or_else(km))
        };
        match (self.carriageway(index, false), self.carriageway(index, true)) {
            _ if first.kind == Kind::Roundabout => own_name(self.graph, chain, "Roundabout"),
            (Some(from), Some(to)) if from.0 == to.0 => ramp("parallel", from),
            (Some(from), Some(to)) => format!("{} to {}", name(from), name(to)),
            (Some(from), None) => ramp("exit", from),
            (None, Some(to)) => ramp("entry", to),
            (None, None) => own_name(self.graph, chain, "Link"),
        }
    }
}

/// A road's number or name, with its direction.
fn own_name(graph: &Graph, chain: &Chain, generic: &str) -> String {
    let usual = |text: fn(&Edge) -> &str| {
        let texts = chain.edges(graph).map(|edge| (first_of(text(edge)), edge.length));
        longest(texts.filter(|(text, _)| !text.is_empty()))
    };
    let (first, last) = (&graph.edges[chain.first()], &graph.edges[chain.last()]);
    let name = usual(|edge| &edge.reference).or_else(|| usual(|edge| &edge.name));
    if name.is_none() && is_telling(&first.id) {
        return label(&first.id);
    }
    let (east, north) = (last.end().0 - first.start().0, last.end().1 - first.start().1);
    let direction = match (east.abs() > north.abs(), east > 0.0, north > 0.0) {
        _ if chain.cut.is_some() && chain.cut == chain.joins => "ring",
        (true, true, _) => "eastbound",
        (true, false, _) => "westbound",
        (false, _, true) => "northbound",
        (false, _, false) => "southbound",
    };
    format!("{} {direction}", name.as_deref().unwrap_or(generic))
}

fn first_of(list: &str) -> String {
    label(list.split(';').next().unwrap_or_default())
}

/// An id that a person chose is the name that they know. One from a map is a mere number.
fn is_telling(id: &str) -> bool {
    id.trim_start_matches('-').starts_with(char::is_alphabetic)
}
