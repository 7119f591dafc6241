//! Where the rules for single lanes hold: restrictions, special limits, solid lines and stop lines.

use lanerisk_network::{Class, Network, SpecialLimit};
use lanerisk_scenario::{Controls, LaneRule};

/// Drivers start to leave a lane this far before it is closed to them, in m.
const RESTRICTION_SIGHT: f64 = 400.0;
/// Drivers look afresh at a lane that they should leave at least this often, in m.
const REVIEW: f64 = 200.0;
/// Drivers would rather not count on changing lane this soon after a solid line, in m.
pub(crate) const AFTER_LINE: f64 = 100.0;

/// How the marking on one side of a lane bears on crossing it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Marking {
    #[default]
    Broken,
    /// A solid line has only just ended.
    AfterSolid,
    Solid,
}

/// All that holds on one segment.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rules {
    /// Those that hold here or soon, as indices into [`Rulebook::restrictions`].
    pub restrictions: Vec<usize>,
    pub limits: Vec<SpecialLimit>,
    /// Outer, then inner.
    pub markings: [Marking; 2],
    /// The meter ahead in this lane, and the position of its stop line.
    pub meter: Option<(usize, f32)>,
    /// Whether it is a hard shoulder.
    pub is_shoulder: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Rulebook {
    /// The network's and the scenario's.
    pub restrictions: Vec<LaneRule>,
    /// By segment, once they are laid out.
    pub segments: Vec<Rules>,
    pub has_lines: bool,
}

impl Rules {
    pub fn is_empty(&self) -> bool {
        self.restrictions.is_empty()
            && self.limits.is_empty()
            && self.markings == [Marking::Broken; 2]
            && self.meter.is_none()
            && !self.is_shoulder
    }

    pub fn limits_for(&self, heavy: bool) -> impl Iterator<Item = &SpecialLimit> {
        self.limits
            .iter()
            .filter(move |limit| limit.class.is_none_or(|class| class == Class::of(heavy)))
    }
}

impl Rulebook {
    pub fn new(network: &Network, controls: &Controls) -> Self {
        let mut restrictions = controls.restrictions.clone();
        for (road, spec) in network.spec.roads.iter().enumerate() {
            let always = |restriction| LaneRule { road, restriction, schedule: Vec::new() };
            restrictions.extend(spec.restrictions.iter().cloned().map(always));
        }
        let has_lines = network.spec.roads.iter().any(|road| !road.solid_lines.is_empty());
        Self { restrictions, segments: Vec::new(), has_lines }
    }

    /// The chainages at which a road's sections must end.
    pub fn cuts(&self, network: &Network, controls: &Controls, road: usize) -> Vec<f64> {
        let spec = &network.roads()[road].spec;
        let mut cuts: Vec<f64> =
            spec.special_limits.iter().flat_map(|limit| [limit.from, limit.to]).collect();
        for line in &spec.solid_lines {
            cuts.extend([line.from, line.to, line.to + AFTER_LINE]);
        }
        cuts.extend(
            controls.meters.iter().filter(|meter| meter.road == road).map(|meter| meter.at),
        );
        let restricted = self.restrictions.iter().filter(|rule| rule.road == road).map(warned);
        let shoulders = controls.shoulders.iter().flat_map(|shoulder| &shoulder.parts);
        let shoulders = shoulders.filter(|part| part.road == road).map(|part| (part.from, part.to));
        for (from, to) in restricted.chain(shoulders) {
            let marks = (from / REVIEW).ceil() as i64..(to / REVIEW).ceil() as i64;
            cuts.extend(marks.map(|mark| mark as f64 * REVIEW).chain([from, to]));
        }
        cuts.into_iter().map(|cut| cut.clamp(0.0, spec.length)).collect()
    }
}

/// Where drivers keep out of a restricted lane.
pub(crate) fn warned(rule: &LaneRule) -> (f64, f64) {
    (rule.restriction.from - RESTRICTION_SIGHT, rule.restriction.to)
}
