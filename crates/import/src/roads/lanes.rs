//! A road's lanes along its length, and their numbers.

use lanerisk_network::{ExtraLane, LANE_NUMBERS, MIN_LENGTH};

/// Lane 1 is the outermost lane that runs this share of the length of the longest.
const THROUGH_SHARE: f64 = 0.75;
/// In m. A shorter lane is only a taper: drivers need two seconds to find a lane and change into it.
pub(super) const SHORTEST_LANE: f64 = 40.0;

/// A length of road over which the lanes `low..=high` run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Section {
    pub from: f64,
    pub to: f64,
    pub low: i32,
    pub high: i32,
}

impl Section {
    pub fn width(self) -> i32 {
        self.high - self.low + 1
    }

    fn has(self, lane: i32) -> bool {
        (self.low..=self.high).contains(&lane)
    }

    fn is_within(self, other: Self) -> bool {
        other.has(self.low) && other.has(self.high)
    }
}

/// Sections from a road's start to its end. Each shares a lane with the next.
#[derive(Debug, Clone)]
pub(super) struct Lanes {
    sections: Vec<Section>,
    /// What was added to the places that were given, to make lane numbers of them.
    pub renumbering: i32,
    /// Whether a change of lanes was moved, since it was too near another.
    pub is_simplified: bool,
    /// Whether a lane was left out for being under [`SHORTEST_LANE`].
    pub has_tapers: bool,
}

impl Lanes {
    pub fn new(mut sections: Vec<Section>) -> Self {
        unite(&mut sections);
        let mut is_simplified = false;
        while let Some(index) = (0..sections.len()).find(|&index| is_sliver(&sections, index)) {
            absorb(&mut sections, index);
            unite(&mut sections);
            is_simplified = true;
        }
        let has_tapers = trim_tapers(&mut sections);
        let renumbering = 1 - first_through_lane(&sections);
        for section in &mut sections {
            (section.low, section.high) = (section.low + renumbering, section.high + renumbering);
        }
        Self { sections, renumbering, is_simplified, has_tapers }
    }

    /// The lanes just downstream of a chainage; at the end, the last.
    pub fn after(&self, chainage: f64) -> Section {
        let index = self.sections.partition_point(|section| section.to <= chainage);
        self.sections[index.min(self.sections.len() - 1)]
    }

    /// The lanes just upstream of a chainage; at the start, the first.
    pub fn before(&self, chainage: f64) -> Section {
        self.after(chainage.next_down())
    }

    /// The lowest and highest lanes that run on across a chainage.
    pub fn across(&self, chainage: f64) -> (i32, i32) {
        let (before, after) = (self.before(chainage), self.after(chainage));
        (before.low.max(after.low), before.high.min(after.high))
    }

    /// Every chainage at which a lane starts or ends.
    pub fn breaks(&self) -> impl Iterator<Item = f64> {
        self.sections.iter().map(|section| section.to).chain([0.0])
    }

    /// The road's `lanes` and `extra_lanes`.
    pub fn spans(&self) -> (i32, Vec<ExtraLane>) {
        let runs_throughout = |lane: &i32| self.sections.iter().all(|section| section.has(*lane));
        let through = (1..).take_while(runs_throughout).count() as i32;
        let (low, high) = extent(&self.sections);
        let mut extra = Vec::new();
        for lane in (low..=high).filter(|lane| !(1..=through).contains(lane)) {
            for run in self.sections.split(|section| !section.has(lane)) {
                if let (Some(first), Some(last)) = (run.first(), run.last()) {
                    extra.push(ExtraLane {
                        lane,
                        from: first.from,
                        to: last.to,
                        name: String::new(),
                    });
                }
            }
        }
        extra.sort_by(|a, b| a.from.total_cmp(&b.from));
        (through, extra)
    }
}

fn unite(sections: &mut Vec<Section>) {
    sections.dedup_by(|later, earlier| {
        let same = (later.low, later.high) == (earlier.low, earlier.high);
        if same {
            earlier.to = later.to;
        }
        same
    });
}

/// A short section may hold a lane too short to use. A short gap between lanes does no harm.
fn is_sliver(sections: &[Section], index: usize) -> bool {
    let section = sections[index];
    let within = |other: usize| sections.get(other).is_some_and(|other| section.is_within(*other));
    let is_gap = within(index.wrapping_sub(1)) && within(index + 1);
    sections.len() > 1 && section.to - section.from < MIN_LENGTH && !is_gap
}

/// Gives a section to its wider neighbour, so that a lane which serves a ramp still reaches it.
fn absorb(sections: &mut Vec<Section>, index: usize) {
    let sliver = sections.remove(index);
    let neighbours = index.saturating_sub(1)..(index + 1).min(sections.len());
    let (first, last) = (sections[neighbours.start], sections[neighbours.end - 1]);
    let wider = if first.width() >= last.width() { neighbours.start } else { neighbours.end - 1 };
    let wider = &mut sections[wider];
    (wider.from, wider.to) = (wider.from.min(sliver.from), wider.to.max(sliver.to));
    if first.high < last.low || last.high < first.low {
        (wider.low, wider.high) = (wider.low.min(sliver.low), wider.high.max(sliver.high));
    }
}

/// Takes from each short section the lanes that neither of its neighbours has. Returns whether there were any.
fn trim_tapers(sections: &mut Vec<Section>) -> bool {
    let mut has_tapers = false;
    for index in 1..sections.len().saturating_sub(1) {
        let (low, high) = extent(&[sections[index - 1], sections[index + 1]]);
        let section = &mut sections[index];
        if section.to - section.from < SHORTEST_LANE {
            has_tapers |= section.low < low || section.high > high;
            (section.low, section.high) = (section.low.max(low), section.high.min(high));
        }
    }
    unite(sections);
    has_tapers
}

fn extent(sections: &[Section]) -> (i32, i32) {
    sections.iter().fold((i32::MAX, i32::MIN), |(low, high), s| (low.min(s.low), high.max(s.high)))
}

fn first_through_lane(sections: &[Section]) -> i32 {
    let (low, high) = extent(sections);
    let length = |lane: i32| -> f64 {
        sections.iter().filter(|section| section.has(lane)).map(|s| s.to - s.from).sum()
    };
    let longest = (low..=high).map(length).fold(0.0, f64::max);
    let first = (low..=high).find(|&lane| length(lane) >= THROUGH_SHARE * longest);
    first.unwrap_or(low).min(low + 1 - *LANE_NUMBERS.start() as i32)
}
