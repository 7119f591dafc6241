//! Names by which people will know the roads: "A44 northbound", "A44 northbound exit Madalena".

use std::collections::{BTreeMap, HashMap, HashSet};

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::chains::Chain;
use super::graph::{Edge, Graph, Kind};
use lanerisk_network::line;

const LONGEST_LABEL: usize = 40;
/// How many ramps in a row are followed in search of their carriageway.
const DEEPEST: usize = 6;
/// A ramp belongs to no junction that is further off than this, in m.
const JUNCTION_REACH: f64 = 1200.0;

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
    // Ramps that would share a name all say more.
    let choices: Vec<Vec<String>> = keys.iter().map(|&(_, index)| namer.names(index)).collect();
    let mut uses: HashMap<&str, usize> = HashMap::new();
    choices.iter().flatten().for_each(|name| *uses.entry(name).or_default() += 1);
    let mut unique = Unique::default();
    let name = |names: &Vec<String>| {
        let own = names.iter().find(|name| uses[name.as_str()] == 1);
        unique.name(own.unwrap_or(&names[names.len() - 1]))
    };
    let names = choices.iter().map(name).collect();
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
    /// The starts of the edges that have a junction's name.
    junctions: RTree<GeomWithData<[f64; 2], usize>>,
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
        let named = graph.edges.iter().enumerate().filter(|(_, edge)| !edge.junction.is_empty());
        let named = named.map(|(index, edge)| GeomWithData::new(edge.start().into(), index));
        let junctions = RTree::bulk_load(named.collect());
        Self { graph, chains, carriageways: carriageways.collect(), homes, junctions }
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

    /// Whether a ramp reaches its carriageway by way of another.
    fn is_branch(&self, chain: usize, onward: bool) -> bool {
        let Chain { leaves, joins, .. } = self.chains[chain];
        let turn = if onward { joins } else { leaves }.map(|turn| &self.graph.turns[turn]);
        let met = turn.map(|turn| self.homes[if onward { turn.to } else { turn.from }][0].0);
        met.is_some_and(|met| met >= self.carriageways.len())
    }

    /// The junction that a ramp starts at or passes. Maps mark only exits, so an entry is of the
    /// nearest one, with a preference for those on its own carriageway.
    fn junction(&self, index: usize) -> Option<String> {
        let chain = &self.chains[index];
        let own = chain.edges(self.graph).find(|edge| !edge.junction.is_empty());
        let nearest = || {
            let (start, home) =
                (self.graph.edges[chain.first()].start(), self.carriageway(index, true));
            let near = self.junctions.nearest_neighbor_iter(start.into()).map(|found| found.data);
            let distance = |edge: usize| line::distance(start, self.graph.edges[edge].start());
            let near: Vec<usize> =
                near.take_while(|&edge| distance(edge) < JUNCTION_REACH).take(32).collect();
            let is_before = |edge: &&usize| {
                let (road, metres) = self.homes[**edge][0];
                let is_kept = !self.graph.edges[**edge].is_left_out;
                is_kept && home.is_some_and(|home| road == home.0 && metres <= home.1)
            };
            near.iter().find(is_before).or(near.first()).map(|&edge| &self.graph.edges[edge])
        };
        // A ramp with a name of its own, and no sign, is known by that.
        let is_named = chain.edges(self.graph).any(|edge| !edge.name.is_empty())
            && chain.edges(self.graph).all(|edge| edge.sign.is_empty());
        own.or_else(|| nearest().filter(|_| !is_named)).map(|edge| first_of(&edge.junction))
    }

    /// The names that a road could have, the shortest first.
    fn names(&self, index: usize) -> Vec<String> {
        if let Some(name) = self.carriageways.get(index) {
            return vec![name.clone()];
        }
        let chain = &self.chains[index];
        let first = &self.graph.edges[chain.first()];
        let texts = chain.edges(self.graph).map(|edge| &edge.sign);
        let texts = texts.chain(chain.edges(self.graph).map(|edge| &edge.name));
        let sign = texts.map(|text| first_of(text)).find(|text| !text.is_empty());
        let junction = self.junction(index);
        if junction.is_none() && sign.is_none() && is_telling(&first.id) {
            return vec![label(&first.id)];
        }
        let name = |home: (usize, u32)| &self.carriageways[home.0];
        let km = |home: (usize, u32)| format!("km {:.1}", f64::from(home.1) / 1000.0);
        let ramp = |word: &str, home: (usize, u32)| {
            let Some(place) = junction.as_ref().or(sign.as_ref()) else {
                return vec![format!("{} {word} {}", name(home), km(home))];
            };
            let short = format!("{} {word} {place}", name(home));
            let signed = sign.as_ref().filter(|&sign| word == "exit" && sign != place);
            let signed = signed.map(|sign| format!("{short} to {sign}"));
            let measured = format!("{short} {}", km(home));
            if word != "parallel" && self.is_branch(index, word == "entry") {
                return signed.into_iter().chain([format!("{short} branch")]).collect();
            }
            [Some(short), signed, Some(measured)].into_iter().flatten().collect()
        };
        match (self.carriageway(index, false), self.carriageway(index, true)) {
            _ if first.kind == Kind::Roundabout => vec![own_name(self.graph, chain, "Roundabout")],
            (Some(from), Some(to)) if from.0 == to.0 => ramp("parallel", from),
            (Some(from), Some(to)) => {
                let short = format!("{} to {}", name(from), name(to));
                vec![short.clone(), format!("{short} at {}", km(from))]
            }
            (Some(from), None) => ramp("exit", from),
            (None, Some(to)) => ramp("entry", to),
            (None, None) => vec![own_name(self.graph, chain, "Link")],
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
