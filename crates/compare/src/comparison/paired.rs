//! Ratios on parts of the roads, from the paired replications of two sides.
//!
//! The replications are read one at a time, so memory does not grow with their number.

use std::collections::{BTreeMap, HashMap};

use super::ratio::Ratio;
use lanerisk_numeric::KMH;
use lanerisk_numeric::statistics::doubt::Doubt;
use lanerisk_numeric::statistics::interval::Jackknife;
use lanerisk_safety::Risk;
use lanerisk_safety::cells::Place;
use lanerisk_safety::risk::doubts::{Anchor, Doubts};
use lanerisk_safety::risk::{Kind, PlaceRisk, of_kind};
use lanerisk_safety::severity::LEVELS;

/// A figure that is one sum over another.
#[derive(Debug, Clone)]
pub(super) enum Measure {
    Crashes(Kind),
    /// Of all kinds, with a weight for each outcome.
    WeightedCrashes(Vec<f64>),
    /// Of one level of severity.
    Harm(usize),
    /// Per million vehicle-km.
    RiskRate(Kind),
    Conflicts,
    /// In km/h.
    MeanSpeed,
    /// In s/m.
    Pace,
}

pub(super) type Measures = Vec<(String, Measure)>;

impl Measure {
    /// Each outcome of `risk`, and `total`.
    pub fn of_crashes(risk: &Risk) -> Measures {
        risk.kinds().map(|(name, kind)| (name.to_owned(), Self::Crashes(kind))).collect()
    }

    /// Those, `risk_rate`, `conflicts`, and one more.
    pub fn of_safety(risk: &Risk, (name, last): (&str, Self)) -> Measures {
        let more =
            [("risk_rate", Self::RiskRate(None)), ("conflicts", Self::Conflicts), (name, last)];
        [Self::of_crashes(risk), more.map(|(name, one)| (name.to_owned(), one)).into()].concat()
    }

    /// `fatal_crashes` and so on, if the figures count real crashes.
    pub fn of_severity(risk: &Risk) -> Measures {
        let levels = LEVELS.iter().enumerate().filter(|_| risk.counts_crashes());
        levels.map(|(level, name)| (format!("{name}_crashes"), Self::Harm(level))).collect()
    }

    /// The two sums, for a `sum` over so many replications.
    fn parts(&self, sum: &PlaceRisk, replications: f64) -> [f64; 2] {
        let traffic = sum.traffic;
        match self {
            Self::Crashes(kind) => [of_kind(&sum.expected, *kind), replications],
            Self::WeightedCrashes(weights) => {
                [sum.expected.iter().zip(weights).map(|(a, b)| a * b).sum(), replications]
            }
            Self::Harm(level) => [sum.harm[*level], replications],
            Self::RiskRate(kind) => [of_kind(&sum.summed, *kind), traffic.metres * 1e-9],
            Self::Conflicts => [sum.conflicts, replications],
            Self::MeanSpeed => [traffic.metres / KMH, traffic.observations],
            Self::Pace => [traffic.observations, traffic.metres],
        }
    }

    fn doubt(&self, doubts: &Doubts) -> Doubt {
        match self {
            Self::Crashes(kind) | Self::RiskRate(kind) => doubts.of_kind(*kind),
            Self::WeightedCrashes(weights) => doubts.weighted(weights),
            Self::Harm(level) => doubts.of_level(*level),
            Self::Conflicts | Self::MeanSpeed | Self::Pace => Doubt::default(),
        }
    }
}

/// The base's risk and an alternative's, with what the base's local factors pin.
pub(super) struct Paired<'a>(pub [&'a Risk; 2], pub Anchor);

impl Paired<'_> {
    /// Over all roads.
    pub fn ratios(&self, measures: &Measures) -> Vec<Ratio> {
        let mut groups = self.grouped(measures, |_, _| Some(()));
        groups
            .remove(&())
            .unwrap_or_else(|| self.of_sets(measures, &[Default::default()]).remove(0))
    }

    /// For each group that `group` puts places in.
    pub fn grouped<G: Ord>(
        &self,
        measures: &Measures,
        group: impl Fn(&Risk, Place) -> Option<G>,
    ) -> BTreeMap<G, Vec<Ratio>> {
        let mut groups: BTreeMap<G, [Vec<Place>; 2]> = BTreeMap::new();
        for (side, risk) in self.0.into_iter().enumerate() {
            for &place in risk.pooled.keys() {
                group(risk, place)
                    .into_iter()
                    .for_each(|own| groups.entry(own).or_default()[side].push(place));
            }
        }
        let (names, sets): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
        names.into_iter().zip(self.of_sets(measures, &sets)).collect()
    }

    /// Each set has the base's places and the alternative's.
    fn of_sets(&self, measures: &Measures, sets: &[[Vec<Place>; 2]]) -> Vec<Vec<Ratio>> {
        let Self(risks, anchor) = self;
        let count = risks[0].totals.len() as f64;
        let wholes: Vec<_> =
            sets.iter().map(|set| [0, 1].map(|side| risks[side].sum_of(&set[side]))).collect();
        let set_of: [HashMap<Place, usize>; 2] = [0, 1].map(|side| {
            let all = sets.iter().enumerate();
            all.flat_map(|(index, set)| set[side].iter().map(move |place| (*place, index)))
                .collect()
        });

        let mut jackknives = vec![vec![Jackknife::default(); measures.len()]; sets.len()];
        for (base, other) in risks[0].replications.iter().zip(risks[1].replications.iter()) {
            let mut own =
                vec![risks.map(|risk| PlaceRisk::blank(risk.outcomes().len())); sets.len()];
            for (side, places) in [base, other].iter().enumerate() {
                for (place, sum) in places.iter() {
                    set_of[side].get(place).into_iter().for_each(|&set| own[set][side].add(sum));
                }
            }
            for ((jackknives, whole), own) in jackknives.iter_mut().zip(&wholes).zip(&own) {
                for (jackknife, (_, measure)) in jackknives.iter_mut().zip(measures) {
                    let [base, other] = [0, 1].map(|side| {
                        let (all, one) =
                            (measure.parts(&whole[side], count), measure.parts(&own[side], 1.0));
                        ((all[0] - one[0]) / (all[1] - one[1])).ln()
                    });
                    jackknife.add(other - base);
                }
            }
        }

        let ratios = |index: usize| {
            let doubts = [0, 1].map(|side| risks[side].doubts(&sets[index][side], anchor));
            let ratio = |((name, measure), jackknife): (&(String, Measure), &Jackknife)| {
                let figures =
                    wholes[index].each_ref().map(|whole| match measure.parts(whole, count) {
                        [top, bottom] if bottom > 0.0 => top / bottom,
                        _ => 0.0,
                    });
                let doubt = measure.doubt(&doubts[1]).less(&measure.doubt(&doubts[0]));
                Ratio::new(name, figures, |mean| jackknife.around(mean).widened(&doubt))
            };
            measures.iter().zip(&jackknives[index]).map(ratio).collect()
        };
        (0..sets.len()).map(ratios).collect()
    }
}
