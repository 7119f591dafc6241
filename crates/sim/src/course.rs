//! The network cut into pieces within which nothing changes, as vehicles meet it.

use std::ops::Range;

use crate::rulebook::Rulebook;
use lanerisk_driver::SpeedCues;
use lanerisk_network::{LaneSpan, Network, Span};
use lanerisk_numeric::KMH;
use lanerisk_scenario::Controls;

/// A station counts vehicles this far past its chainage, in m, so that it sees lanes starting there.
const STATION_OFFSET: f64 = 0.01;

/// Drivers on a ramp, and those on the road that it joins, see each other this far before the nose, in m.
const MERGE_SIGHT: f64 = 100.0;
/// Drivers leave the lane beside an entry free from this far before its nose, in m.
const MERGE_WARNING: f64 = 400.0;

/// Drivers take more care from this far before a closed lane, in m.
pub(crate) const CLOSURE_SIGHT: f64 = 150.0;

/// A longer lane that a ramp leads into is a lane gain, with no hurry to leave it, in m.
const LONGEST_ENTRY: f64 = 1000.0;

/// A length of one road with the same lanes, limit and geometry, and no junction or station inside.
#[derive(Debug, Clone)]
pub(crate) struct Section {
    pub road: usize,
    pub from: f64,
    pub to: f64,
    pub leg: usize,
    /// Its lanes, from the outermost.
    pub segments: Range<usize>,
    /// With the fixed limit.
    pub cues: SpeedCues,
    pub grade: f32,
    /// The factor on the friction of an ordinary surface.
    pub friction: f32,
    pub has_variable_limit: bool,
    /// Whether any of its lanes has [`Rules`](super::rulebook::Rules), and a limit among them.
    pub is_ruled: bool,
    pub has_special_limit: bool,
    /// Whether another road leaves at its end.
    pub has_exit: bool,
}

/// One lane of a section. Positions are along its track.
#[derive(Debug, Clone)]
pub(crate) struct Segment {
    pub section: usize,
    pub lane: i32,
    pub track: u32,
    /// Added to a chainage, it gives a position.
    pub offset: f64,
    pub start: f32,
    pub end: f32,
    /// Where this lane leaves this road for another, or for none; infinite at a dead end.
    pub leaves_road: f32,
    pub onward: Onward,
    /// The stations at its end.
    pub stations: Vec<usize>,
    /// Near the end of a ramp, its own lane's first segment on the road that it joins.
    pub nose: Option<usize>,
    /// On a ramp and on the short lane that it leads into, the position of the nose between them.
    pub entry_nose: Option<f32>,
    /// Whether traffic enters the road beside this lane, here or soon.
    pub is_beside_entry: bool,
}

/// What lies beyond a segment's end for a vehicle that takes no optional fork.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Onward {
    /// It is on another track only where a ring or a very long track was cut.
    Segment(usize),
    OffTheNetwork,
    DeadEnd,
}

/// The end of segment `from` also feeds the start of segment `to`, on another track.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fork {
    pub from: usize,
    pub to: usize,
    /// Whether there is no other way on.
    pub is_forced: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Track {
    /// In driving order.
    pub segments: Vec<usize>,
    /// The position of its dead end; infinite if it has none.
    pub wall: f32,
    /// The forks that start or end on it.
    pub forks: Vec<usize>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Course {
    pub sections: Vec<Section>,
    pub segments: Vec<Segment>,
    pub tracks: Vec<Track>,
    pub forks: Vec<Fork>,
    pub rulebook: Rulebook,
    /// The first section of each road, then the number of sections.
    first_sections: Vec<usize>,
}

impl Course {
    pub fn new(network: &Network, controls: &Controls) -> Self {
        let (tracks, rulebook) =
            (vec![Track::default(); network.tracks], Rulebook::new(network, controls));
        let mut course = Self { tracks, rulebook, ..Self::default() };
        for road in 0..network.roads().len() {
            course.first_sections.push(course.sections.len());
            course.cut_road(network, controls, road);
        }
        course.first_sections.push(course.sections.len());
        course.chain_tracks();
        course.lay_rules(network, controls);
        course.mark_entries(network);
        for fork in &network.forks {
            let (road, lane, at) = fork.branch;
            let from = course.segment_at(fork.road, fork.lane, fork.at.next_down());
            course.add_fork(from, course.segment_at(road, lane, at));
        }
        for (index, station) in controls.stations(network).enumerate() {
            let at = (station.at + STATION_OFFSET).min(network.roads()[station.road].length());
            let section = course.section_at(station.road, at.next_down());
            let segments = &mut course.segments[course.sections[section].segments.clone()];
            for segment in segments.iter_mut().filter(|s| station.lanes.contains(&s.lane)) {
                segment.stations.push(index);
            }
        }
        course
    }

    fn cut_road(&mut self, network: &Network, controls: &Controls, index: usize) {
        let road = &network.roads()[index];
        let stations = controls.stations(network).filter(|station| station.road == index);
        let controlled = controls.stretches().filter(|stretch| stretch.road == index);
        let mut cuts = road.breakpoints();
        cuts.extend(stations.map(|station| (station.at + STATION_OFFSET).min(road.length())));
        cuts.extend(controlled.flat_map(|stretch| [stretch.from, stretch.to]));
        let closed = controls.closures.iter().filter(|closure| closure.stretch.road == index);
        cuts.extend(closed.map(|closure| (closure.stretch.from - CLOSURE_SIGHT).max(0.0)));
        let entries = road.junctions.iter().filter(|junction| junction.is_entry);
        cuts.extend(entries.map(|entry| (entry.at - MERGE_WARNING).max(0.0)));
        cuts.extend(road.spec.joins.iter().map(|_| (road.length() - MERGE_SIGHT).max(0.0)));
        cuts.extend(self.rulebook.cuts(network, controls, index));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        for (&from, &to) in cuts.iter().zip(&cuts[1..]) {
            let first = self.segments.len();
            for span in road.lanes(from).filter_map(|lane| road.span(lane, from)) {
                let is_dead_end = !span.feeds && span.to < road.length();
                self.tracks[span.track].segments.push(self.segments.len());
                self.segments.push(Segment {
                    section: self.sections.len(),
                    lane: span.lane,
                    track: span.track as u32,
                    offset: span.offset,
                    start: (from + span.offset) as f32,
                    end: (to + span.offset) as f32,
                    leaves_road: if is_dead_end {
                        f32::INFINITY
                    } else {
                        (span.to + span.offset) as f32
                    },
                    onward: if is_dead_end { Onward::DeadEnd } else { Onward::OffTheNetwork },
                    stations: Vec::new(),
                    nose: None,
                    entry_nose: None,
                    is_beside_entry: false,
                });
            }
            let geometry = road.geometry(from);
            let enforced = controls.enforcement.iter().filter(|(zone, _)| zone.covers(index, from));
            self.sections.push(Section {
                road: index,
                from,
                to,
                leg: network.routes.leg_at(index, from),
                segments: first..self.segments.len(),
                cues: SpeedCues {
                    limit: (geometry.limit * KMH) as f32,
                    built_for: (geometry.built_for * KMH) as f32,
                    held: f32::INFINITY,
                    is_at_closure: false,
                    compliance: enforced.fold(0.0, |most, (_, share)| share.max(most)) as f32,
                    radius: geometry.radius.map_or(f32::INFINITY, |radius| radius as f32),
                    superelevation: geometry.superelevation as f32,
                },
                grade: geometry.grade as f32,
                friction: geometry.friction as f32,
                is_ruled: false,
                has_special_limit: false,
                has_variable_limit: controls
                    .limits
                    .iter()
                    .any(|zone| zone.stretch.covers(index, from)),
                has_exit: road
                    .junctions
                    .iter()
                    .any(|junction| !junction.is_entry && junction.at == to),
            });
        }
    }

    fn chain_tracks(&mut self) {
        for track in &mut self.tracks {
            let middle = |&index: &usize| {
                let segment = &self.segments[index];
                let section = &self.sections[segment.section];
                (section.from + section.to) / 2.0 + segment.offset
            };
            track.segments.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
            for pair in track.segments.windows(2) {
                self.segments[pair[0]].onward = Onward::Segment(pair[1]);
            }
            let last = track.segments.last().map(|&index| &self.segments[index]);
            let dead_end = last.filter(|segment| segment.onward == Onward::DeadEnd);
            track.wall = dead_end.map_or(f32::INFINITY, |segment| segment.end);
        }
    }

    fn mark_entries(&mut self, network: &Network) {
        for last in 0..self.segments.len() {
            let Onward::Segment(nose) = self.segments[last].onward else { continue };
            let (ramp, main) = (self.section_of(last).clone(), self.section_of(nose).clone());
            let length = network.roads()[ramp.road].length();
            if ramp.road == main.road || ramp.to < length {
                continue;
            }
            // A lane that goes on to the road's end is a merge of equals, not an entry.
            let span = network.roads()[main.road].span(self.segments[nose].lane, main.from);
            let span = span.map(|span| self.short_of_shoulder(nose, *span));
            let Some(span) = span.filter(|span| {
                span.to - span.from < LONGEST_ENTRY && span.to < network.roads()[main.road].length()
                    || span.feeds && span.to - span.from < MERGE_SIGHT
            }) else {
                continue;
            };
            // Where one road merely becomes the next, there is no other traffic to merge with.
            let from_ramp = |other: usize| {
                ramp.segments.clone().any(|own| self.segments[own].onward == Onward::Segment(other))
            };
            let entry_nose =
                (!main.segments.clone().all(from_ramp)).then_some(self.segments[last].end);
            for index in self.tracks[self.segments[last].track as usize].segments.clone() {
                if [ramp.road, main.road].contains(&self.section_of(index).road) {
                    self.segments[index].entry_nose = entry_nose;
                }
                let section = self.section_of(index);
                if section.road == ramp.road && section.from >= length - MERGE_SIGHT {
                    self.segments[index].nose = Some(nose);
                    // Drivers start to gather speed here, as far as any curve lets them.
                    let cues = &mut self.sections[self.segments[index].section].cues;
                    cues.limit = cues.limit.max(main.cues.limit);
                    cues.built_for = cues.built_for.max(main.cues.built_for);
                }
            }
            let end = span.to.min(main.from + MERGE_WARNING);
            let sections = self.section_at(main.road, main.from - MERGE_WARNING)
                ..=self.section_at(main.road, end.next_down());
            let lanes = self.sections[*sections.start()].segments.start
                ..self.sections[*sections.end()].segments.end;
            for segment in &mut self.segments[lanes] {
                segment.is_beside_entry |= (segment.lane - span.lane).abs() == 1;
            }
        }
    }

    /// The span that starts with the segment `first`, as far as it is a lane at all times.
    fn short_of_shoulder(&self, first: usize, span: LaneSpan) -> LaneSpan {
        let road = self.section_of(first).road;
        let shoulder =
            self.tracks[span.track].segments.iter().filter(|&&index| self.rules(index).is_shoulder);
        let start = shoulder
            .map(|&index| self.section_of(index))
            .find(|section| section.road == road && span.covers(section.from));
        start.map_or(span, |section| LaneSpan { to: section.from, feeds: false, ..span })
    }

    fn add_fork(&mut self, from: usize, to: usize) {
        let is_forced = self.segments[from].onward == Onward::OffTheNetwork;
        if is_forced {
            self.segments[from].onward = Onward::Segment(to);
        }
        for segment in [from, to] {
            self.tracks[self.segments[segment].track as usize].forks.push(self.forks.len());
        }
        self.forks.push(Fork { from, to, is_forced });
    }

    /// The section that holds a chainage; at a cut, the one downstream.
    #[inline(always)]
    pub fn section_at(&self, road: usize, chainage: f64) -> usize {
        let first = self.first_sections[road];
        let sections = &self.sections[first..self.first_sections[road + 1]];
        first + sections.partition_point(|section| section.from <= chainage).max(1) - 1
    }

    /// For a lane that is there.
    pub fn segment_at(&self, road: usize, lane: i32, chainage: f64) -> usize {
        let first = self.sections[self.section_at(road, chainage)].segments.start;
        first + (lane - self.segments[first].lane) as usize
    }

    pub fn section_of(&self, segment: usize) -> &Section {
        &self.sections[self.segments[segment].section]
    }

    /// The segment beside another: `side` is −1 for the outer, 1 for the inner.
    #[inline]
    pub fn beside(&self, segment: usize, side: i32) -> Option<usize> {
        let other = segment.wrapping_add_signed(side as isize);
        self.section_of(segment).segments.contains(&other).then_some(other)
    }

    /// The forks at a segment's end, by index.
    pub fn forks_from(&self, segment: usize) -> impl Iterator<Item = usize> {
        let forks = self.tracks[self.segments[segment].track as usize].forks.iter().copied();
        forks.filter(move |&fork| self.forks[fork].from == segment)
    }

    /// The nearest lane of a segment's section that passes `test`: its side, and how far it is.
    pub fn nearest_lane(&self, segment: usize, test: impl Fn(usize) -> bool) -> Option<(i8, u8)> {
        let lanes = self.section_of(segment).segments.clone().filter(|&other| test(other));
        let nearest = lanes.min_by_key(|other| other.abs_diff(segment))?;
        Some((nearest.cmp(&segment) as i8, nearest.abs_diff(segment) as u8))
    }
}
