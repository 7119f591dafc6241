//! Which packages of measures are allowed, and which lie near one another.

pub(super) const MAX_MEASURES: usize = 64;
/// The partial packages that [`Menu::promising`] carries along.
const BEAM: usize = 512;

/// Some of the measures: a bit for each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Set(pub u64);

impl Set {
    pub const EMPTY: Self = Self(0);

    pub fn has(self, measure: usize) -> bool {
        self.0 >> measure & 1 == 1
    }

    /// With the measure if it was without, and the other way round.
    pub fn toggled(self, measure: usize) -> Self {
        Self(self.0 ^ 1 << measure)
    }

    pub fn members(self) -> impl Iterator<Item = usize> + Clone {
        (0..MAX_MEASURES).filter(move |&measure| self.has(measure))
    }

    pub fn sum(self, by_measure: &[f64]) -> f64 {
        self.members().fold(0.0, |sum, measure| sum + by_measure[measure])
    }
}

#[derive(Debug, Clone)]
pub(super) struct Menu {
    pub costs: Vec<f64>,
    pub budget: f64,
    /// For each measure, those that it cannot go with.
    pub clashes: Vec<Set>,
}

impl Menu {
    pub fn allows(&self, set: Set) -> bool {
        // Costs such as 0.1 and 0.2 must fit a budget of 0.3.
        set.sum(&self.costs) <= self.budget * (1.0 + 1e-12)
            && set.members().all(|measure| self.clashes[measure].0 & set.0 == 0)
    }

    /// `sets`, and each of them with `measure` where that is allowed.
    fn extend(&self, sets: &mut Vec<Set>, measure: usize) {
        let more: Vec<Set> = sets.iter().map(|set| set.toggled(measure)).collect();
        sets.extend(more.into_iter().filter(|&set| self.allows(set)));
    }

    /// Every package of one measure or more, unless there are over `most`.
    pub fn all(&self, most: usize) -> Option<Vec<Set>> {
        let mut sets = vec![Set::EMPTY];
        for measure in 0..self.costs.len() {
            self.extend(&mut sets, measure);
            if sets.len() - 1 > most {
                return None;
            }
        }
        Some(sets.split_off(1))
    }

    /// The packages that would be best if each measure added its own `gain` whatever the others did.
    pub fn promising(&self, gains: &[f64], count: usize) -> Vec<Set> {
        let yield_of = |measure: usize| gains[measure] / self.costs[measure].max(f64::MIN_POSITIVE);
        let mut order: Vec<usize> = (0..gains.len()).collect();
        order.sort_by(|&a, &b| yield_of(b).total_cmp(&yield_of(a)));
        let mut sets = vec![Set::EMPTY];
        for measure in order {
            self.extend(&mut sets, measure);
            sets = best_by(sets, gains, BEAM);
        }
        best_by(sets, gains, count)
    }

    /// The allowed packages that have so many of `centre`'s measures `dropped`, and so many others
    /// `added`. Neither may be over 2.
    pub fn around(&self, centre: Set, dropped: usize, added: usize) -> Vec<Set> {
        let choices = |is_in: bool, count: usize| -> Vec<u64> {
            let pool = (0..self.costs.len()).filter(|&measure| centre.has(measure) == is_in);
            let bits: Vec<u64> = pool.map(|measure| 1 << measure).collect();
            let with_later = |index: usize| {
                bits[index + 1..].iter().map(|b| b | bits[index]).collect::<Vec<_>>()
            };
            match count {
                0 => vec![0],
                1 => bits,
                _ => (0..bits.len()).flat_map(with_later).collect(),
            }
        };
        let (outs, ins) = (choices(true, dropped), choices(false, added));
        let sets =
            outs.iter().flat_map(|out| ins.iter().map(move |more| Set(centre.0 ^ out ^ more)));
        sets.filter(|&set| self.allows(set)).collect()
    }
}

/// The `count` sets whose `gains` add up to most.
pub(super) fn best_by(sets: Vec<Set>, gains: &[f64], count: usize) -> Vec<Set> {
    let mut summed: Vec<_> = sets.into_iter().map(|set| (set.sum(gains), set)).collect();
    summed.sort_by(|a, b| b.0.total_cmp(&a.0));
    summed.into_iter().take(count).map(|(_, set)| set).collect()
}
