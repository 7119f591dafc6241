//! Names whatever SUMO's files hold that is neither used nor known to be harmless.
//!
//! The lists follow the schemas of SUMO 1.28, so anything newer is named too.

use crate::roads::notes::Notes;
use crate::xml::Element;

const ELEMENTS: &str = "Elements that lanerisk has no use for, with all that they hold.";
const ATTRIBUTES: &str = "Attributes that lanerisk has no use for.";
/// In place of a list of attributes.
const ANY: &str = "*";

/// Elements, with the attributes that are used or cannot change the traffic.
pub(super) type Known = [(&'static str, &'static str)];

pub(super) const NETWORK: &Known = &[
    (
        "lane",
        "id index speed length shape width allow disallow changeLeft changeRight friction \
         acceleration customShape outlineShape type",
    ),
    (
        "connection",
        "from to fromLane toLane via dir state tl linkIndex linkIndex2 shape length type",
    ),
    ("edge", "id from to priority type function name shape length spreadType crossingEdges"),
    // A type's defaults are already in its lanes, and a junction's rules in its connections.
    ("location type laneType meso junction request tlLogic phase roundabout taz param", ANY),
    ("tazSource tazSink metadata restriction", ANY),
];

pub(super) const TRAFFIC: &Known = &[
    (
        "vehicle trip flow",
        "id type depart route begin end period vehsPerHour perHour probability number from to via \
         fromJunction toJunction fromTaz toTaz color line personNumber containerNumber arrival \
         routeLength reroute parkingBadges",
    ),
    (
        "route",
        "id edges refId probability color cost savings exitTimes routeLength reason \
         replacedOnEdge replacedOnIndex replacedAtTime",
    ),
    ("routeDistribution", "id routes probabilities last"),
    (
        "vType vtype",
        "id refId vClass length maxSpeed probability scale color guiShape width height imgFile \
         osgFile emissionClass personCapacity containerCapacity parkingBadges",
    ),
    ("vTypeDistribution vtypeDistribution", "id vTypes probabilities deterministic"),
    ("interval", "id begin end"),
    (
        "inductionLoop e1Detector instantInductionLoop",
        "id lane pos period freq file name friendlyPos",
    ),
    // Drawings, and requests for output.
    ("param metadata location poly poi edgeData laneData routeProbe vTypeProbe timedEvent", ANY),
];

/// Elements that deserve more than their name.
const WEIGHTY: [(&str, &str); 3] = [
    (
        "calibrator",
        "Calibrators. In SUMO they add or remove vehicles, or set speeds, to meet a target.",
    ),
    ("variableSpeedSign", "Variable speed signs. A `SetLimit` change can stand for one."),
    ("rerouter", "Rerouters, with their closures and diversions."),
];

/// Notes what is unknown in an element, and returns whether the element itself is known.
pub(super) fn audit(element: &Element, known: &Known, notes: &mut Notes) -> bool {
    let name = element.name();
    let lists = |list: &str, word: &str| list.split(' ').any(|listed| listed == word);
    let Some(&(_, attributes)) = known.iter().find(|(names, _)| lists(names, name)) else {
        match WEIGHTY.iter().find(|(weighty, _)| *weighty == name) {
            Some((_, text)) => notes.left_out.count(text, element.get("id").unwrap_or(name)),
            None => notes.left_out.name(ELEMENTS, &format!("<{name}>")),
        }
        return false;
    };
    for key in element.keys().filter(|key| attributes != ANY && !lists(attributes, key)) {
        notes.left_out.name(ATTRIBUTES, &format!("<{name} {key}>"));
    }
    true
}
