//! Trips that solid lines make impossible.

use crate::course::Course;
use crate::guidance::{self, Guide, blocking_line};
use crate::itinerary::{ANYWHERE, Goals};
use lanerisk_base::{Field, Result};
use lanerisk_network::{Network, Span};
use lanerisk_scenario::{Change, Controls, Scenario};

/// The road of a segment, and the places in its list of the lines that bar a change from there.
fn lines_at(course: &Course, network: &Network, segment: usize) -> (usize, Vec<usize>) {
    let (section, lane) = (course.section_of(segment), course.segments[segment].lane);
    let lines = network.spec.roads[section.road].solid_lines.iter().enumerate();
    let barring = lines.filter(|(_, line)| {
        line.covers(section.from) && (line.forbids(lane, -1) || line.forbids(lane, 1))
    });
    (section.road, barring.map(|(index, _)| index).collect())
}

/// Refuses a scenario with such a trip, whose drivers would all lose their way.
pub(crate) fn check(
    scenario: &Scenario,
    course: &Course,
    goals: &Goals,
    guidance: &[Vec<Guide>],
) -> Result<()> {
    let network = scenario.network();
    let trees: Vec<_> = goals.each(network).map(|(tree, _)| tree).collect();
    for pair in &scenario.demand.pairs {
        let trip = goals.trip(Some(pair.destination), pair.via);
        let blocked = [trip.destination, trip.via]
            .into_iter()
            .filter(|&goal| goal != ANYWHERE)
            .find_map(|goal| {
                blocking_line(
                    course,
                    network,
                    &trees[goal as usize - 1],
                    &guidance[goal as usize],
                    pair.origin,
                )
            });
        let Some(segment) = blocked.filter(|_| !pair.slices.is_empty()) else { continue };
        let (section, flow) = (course.section_of(segment), pair.stated(network));
        let is_culprit = |change: &Change| {
            matches!(change, Change::SolidLine(_))
                && change.reach(network).iter().any(|line| line.covers(section.road, section.from))
        };
        let field = match scenario.spec.changes.iter().rposition(is_culprit) {
            Some(index) => Field::root().at("changes").at(index),
            None => Field::root().at("network"),
        };
        let cause = format!(
            "the solid line at {} m on `{}` leaves no way from `{}` to `{}`",
            section.from.round(),
            network.roads()[section.road].name(),
            flow.from,
            flow.to
        );
        return Err(scenario.error(
            field.fault(cause, "shorten it, let it bar one way only, or leave that flow out"),
        ));
    }
    Ok(())
}

/// The first lines that stand in the way of any trip, each as its road and its place in that road's
/// list, in order. Others may show once these are gone.
pub fn blocking_lines(network: &Network) -> Vec<(usize, usize)> {
    let (controls, roads) = (Controls::default(), network.roads());
    if roads.iter().all(|road| road.spec.solid_lines.is_empty()) {
        return Vec::new();
    }
    let (course, mut found) = (Course::new(network, &controls), Vec::new());
    for destination in (0..roads.len()).filter(|&road| roads[road].is_destination()) {
        let tree = network.routes.towards(destination);
        let guides = guidance::towards(&course, network, &controls, &tree, None);
        let origins = (0..roads.len()).filter(|&road| roads[road].is_origin());
        for segment in
            origins.filter_map(|origin| blocking_line(&course, network, &tree, &guides, origin))
        {
            let (road, lines) = lines_at(&course, network, segment);
            found.extend(lines.into_iter().map(|line| (road, line)));
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}
