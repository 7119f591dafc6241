//! The major ways of a map in any of its encodings, and their nodes.
//!
//! The file is read twice, for the ways and then for what touches them, so that memory holds
//! nothing else.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use osmpbf::{ElementReader, RelMemberType};

use super::json;
use super::tags::Tags;
use crate::roads::graph::MAX_POINTS;
use crate::roads::notes::Notes;
use crate::roads::select::Bounds;
use crate::xml::{Element, Xml};
use lanerisk_base::{Error, Result, excerpt, open_input};
use lanerisk_table::contain;

/// OpenStreetMap itself allows 2,000.
const MAX_WAY_NODES: usize = 100_000;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Encoding {
    Xml,
    Pbf,
    Json,
}

#[derive(Default)]
pub(super) struct Extract {
    pub ways: BTreeMap<i64, Way>,
    /// Every node of those ways.
    pub nodes: HashMap<i64, Node>,
    points: usize,
}

#[derive(Default)]
pub(super) struct Way {
    pub nodes: Vec<i64>,
    pub tags: Tags,
    /// The types of the relations that it is in, of those that rule its traffic.
    pub relations: Vec<String>,
}

#[derive(Default)]
pub(super) struct Node {
    /// Latitude and longitude, unless the node is missing or outside the box.
    pub place: Option<(f64, f64)>,
    pub is_outside: bool,
    /// The name or number of the motorway junction here.
    pub junction: String,
    pub has_signals: bool,
    /// The tag of a toll booth, a stop sign or the like.
    pub obstacle: Option<String>,
    pub meets_minor_road: bool,
}

/// What tags are being gathered for.
enum Open {
    Way(i64, Way),
    Node(i64, (f64, f64), Tags),
    /// With the major ways among its members.
    Relation(Vec<i64>, Tags),
}

pub(super) fn read(
    path: &Path,
    encoding: Encoding,
    bounds: Option<Bounds>,
    notes: &mut Notes,
) -> Result<Extract> {
    let mut extract = Extract::default();
    for pass in [Pass::Ways, Pass::Nodes] {
        match encoding {
            Encoding::Xml => extract.read_xml(path, pass, notes)?,
            Encoding::Json => extract.read_json(path, pass, notes)?,
            Encoding::Pbf => {
                contain("an OpenStreetMap PBF", || extract.read_pbf(path, pass, notes))?
            }
        }
        if extract.ways.is_empty() {
            return Err(Error::input("the map has no motorway, trunk road or link open to cars")
                .remedy("export an area with ways tagged highway=motorway or highway=trunk"));
        }
    }
    for node in extract.nodes.values_mut() {
        let is_outside =
            |place: &mut (f64, f64)| bounds.is_some_and(|bounds| !bounds.contains(*place));
        node.is_outside = node.place.take_if(is_outside).is_some();
    }
    Ok(extract)
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Ways,
    Nodes,
}

impl Extract {
    fn read_xml(&mut self, path: &Path, pass: Pass, notes: &mut Notes) -> Result<()> {
        let mut xml = Xml::open(path)?;
        let mut open = None;
        while let Some(element) = xml.next_element()? {
            if element.depth() == 1 {
                self.close(open.take(), pass, notes)?;
            }
            let is_deleted = || {
                element.get("action") == Some("delete") || element.get("visible") == Some("false")
            };
            match (element.name(), &mut open) {
                ("way", _) if !is_deleted() => {
                    open = Some(Open::Way(id(element, "id")?, Way::default()));
                }
                ("node", _) if pass == Pass::Nodes && !is_deleted() => {
                    let id = id(element, "id")?;
                    if self.nodes.contains_key(&id) {
                        open = Some(Open::Node(id, place(element)?, Tags::default()));
                    }
                }
                ("nd", Some(Open::Way(_, way))) if way.nodes.len() <= MAX_WAY_NODES => {
                    let id = id(element, "ref")?;
                    way.nodes.push(id);
                    // Overpass can put coordinates in the ways themselves.
                    let is_placed = pass == Pass::Nodes && element.get("lat").is_some();
                    if is_placed && let Some(node) = self.nodes.get_mut(&id) {
                        node.place = Some(place(element)?);
                    }
                }
                ("relation", _) if pass == Pass::Nodes && !is_deleted() => {
                    open = Some(Open::Relation(Vec::new(), Tags::default()));
                }
                ("member", Some(Open::Relation(ways, _))) if element.get("type") == Some("way") => {
                    ways.extend(
                        Some(id(element, "ref")?).filter(|way| self.ways.contains_key(way)),
                    );
                }
                ("remark", _) if pass == Pass::Ways => {
                    let line = element.line();
                    heed(&xml.text(), notes).map_err(|error| error.at_line(line))?;
                }
                (
                    "tag",
                    Some(
                        Open::Way(_, Way { tags, .. })
                        | Open::Node(_, _, tags)
                        | Open::Relation(_, tags),
                    ),
                ) => {
                    tags.set(element.require("k")?, element.get("v").unwrap_or_default());
                }
                _ => {}
            }
        }
        self.close(open, pass, notes)
    }

    fn read_json(&mut self, path: &Path, pass: Pass, notes: &mut Notes) -> Result<()> {
        let answer = json::read(path)?;
        if let Some(remark) = answer.remark.filter(|_| pass == Pass::Ways) {
            heed(&remark, notes)?;
        }
        for element in answer.elements {
            let tags = element.tags.iter().map(|(key, value)| (&**key, &**value)).collect();
            let is_wanted =
                |nodes: &HashMap<_, _>, id| pass == Pass::Nodes && nodes.contains_key(&id);
            for (&id, place) in element.nodes.iter().zip(&element.geometry) {
                if let Some(place) = place.as_ref().filter(|_| is_wanted(&self.nodes, id)) {
                    self.nodes.entry(id).or_default().place =
                        Some(on_earth(id, (place.lat, place.lon))?);
                }
            }
            let found = match (element.kind.as_str(), element.lat.zip(element.lon)) {
                ("way", _) => {
                    Open::Way(element.id, Way { nodes: element.nodes, tags, ..Way::default() })
                }
                ("node", Some(place)) if is_wanted(&self.nodes, element.id) => {
                    Open::Node(element.id, place, tags)
                }
                ("relation", _) if pass == Pass::Nodes => {
                    let ways = element.members.iter().filter(|member| member.kind == "way");
                    Open::Relation(ways.map(|way| way.id).collect(), tags)
                }
                _ => continue,
            };
            self.close(Some(found), pass, notes)?;
        }
        Ok(())
    }

    fn read_pbf(&mut self, path: &Path, pass: Pass, notes: &mut Notes) -> Result<()> {
        let mut outcome = Ok(());
        let read = ElementReader::new(open_input(path)?).for_each(|element| {
            let is_wanted = |id| pass == Pass::Nodes && self.nodes.contains_key(&id);
            let found = match element {
                osmpbf::Element::Way(way) => {
                    let nodes = way.refs().take(MAX_WAY_NODES + 1).collect();
                    Open::Way(way.id(), Way { nodes, tags: way.tags().collect(), ..Way::default() })
                }
                osmpbf::Element::Node(node) if is_wanted(node.id()) => {
                    Open::Node(node.id(), (node.lat(), node.lon()), node.tags().collect())
                }
                osmpbf::Element::DenseNode(node) if is_wanted(node.id()) => {
                    Open::Node(node.id(), (node.lat(), node.lon()), node.tags().collect())
                }
                osmpbf::Element::Relation(relation) if pass == Pass::Nodes => {
                    let ways =
                        relation.members().filter(|one| one.member_type == RelMemberType::Way);
                    Open::Relation(
                        ways.map(|way| way.member_id).collect(),
                        relation.tags().collect(),
                    )
                }
                _ => return,
            };
            if outcome.is_ok() {
                outcome = self.close(Some(found), pass, notes);
            }
        });
        outcome?;
        read.map_err(|cause| {
            let cause = excerpt(&cause.to_string(), 200);
            Error::input(format!("cannot read this as an OpenStreetMap PBF: {cause}"))
                .remedy("check that the file is complete, or download it again")
        })
    }

    fn close(&mut self, open: Option<Open>, pass: Pass, notes: &mut Notes) -> Result<()> {
        match open {
            Some(Open::Way(id, way)) if pass == Pass::Ways => self.add_way(id, way, notes),
            Some(Open::Way(_, way)) => {
                for &id in way.nodes.iter().filter(|_| way.tags.is_minor_road()) {
                    self.nodes.entry(id).and_modify(|node| node.meets_minor_road = true);
                }
                Ok(())
            }
            Some(Open::Node(id, place, tags)) => {
                let node = self.nodes.entry(id).or_default();
                node.place = Some(on_earth(id, place)?);
                // Overpass may list a node again, without its tags.
                node.has_signals |= tags.get("highway") == "traffic_signals";
                node.obstacle = tags.obstacle().or(node.obstacle.take());
                node.junction = tags.junction().max(std::mem::take(&mut node.junction));
                Ok(())
            }
            Some(Open::Relation(ways, tags)) => {
                let kind = tags.get("type");
                let rules = ["restriction", "connectivity", "enforcement"]
                    .iter()
                    .any(|k| kind.starts_with(k));
                let way = ways.iter().find(|way| self.ways.contains_key(way)).filter(|_| rules);
                if let Some(way) = way.and_then(|way| self.ways.get_mut(way)) {
                    way.relations.push(kind.to_owned());
                }
                Ok(())
            }
            None => Ok(()),
        }
    }

    fn add_way(&mut self, id: i64, way: Way, notes: &mut Notes) -> Result<()> {
        if way.tags.kind().is_none() {
            let class = way.tags.get("highway");
            if !class.is_empty() {
                notes.left_out.count("Ways that are no motorway, trunk road or link.", class);
            }
            return Ok(());
        }
        self.points += way.nodes.len();
        if way.nodes.len() > MAX_WAY_NODES || self.points > MAX_POINTS {
            let limit = format!("{MAX_POINTS} nodes, or one has over {MAX_WAY_NODES}");
            return Err(Error::input(format!("the major ways have over {limit}"))
                .remedy("cut out the area to study first, for example with osmium extract"));
        }
        self.nodes.extend(way.nodes.iter().map(|&node| (node, Node::default())));
        self.ways.insert(id, way);
        Ok(())
    }
}

/// Overpass answers with what it has so far when it runs out of time or memory, and only remarks on it.
fn heed(remark: &str, notes: &mut Notes) -> Result<()> {
    let remark = excerpt(remark, 200);
    if remark.starts_with("runtime remark") {
        notes.assumed.count("The file is whole, despite its server's remark.", &remark);
        return Ok(());
    }
    Err(Error::input("the query did not finish, so roads may be missing")
        .showing(remark)
        .remedy("run it again with a longer `[timeout:…]`, or for a smaller area"))
}

fn on_earth(id: i64, (lat, lon): (f64, f64)) -> Result<(f64, f64)> {
    if lat.abs() <= 90.0 && lon.abs() <= 180.0 {
        return Ok((lat, lon));
    }
    Err(Error::input(format!("node {id} is at {lat}, {lon}, which is not on Earth"))
        .remedy("check that the file is complete, or download it again"))
}

fn id(element: &Element, key: &str) -> Result<i64> {
    element.require(key)?.parse().map_err(|_| element.invalid(key, "a whole number"))
}

fn place(element: &Element) -> Result<(f64, f64)> {
    Ok((
        element.require_number("lat", -90.0..=90.0)?,
        element.require_number("lon", -180.0..=180.0)?,
    ))
}
