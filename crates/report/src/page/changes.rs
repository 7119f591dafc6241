//! Changes in words, and as marks on a plan.

use maud::{Markup, html};

use super::sketch::Mark;
use lanerisk_scenario::{Change, Scenario, Stretch};

/// One way in which an alternative differs from its base.
pub struct Difference<'a> {
    change: &'a Change,
    /// A letter, which the plan repeats.
    pin: String,
    pub words: String,
}

/// The alternative's own changes, then any of the base's that it lacks.
pub fn between<'a>(base: &'a Scenario, alternative: &'a Scenario) -> Vec<Difference<'a>> {
    let only_in = |side: &'a Scenario, rest: &'a Scenario, prefix: &'static str| {
        let own = side.spec.changes.iter().filter(|change| !rest.spec.changes.contains(change));
        own.map(move |change| (change, format!("{prefix}{}", change.describe(rest.network()))))
    };
    let pins = ('A'..='Z').map(String::from).chain((27..).map(|number: u32| number.to_string()));
    let all = only_in(alternative, base, "").chain(only_in(base, alternative, "Not done here: "));
    all.zip(pins).map(|((change, words), pin)| Difference { change, pin, words }).collect()
}

pub fn lettered(differences: &[Difference]) -> Markup {
    html! { @for one in differences { p.pinned { b.pin { (one.pin) } (one.words) "." } } }
}

/// On the alternative's roads. Only the base shows where a moved or closed ramp was.
pub fn marks(differences: &[Difference], base: &Scenario, alternative: &Scenario) -> Vec<Mark> {
    let (own, mut marks) = (alternative.network(), Vec::<Mark>::new());
    for Difference { change, pin, words } in differences {
        for network in [own, base.network()] {
            for Stretch { road, from, to } in change.reach(network) {
                let Some(road) = own.road_index(network.roads()[road].name()) else { continue };
                let [from, to] = [from, to].map(|at| at.min(own.roads()[road].length()));
                let meets = |mark: &&mut Mark| {
                    mark.pin == *pin && mark.road == road && mark.from <= to && from <= mark.to
                };
                match marks.iter_mut().find(meets) {
                    Some(mark) => (mark.from, mark.to) = (mark.from.min(from), mark.to.max(to)),
                    None => {
                        marks.push(Mark { road, from, to, pin: pin.clone(), text: words.clone() })
                    }
                }
            }
        }
    }
    marks
}

/// All that a scenario does to its network.
pub fn listed(scenario: &Scenario) -> Markup {
    html! {
        @if !scenario.spec.changes.is_empty() {
            h3 { "Changes to the network" }
            ul.changes { @for change in &scenario.spec.changes { li { (change.describe(scenario.network())) "." } } }
        }
    }
}
