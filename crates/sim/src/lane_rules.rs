//! Lays the rulebook over the course's segments.

use crate::course::Course;
use crate::rulebook::{AFTER_LINE, Marking, Rules, warned};
use lanerisk_network::{Network, Span};
use lanerisk_scenario::{Controls, LaneRule};

impl Course {
    /// Gives every segment its rules, and marks the sections that have any.
    pub(crate) fn lay_rules(&mut self, network: &Network, controls: &Controls) {
        let all = (0..self.segments.len()).map(|index| self.rules_on(network, controls, index));
        self.rulebook.segments = all.collect();
        for section in &mut self.sections {
            let lanes = &self.rulebook.segments[section.segments.clone()];
            section.is_ruled = lanes.iter().any(|rules| !rules.is_empty());
            section.has_special_limit = lanes.iter().any(|rules| !rules.limits.is_empty());
        }
    }

    fn rules_on(&self, network: &Network, controls: &Controls, index: usize) -> Rules {
        let (segment, section) = (&self.segments[index], self.section_of(index));
        let (road, lane, at) = (&network.roads()[section.road], segment.lane, section.from);
        let restricts = |rule: &LaneRule| {
            let (from, to) = warned(rule);
            (rule.road, rule.restriction.lane) == (section.road, lane) && (from..to).contains(&at)
        };
        let restrictions = self.rulebook.restrictions.iter().enumerate();
        let limits = road.spec.special_limits.iter().copied();
        let marking = |side: i32| {
            let lines = road.spec.solid_lines.iter().filter(|line| line.forbids(lane, side));
            let near = lines.filter(|line| (line.from..line.to + AFTER_LINE).contains(&at));
            let marks =
                near.map(|line| if line.covers(at) { Marking::Solid } else { Marking::AfterSolid });
            marks.max().unwrap_or_default()
        };
        let meter = controls.meters.iter().enumerate().find(|(_, meter)| {
            let reaches = road.span(lane, at).is_some_and(|span| span.to >= meter.at);
            meter.road == section.road && at < meter.at && reaches
        });
        let shoulders = controls.shoulders.iter().filter(|shoulder| shoulder.lane == lane);
        Rules {
            restrictions: restrictions
                .filter(|(_, rule)| restricts(rule))
                .map(|(index, _)| index)
                .collect(),
            limits: limits
                .filter(|limit| limit.covers(at) && limit.lane.is_none_or(|own| own == lane))
                .collect(),
            markings: [-1, 1].map(marking),
            meter: meter.map(|(index, meter)| (index, (meter.at + segment.offset) as f32)),
            is_shoulder: shoulders
                .flat_map(|shoulder| &shoulder.parts)
                .any(|part| part.covers(section.road, at)),
        }
    }

    #[inline]
    pub fn rules(&self, segment: usize) -> &Rules {
        &self.rulebook.segments[segment]
    }

    /// The strictest marking on the way from one lane of a section to another.
    pub fn marking_between(&self, from: usize, to: usize) -> Marking {
        let (crossed, side) = if to > from { (from..to, 1) } else { (to + 1..from + 1, 0) };
        crossed.map(|lane| self.rules(lane).markings[side]).max().unwrap_or_default()
    }
}
