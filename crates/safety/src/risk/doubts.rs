//! The errors of expected crashes that more replications do not shrink.
//!
//! They come from the model's coefficients, the local factors, the factors of single places and any
//! given effects. Each source is kept apart, so that what two designs share cancels in their ratio.

use super::{Kind, PlaceRisk, Risk};
use crate::cells::Place;
use crate::severity::{self, POWER_ERROR, POWERS, SHARE_ERRORS};
use lanerisk_numeric::random::Key;
use lanerisk_numeric::statistics::doubt::Doubt;

/// The factors of places within this distance, in m, are taken to err together.
const TOGETHER: f64 = 500.0;

/// On some part of the roads: for each outcome, its crashes and the doubt of their logarithm.
#[derive(Debug, Clone)]
pub struct Doubts {
    by_outcome: Vec<(f64, Doubt)>,
    harm: [f64; 4],
}

/// By outcome, the doubt that local factors take away: they pin the total of the roads that they
/// were fitted on, whatever the coefficients may be.
#[derive(Debug, Clone)]
pub struct Anchor(Vec<Doubt>);

impl Doubts {
    pub fn of_kind(&self, kind: Kind) -> Doubt {
        match kind {
            Some(outcome) => self.by_outcome[outcome].1.clone(),
            None => self.weighted(&vec![1.0; self.by_outcome.len()]),
        }
    }

    /// Of a sum in which each outcome has a weight.
    pub fn weighted(&self, weights: &[f64]) -> Doubt {
        let parts = self.by_outcome.iter().zip(weights);
        Doubt::of_sum(parts.map(|((crashes, doubt), weight)| (crashes * weight, doubt)))
    }

    /// Of one of the [levels](severity::LEVELS) of severity.
    pub fn of_level(&self, level: usize) -> Doubt {
        let (mut doubt, key) = (self.of_kind(None), Key::new(0).named("severity"));
        doubt.add_source(key.with(level as u64), SHARE_ERRORS[level]);
        if let Some(power) = POWERS.get(level).filter(|_| self.harm[level] > 0.0) {
            let share = self.harm[level] / self.harm[..3].iter().sum::<f64>();
            let log_speed = (share / severity::usual("")[level]).ln() / power;
            doubt.add_source(key, POWER_ERROR * log_speed);
        }
        doubt
    }
}

#[doc(hidden)]
impl Risk {
    /// For figures that cover all roads, or a large part of them.
    pub fn anchor(&self) -> Anchor {
        let (Anchor(mut pinned), all) = (self.local_anchor(), self.all_places());
        for (outcome, doubt) in pinned.iter_mut().enumerate() {
            doubt.add(&self.of_places(&all, outcome, false), 1.0);
        }
        Anchor(pinned)
    }

    /// For figures of one stretch, which the errors of far places hardly touch.
    pub fn local_anchor(&self) -> Anchor {
        let pinned =
            |outcome: usize| self.is_calibrated().then(|| self.usual_doubts()[outcome].clone())?;
        Anchor(
            (0..self.outcomes().len()).map(|outcome| pinned(outcome).unwrap_or_default()).collect(),
        )
    }

    pub(crate) fn all_places(&self) -> Vec<Place> {
        self.pooled.keys().copied().collect()
    }

    pub fn doubts(&self, places: &[Place], anchor: &Anchor) -> Doubts {
        let sum = self.sum_of(places);
        let of_outcome = |(outcome, name): (usize, &String)| {
            // A quiet place may have had no vehicle in the seconds that were sampled.
            let own = self.of_coefficients(places, outcome);
            let own = own.or_else(|| self.usual_doubts()[outcome].clone());
            let mut doubt = own.unwrap_or_default().less(&anchor.0[outcome]);
            doubt.add(&self.of_places(places, outcome, true), 1.0);
            let factor = self.scale.factor(outcome);
            doubt.add_source(Key::new(0).named("factor").named(name), factor.error());
            (sum.expected[outcome], doubt)
        };
        Doubts {
            by_outcome: self.outcomes().iter().enumerate().map(of_outcome).collect(),
            harm: sum.harm,
        }
    }

    /// Over all roads.
    pub(crate) fn whole_doubts(&self) -> &Doubts {
        self.worked_out.whole.get_or_init(|| self.doubts(&self.all_places(), &self.anchor()))
    }

    fn usual_doubts(&self) -> &[Option<Doubt>] {
        self.worked_out.usual.get_or_init(|| {
            let all = self.all_places();
            (0..self.outcomes().len()).map(|outcome| self.of_coefficients(&all, outcome)).collect()
        })
    }

    /// Those of `places` that had traffic, with their sums.
    fn among<'a>(&'a self, places: &'a [Place]) -> impl Iterator<Item = (Place, &'a PlaceRisk)> {
        places.iter().filter_map(|place| Some((*place, self.pooled.get(place)?)))
    }

    pub fn sum_of(&self, places: &[Place]) -> PlaceRisk {
        let mut sum = PlaceRisk::blank(self.outcomes().len());
        self.among(places).for_each(|(_, own)| sum.add(own));
        sum
    }

    fn of_coefficients(&self, places: &[Place], outcome: usize) -> Option<Doubt> {
        let mut sums = vec![0.0; self.sensitivity.len()];
        for (place, own) in self.among(places).filter(|(_, own)| own.summed[outcome] > 0.0) {
            let Some(sampled) = self.sampled.get(&place) else { continue };
            let weight = self.scale.at(self.span(place), outcome) * own.expected[outcome]
                / own.summed[outcome];
            sums.iter_mut().zip(sampled).for_each(|(sum, more)| *sum += weight * more);
        }
        self.sensitivity.doubt(&sums, outcome)
    }

    /// From the factors of single places, and from given effects if those are wanted.
    fn of_places(&self, places: &[Place], outcome: usize, with_given: bool) -> Doubt {
        let total: f64 = self.among(places).map(|(_, own)| own.expected[outcome]).sum();
        let (mut doubt, key) = (Doubt::default(), Key::new(0).named("place").with(outcome as u64));
        for (place, own) in self.among(places).filter(|_| total > 0.0) {
            let (span, share) = (self.span(place), own.expected[outcome] / total);
            if let Some(step) = self.scale.step(span, outcome) {
                let key = key.named(&self.extent.roads[place.road as usize].0);
                doubt.add_source(key.with((span.from / TOGETHER) as u64), share * step.2);
            }
            for (key, _, error) in self.scale.given_on(span, outcome).filter(|_| with_given) {
                doubt.add_source(key, share * error);
            }
        }
        doubt
    }
}
