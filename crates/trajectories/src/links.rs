//! Roads for a file that comes with no network, learned from how vehicles pass from link to link.
//!
//! Links are chained into roads along the busiest joins. At a join, lanes are matched as most
//! vehicles matched them, so an index that shifts for everyone is no lane change.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use crate::assumed::LONGEST_GAP;
use crate::limits;
use crate::sample::Numbering;
use crate::sighting::{Sighting, lacks};
use crate::spine::{self, Spine};
use lanerisk_base::{Error, Result};
use lanerisk_network::plan::Pose;

/// Crossings kept for each join.
const CROSSINGS: usize = 200;
/// Paths kept for each link: the longest.
const PATHS: usize = 100;
/// A link this short can be passed between two rows, in m.
const SHORT_LINK: f64 = 80.0;
/// Links that overlap by no more than this meet end to end, in m.
const END_SLACK: f64 = 20.0;
/// Vehicles that have left are forgotten once in this time, in s.
const TIDY_EVERY: f64 = 10.0;

/// Where a sighting is on its link.
#[derive(Debug, Clone, Copy)]
struct Fix {
    time: f64,
    link: usize,
    lane: i32,
    place: Position,
}

#[derive(Debug, Clone, Copy)]
enum Position {
    /// A distance along the link, and a speed.
    Along(f64, f64),
    Plan(Pose),
}

/// One vehicle's last fix on one link and its first on the next, with the distance between them.
#[derive(Debug, Clone, Copy)]
struct Crossing(Fix, Fix, f64);

/// A vehicle being followed through the survey.
struct Trail {
    last: Fix,
    /// Its last fix outside a junction, and the distance driven since.
    anchor: Option<(Fix, f64)>,
    /// Its poses on its present link.
    path: Vec<Pose>,
}

pub(crate) struct Survey {
    vehicles: Numbering,
    links: Numbering,
    trails: BTreeMap<u32, Trail>,
    tidied_at: f64,
    /// For each pair of links, the number of crossings and the first of them.
    joins: BTreeMap<(usize, usize), (u64, Vec<Crossing>)>,
    /// By link.
    paths: Vec<Vec<Vec<Pose>>>,
    furthest: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    names: Numbering,
    links: Vec<Link>,
}

#[derive(Debug, Clone)]
struct Link {
    spine: Option<Spine>,
    /// As far as it was seen, in m.
    length: f64,
    /// The first link of its road, which the road is named after.
    road: usize,
    /// Added to a distance along it and to a lane index, they give the chainage and the lane.
    offset: f64,
    shift: i32,
    /// Whether vehicles on it count as still on the link before: it is inside a junction, or so
    /// short that most were never seen on it.
    is_passage: bool,
}

/// Places sightings on a layout. It remembers where each vehicle was, for when it is in a passage.
#[derive(Default)]
pub(crate) struct Follower {
    last: HashMap<u32, (Fix, (usize, i32, f64))>,
    tidied_at: f64,
}

impl Fix {
    fn new(sighting: &Sighting, link: impl FnOnce(&str) -> Result<u32>) -> Result<Self> {
        let missing = || lacks("lane, pos and speed, or else `--network`");
        let (name, lane) = sighting.link.ok_or_else(missing)?;
        let place = match (sighting.along.zip(sighting.sample.speed), sighting.pose) {
            (Some((along, speed)), _) => Position::Along(along, speed.into()),
            (None, Some(pose)) if sighting.lane_id.is_none() => Position::Plan(pose),
            _ => return Err(missing()),
        };
        Ok(Self { time: sighting.sample.time, link: link(name)? as usize, lane, place })
    }

    fn is_recent(&self, now: f64) -> bool {
        now - self.time <= LONGEST_GAP
    }

    /// The distance driven since an earlier fix. SUMO moves a vehicle at its speed after the step.
    fn since(&self, earlier: &Self) -> f64 {
        match (earlier.place, self.place) {
            (Position::Plan(from), Position::Plan(to)) => spine::advance(&from, &to),
            (Position::Along(_, speed), Position::Plan(_)) | (_, Position::Along(_, speed)) => {
                speed * (self.time - earlier.time)
            }
        }
    }
}

fn is_in_junction(link: &str) -> bool {
    link.starts_with(':')
}

impl Survey {
    pub fn take(&mut self, sighting: &Sighting) -> Result<()> {
        let fix = Fix::new(sighting, |name| self.links.number(name))?;
        if fix.link == self.paths.len() {
            self.paths.push(Vec::new());
            self.furthest.push(0.0);
        }
        if (fix.time - self.tidied_at).abs() > TIDY_EVERY {
            self.end_trails(fix.time);
        }
        let vehicle = self.vehicles.number(sighting.vehicle)?;
        let trail = self.trails.entry(vehicle).or_insert(Trail {
            last: fix,
            anchor: None,
            path: Vec::new(),
        });
        let last = std::mem::replace(&mut trail.last, fix);
        if last.link != fix.link || !last.is_recent(fix.time) {
            keep_if_long(&mut self.paths[last.link], std::mem::take(&mut trail.path));
        }
        let anchor = trail.anchor.filter(|_| last.is_recent(fix.time));
        trail.anchor = anchor.map(|(anchor, driven)| (anchor, driven + fix.since(&last)));
        if !is_in_junction(self.links.name(fix.link as u32))
            && let Some((from, driven)) = trail.anchor.replace((fix, 0.0))
            && from.link != fix.link
        {
            let (count, crossings) = self.joins.entry((from.link, fix.link)).or_default();
            *count += 1;
            crossings.extend((crossings.len() < CROSSINGS).then_some(Crossing(from, fix, driven)));
        }
        match fix.place {
            Position::Along(along, _) => {
                self.furthest[fix.link] = self.furthest[fix.link].max(along)
            }
            Position::Plan(pose) => {
                let is_new = trail
                    .path
                    .last()
                    .is_none_or(|last| spine::advance(last, &pose) >= spine::SPACING);
                trail.path.extend(is_new.then_some(pose));
            }
        }
        Ok(())
    }

    fn end_trails(&mut self, now: f64) {
        for (_, trail) in self.trails.extract_if(.., |_, trail| !trail.last.is_recent(now)) {
            keep_if_long(&mut self.paths[trail.last.link], trail.path);
        }
        self.tidied_at = now;
    }

    pub fn finish(mut self) -> Layout {
        self.end_trails(f64::INFINITY);
        let link = |(index, paths)| {
            let spine = Spine::new(paths);
            let length = spine.as_ref().map_or(self.furthest[index], Spine::length);
            let is_passage = is_in_junction(self.links.name(index as u32));
            Link { spine, length, road: index, offset: 0.0, shift: 1, is_passage }
        };
        let mut links: Vec<_> =
            std::mem::take(&mut self.paths).into_iter().enumerate().map(link).collect();
        let (next, is_first) = self.chains(&links);
        for &(from, between) in self.joins.keys() {
            let is_alone = is_first[between] && next[between].is_none();
            let is_bypassed = next[from].is_some_and(|to| self.joins.contains_key(&(between, to)));
            links[between].is_passage |=
                is_alone && is_bypassed && links[between].length < SHORT_LINK;
        }
        for mut from in (0..links.len()).filter(|&link| is_first[link]) {
            while let Some(to) = next[from] {
                let (offset, shift) = fit(&self.joins[&(from, to)].1, &links[from], &links[to]);
                (links[to].road, links[to].offset, links[to].shift) =
                    (links[from].road, offset, shift);
                from = to;
            }
        }
        Layout { names: self.links, links }
    }

    /// For each link, the next on its road, and whether it is the first. A ring is left open.
    fn chains(&self, links: &[Link]) -> (Vec<Option<usize>>, Vec<bool>) {
        let count = links.len();
        let (mut next, mut is_first) = (vec![None; count], vec![true; count]);
        // For a link at either end of a chain, the link at the other.
        let mut far_end: Vec<usize> = (0..count).collect();
        let mut joins: Vec<_> = self.joins.iter().collect();
        joins.sort_by_key(|(_, (crossings, _))| Reverse(*crossings));
        for (&(from, to), (_, crossings)) in joins {
            let is_free = next[from].is_none() && is_first[to] && far_end[from] != to;
            if is_free && is_end_to_end(crossings, &links[from], &links[to]) {
                (next[from], is_first[to]) = (Some(to), false);
                let (first, last) = (far_end[from], far_end[to]);
                (far_end[first], far_end[last]) = (last, first);
            }
        }
        (next, is_first)
    }
}

fn keep_if_long(paths: &mut Vec<Vec<Pose>>, path: Vec<Pose>) {
    if paths.len() < PATHS {
        paths.push(path);
    } else if let Some(shortest) = paths.iter_mut().min_by_key(|kept| kept.len())
        && shortest.len() < path.len()
    {
        *shortest = path;
    }
}

/// Whether most crossings lead from the end of one link to the start of the other. A ramp may
/// meet a link anywhere.
fn is_end_to_end(crossings: &[Crossing], from: &Link, to: &Link) -> bool {
    let fits = |Crossing(before, after, driven): &&Crossing| {
        from.length - from.along(before) + to.along(after) < driven + END_SLACK
    };
    2 * crossings.iter().filter(fits).count() > crossings.len()
}

/// The offset and the shift of link `to`: the median and the mode of what its crossings imply.
fn fit(crossings: &[Crossing], from: &Link, to: &Link) -> (f64, i32) {
    let mut offsets: Vec<f64> = (crossings.iter())
        .map(|Crossing(before, after, driven)| {
            from.offset + from.along(before) + driven - to.along(after)
        })
        .collect();
    offsets.sort_by(f64::total_cmp);
    let mut shifts: Vec<i32> =
        crossings.iter().map(|Crossing(before, after, _)| before.lane - after.lane).collect();
    shifts.sort_unstable();
    let commonest =
        shifts.chunk_by(i32::eq).max_by_key(|same| (same.len(), Reverse(same[0].abs())));
    (offsets[offsets.len() / 2], from.shift + commonest.map_or(0, |same| same[0]))
}

impl Link {
    fn along(&self, fix: &Fix) -> f64 {
        match fix.place {
            Position::Along(along, _) => along,
            Position::Plan(pose) => self.spine.as_ref().map_or(0.0, |spine| spine.along(&pose)),
        }
    }
}

impl Layout {
    pub fn survey() -> Survey {
        Survey {
            vehicles: Numbering::new("vehicle", limits::VEHICLES),
            links: Numbering::new("link", limits::ROADS),
            trails: BTreeMap::new(),
            tidied_at: 0.0,
            joins: BTreeMap::new(),
            paths: Vec::new(),
            furthest: Vec::new(),
        }
    }

    pub fn note(&self) -> String {
        let links = self.links.iter().enumerate().filter(|(_, link)| !link.is_passage);
        let roads = links.clone().filter(|(index, link)| link.road == *index).count();
        format!(
            "with no `--network`, {} links were joined into {roads} roads as most vehicles drove \
             them, and nobody has a leader on another road",
            links.count()
        )
    }
}

impl Follower {
    /// The name of a sighting's road, its lane and its chainage.
    pub fn locate<'a>(
        &mut self,
        layout: &'a Layout,
        vehicle: u32,
        sighting: &Sighting,
    ) -> Result<(&'a str, i32, f64)> {
        let fix = Fix::new(sighting, |name| layout.names.find(name).ok_or_else(changed))?;
        if (fix.time - self.tidied_at).abs() > TIDY_EVERY {
            self.last.retain(|_, (last, _)| last.is_recent(fix.time));
            self.tidied_at = fix.time;
        }
        let link = &layout.links[fix.link];
        let last =
            self.last.get(&vehicle).filter(|(last, _)| link.is_passage && last.is_recent(fix.time));
        let (road, lane, chainage) = match last {
            Some((last, (road, lane, chainage))) if *road != fix.link => {
                (*road, *lane, chainage + fix.since(last))
            }
            _ => (link.road, fix.lane + link.shift, link.offset + link.along(&fix)),
        };
        self.last.insert(vehicle, (fix, (road, lane, chainage)));
        Ok((layout.names.name(road as u32), lane, chainage))
    }
}

fn changed() -> Error {
    Error::input("the file changed while it was being read")
        .remedy("let the simulation finish first")
}
