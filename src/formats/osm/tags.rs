//! What a way's tags say of its direction, lanes and limit.

use crate::formats::KMH_PER_MPH;
use crate::formats::import::graph::Kind;

/// The only keys that are kept.
const KEYS: [&str; 19] = [
    "highway",
    "oneway",
    "junction",
    "area",
    "access",
    "motor_vehicle",
    "motorcar",
    "ref",
    "name",
    "destination",
    "destination:ref",
    "lanes",
    "lanes:forward",
    "lanes:backward",
    "lanes:both_ways",
    "maxspeed",
    "maxspeed:forward",
    "maxspeed:backward",
    "maxspeed:conditional",
];

#[derive(Debug, Clone, Default)]
pub(super) struct Tags(Vec<(&'static str, String)>);

/// Along the order of a way's nodes, or against it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Limit {
    Kmh(f64),
    Unlimited,
    /// Not tagged, or not as a number: `signals`, `DE:rural`.
    Unknown,
}

impl<'a> FromIterator<(&'a str, &'a str)> for Tags {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(pairs: I) -> Self {
        let mut tags = Self::default();
        pairs.into_iter().for_each(|(key, value)| tags.set(key, value));
        tags
    }
}

impl Tags {
    pub fn set(&mut self, key: &str, value: &str) {
        if let Some(key) = KEYS.into_iter().find(|known| *known == key) {
            self.0.retain(|tag| tag.0 != key);
            // OpenStreetMap's own limit, which keeps each edge's copy small.
            self.0.push((key, value.trim().chars().take(255).collect()));
        }
    }

    /// Empty if the tag is absent.
    pub fn get(&self, key: &str) -> &str {
        self.0.iter().find(|tag| tag.0 == key).map_or("", |tag| &tag.1)
    }

    /// The first of these tags that is there.
    pub fn first(&self, keys: &[&str]) -> &str {
        keys.iter().map(|key| self.get(key)).find(|value| !value.is_empty()).unwrap_or_default()
    }

    pub fn kind(&self) -> Option<Kind> {
        Kind::of_highway(self.get("highway"))
    }

    /// A public road that is too small to import.
    pub fn is_minor_road(&self) -> bool {
        matches!(
            self.get("highway"),
            "primary" | "secondary" | "tertiary" | "unclassified" | "residential"
        )
    }

    /// A node's name or number, if it is a motorway junction.
    pub fn junction(&self) -> String {
        let is_junction = self.get("highway") == "motorway_junction";
        if is_junction { self.first(&["name", "ref"]) } else { "" }.to_owned()
    }

    /// Why a major way is no part of the network, if it is not.
    pub fn objection(&self) -> Option<&'static str> {
        if matches!(self.get("junction"), "roundabout" | "circular") {
            Some("Roundabouts. The roads that meet one start or end there.")
        } else if matches!(self.first(&["motorcar", "motor_vehicle", "access"]), "no" | "private")
            || self.get("area") == "yes"
        {
            Some("Ways that are closed to cars.")
        } else if matches!(self.get("oneway"), "reversible" | "alternating") {
            Some("Ways whose direction changes with the time of day.")
        } else {
            None
        }
    }

    pub fn directions(&self) -> &'static [Direction] {
        match self.get("oneway") {
            "yes" | "true" | "1" => &[Direction::Forward],
            "-1" | "reverse" => &[Direction::Backward],
            "no" | "false" | "0" => &[Direction::Forward, Direction::Backward],
            _ if self.get("highway").starts_with("motorway") => &[Direction::Forward],
            _ => &[Direction::Forward, Direction::Backward],
        }
    }

    pub fn lanes(&self, direction: Direction) -> Option<i32> {
        let count = |key| self.get(key).split(';').next()?.trim().parse::<u8>().ok().map(i32::from);
        let (own, other) = match direction {
            Direction::Forward => (count("lanes:forward"), count("lanes:backward")),
            Direction::Backward => (count("lanes:backward"), count("lanes:forward")),
        };
        let lanes = if self.directions().len() == 1 {
            count("lanes").or(own)
        } else {
            let both = count("lanes").map(|all| all - count("lanes:both_ways").unwrap_or(0));
            own.or(both.map(|both| other.map_or(both / 2, |other| both - other).max(1)))
        };
        lanes.filter(|&lanes| lanes > 0)
    }

    pub fn limit(&self, direction: Direction) -> Limit {
        let own =
            if direction == Direction::Forward { "maxspeed:forward" } else { "maxspeed:backward" };
        let text = self.first(&[own, "maxspeed"]).split([';', '|']).next().unwrap_or_default();
        let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number = text[..text.len() - unit.len()].parse::<f64>().ok().filter(|&n| n > 0.0);
        match (number, unit.trim()) {
            (Some(number), "" | "km/h" | "kmh" | "kph") => Limit::Kmh(number),
            (Some(number), "mph") => Limit::Kmh(number * KMH_PER_MPH),
            (None, "none") => Limit::Unlimited,
            _ => Limit::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Direction::{Backward, Forward};
    use super::*;

    fn tags(text: &str) -> Tags {
        text.split(',').filter_map(|tag| tag.split_once('=')).collect()
    }

    #[test]
    fn motorways_are_one_way_unless_tagged_otherwise() {
        assert_eq!(tags("highway=motorway_link").directions(), [Forward]);
        assert_eq!(tags("highway=motorway,oneway=no").directions(), [Forward, Backward]);
        assert_eq!(tags("highway=trunk").directions(), [Forward, Backward]);
        assert_eq!(tags("highway=trunk,oneway=-1").directions(), [Backward]);
    }

    #[test]
    fn a_two_way_road_shares_its_lanes() {
        let lanes = |text| [Forward, Backward].map(|direction| tags(text).lanes(direction));
        assert_eq!(lanes("lanes=4"), [Some(2), Some(2)]);
        assert_eq!(lanes("lanes=3,lanes:backward=2"), [Some(1), Some(2)]);
        assert_eq!(lanes("lanes=5,lanes:both_ways=1"), [Some(2), Some(2)]);
        assert_eq!(lanes("lanes=1"), [Some(1), Some(1)]);
        assert_eq!(lanes("lanes=many"), [None, None]);
    }

    #[test]
    fn limits_come_in_several_spellings() {
        let limit = |text| tags(text).limit(Forward);
        assert_eq!(limit("maxspeed=70 mph"), Limit::Kmh(70.0 * 1.609_344));
        assert_eq!(limit("maxspeed=100;80"), Limit::Kmh(100.0));
        assert_eq!(limit("maxspeed=100,maxspeed:forward=80"), Limit::Kmh(80.0));
        assert_eq!(limit("maxspeed=none"), Limit::Unlimited);
        assert_eq!(limit("maxspeed=signals"), Limit::Unknown);
    }
}
