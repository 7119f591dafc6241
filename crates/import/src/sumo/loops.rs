//! Induction loops, gathered into stations.

use super::lane_map;
use super::net::{Lane, Net};
use super::run::seconds;
use crate::roads::layout::Layout;
use crate::roads::names::{self, Unique};
use crate::roads::notes::Notes;
use crate::roads::rules;
use crate::xml::Element;
use lanerisk_base::Result;
use lanerisk_network::StationSpec;
use lanerisk_scenario::MAX_SECONDS;

/// Loops in different lanes within this distance are at one place, in m.
const STAGGER: f64 = 10.0;
const MAX_LOOPS: usize = 100_000;
/// What stands between a station's name and a loop's lane in an id.
const SEPARATORS: [char; 6] = ['_', '-', ' ', '/', ':', '#'];

#[derive(Default)]
pub(super) struct Loops(Vec<Loop>);

struct Loop {
    id: String,
    road: usize,
    lane: i32,
    at: f64,
    period: Option<f64>,
}

impl Loops {
    pub fn take(
        &mut self,
        element: &Element,
        net: &Net,
        layout: &Layout,
        notes: &mut Notes,
    ) -> Result<()> {
        let id = element.require("id")?;
        let lane = net.lanes.get(element.require("lane")?);
        let lane = *lane.ok_or_else(|| element.invalid("lane", "a lane of the same network"))?;
        let pos = element.require_number("pos", -1e6..=1e6)?;
        // A negative position counts back from the lane's end.
        let pos = match lane {
            Lane::Normal { length, .. } => {
                if pos < 0.0 { length + pos } else { pos }.clamp(0.0, length)
            }
            _ => pos.max(0.0),
        };
        let Some(place) = lane_map::place(layout, lane) else {
            notes.left_out.count("Loops on lanes that are left out.", id);
            return Ok(());
        };
        if self.0.len() == MAX_LOOPS {
            let error = element.error(format!("there are over {MAX_LOOPS} loops"));
            return Err(error.remedy("keep only those that you need"));
        }
        // A lane's last metre may round into the next section, which the lane does not reach.
        let at = place.chainage(pos).round().min(place.chainage(f64::INFINITY) - 1.0);
        let period = seconds(element, "period")?.or(seconds(element, "freq")?);
        self.0.push(Loop { id: id.to_owned(), road: place.road, lane: place.lane, at, period });
        Ok(())
    }

    /// The period that most loops have.
    pub fn period(&self, notes: &mut Notes) -> Option<f64> {
        let periods = self.0.iter().filter_map(|each| Some((each.period? as u64, 1.0)));
        let usual = (names::longest(periods)? as f64).clamp(10.0, MAX_SECONDS);
        for each in self.0.iter().filter(|each| each.period.is_some_and(|period| period != usual)) {
            notes
                .assumed
                .count(&format!("Loops with another period report every {usual} s."), &each.id);
        }
        Some(usual)
    }

    pub fn add_stations(mut self, layout: &mut Layout) -> Result<()> {
        self.0.sort_by(|a, b| a.road.cmp(&b.road).then(a.at.total_cmp(&b.at)));
        let roads = layout.network.roads();
        let mut groups: Vec<Vec<&Loop>> = Vec::new();
        for each in &self.0 {
            let is_near =
                |group: &[&Loop]| group[0].road == each.road && each.at - group[0].at <= STAGGER;
            let has_room = |group: &[&Loop]| {
                roads[each.road].lanes(group[0].at).contains(&each.lane)
                    && group.iter().all(|other| other.lane != each.lane)
            };
            let near = groups.iter().rev().take(8).take_while(|group| is_near(group)).count();
            let first_near = groups.len() - near;
            match groups[first_near..].iter_mut().find(|group| has_room(group)) {
                Some(group) => group.push(each),
                None => groups.push(vec![each]),
            }
        }
        let mut spec = layout.network.spec.clone();
        let mut unique = Unique::default();
        for group in groups {
            let Loop { road, at, .. } = *group[0];
            let mut lanes: Vec<i32> = group.iter().map(|each| each.lane).collect();
            lanes.sort_unstable();
            if lanes.len() == roads[road].lanes(at).count() {
                lanes.clear();
            }
            let name = unique.name(&station_name(group.iter().map(|each| each.id.as_str())));
            spec.roads[road].stations.push(StationSpec { name, at, lanes });
        }
        layout.network = rules::build(spec)?;
        Ok(())
    }
}

/// The ids' common prefix, less any part of the word in which they differ.
fn station_name<'a>(ids: impl Iterator<Item = &'a str> + Clone) -> String {
    let first = ids.clone().next().unwrap_or_default();
    let is_common = |prefix: &&str| ids.clone().all(|id| id.starts_with(prefix));
    let prefixes = first.char_indices().map(|(at, c)| &first[..at + c.len_utf8()]).take(200);
    let prefix = prefixes.take_while(is_common).last().unwrap_or_default();
    let ends_a_word =
        |id: &str| id.len() == prefix.len() || id[prefix.len()..].starts_with(SEPARATORS);
    let whole_words = match prefix.rfind(SEPARATORS) {
        Some(end) if !ids.clone().all(ends_a_word) => &prefix[..end],
        _ => prefix.trim_end_matches('.'),
    };
    let names = [whole_words.trim_end_matches(SEPARATORS), first, "station"];
    names.into_iter().find(|name| !name.trim().is_empty()).unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use super::station_name;

    #[test]
    fn a_station_takes_its_loops_common_prefix() {
        let name = |ids: &str| station_name(ids.split(','));
        assert_eq!(name("56.7_0,56.7_1"), "56.7");
        assert_eq!(name("56.7_10,56.7_11"), "56.7");
        assert_eq!(name("e1_north_lane0,e1_north_lane1"), "e1_north");
        assert_eq!(name("km3.0,km3.1"), "km3");
        assert_eq!(name("ramp_0"), "ramp_0");
        assert_eq!(name("left,right"), "left");
    }
}
