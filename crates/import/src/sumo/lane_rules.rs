//! Who may use a SUMO lane, and where they may leave it.

use crate::roads::edge_rules::{Cars, LaneRules};
use crate::xml::Element;
use lanerisk_network::Hand;

pub(super) fn lane_rules(lane: &Element, drive_on: Hand) -> LaneRules {
    let cars = match (admits(lane, "passenger"), admits(lane, "hov")) {
        (true, _) => Cars::All,
        (false, true) => Cars::Pooled,
        (false, false) => Cars::None,
    };
    // Each lists the classes that may change.
    let is_lined = |key| {
        lane.get(key).is_some_and(|list| !list.trim().is_empty() && !lists(list, "passenger"))
    };
    let sides = if drive_on == Hand::Right {
        ["changeRight", "changeLeft"]
    } else {
        ["changeLeft", "changeRight"]
    };
    let bans_heavy = !admits(lane, "truck") || !admits(lane, "trailer");
    LaneRules { cars, bans_heavy, limit: None, is_lined: sides.map(is_lined) }
}

fn lists(classes: &str, class: &str) -> bool {
    classes.split_whitespace().any(|listed| listed == class || listed == "all")
}

pub(super) fn admits(lane: &Element, class: &str) -> bool {
    let names_it = |list: &str| lists(list, class);
    match lane.get("allow").filter(|list| !list.trim().is_empty()) {
        Some(allowed) => names_it(allowed),
        None => !lane.get("disallow").is_some_and(names_it),
    }
}
