//! Sums observations into cells: a length of one road, all lanes, for one period.

use serde::{Deserialize, Serialize};

use super::frame::{Frame, States};
use super::logit::Scores;
use super::model::CellSize;
use crate::numeric::KMH;
use crate::numeric::block::{WIDTH, flagged, mask};

/// A length of road. Place `index` starts at that many cell lengths from chainage 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Place {
    pub road: u32,
    pub index: i32,
}

/// Period `period` starts at that many period lengths from time 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct CellKey {
    pub period: i64,
    pub place: Place,
}

/// Sums over a cell's observations, apart from the probabilities.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub observations: f64,
    /// The sum of speeds, each held for a second.
    pub metres: f64,
    /// Observations of a driver who wants another lane.
    pub wishes: f64,
    pub lane_changes: f64,
}

impl Traffic {
    pub fn speed_kmh(&self) -> f64 {
        self.metres / self.observations / KMH
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        self.observations += other.observations;
        self.metres += other.metres;
        self.wishes += other.wishes;
        self.lane_changes += other.lane_changes;
    }
}

/// The cells that had traffic, in the order of their keys.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct CellTable {
    pub keys: Vec<CellKey>,
    pub traffic: Vec<Traffic>,
    /// The mean probability in each cell of each outcome, cell by cell.
    pub probabilities: Vec<f64>,
}

impl CellTable {
    pub fn rows(&self) -> impl Iterator<Item = (CellKey, &Traffic, &[f64])> + Clone {
        let outcomes = self.probabilities.len().checked_div(self.keys.len()).unwrap_or(1);
        let rows = self.keys.iter().zip(&self.traffic).zip(self.probabilities.chunks(outcomes));
        rows.map(|((key, traffic), probabilities)| (*key, traffic, probabilities))
    }

    /// The cell-by-cell sum of two tables.
    pub fn plus(&self, other: &Self) -> Self {
        let mut sum = Self::default();
        let (mut left, mut right) = (self.rows().peekable(), other.rows().peekable());
        while let Some((key, traffic, probabilities)) = match (left.peek(), right.peek()) {
            (Some(a), Some(b)) if b.0 < a.0 => right.next(),
            (Some(_), _) => left.next(),
            (None, _) => right.next(),
        } {
            let mut traffic = *traffic;
            match right.next_if(|twin| twin.0 == key) {
                Some((_, more, twin)) => {
                    traffic.add(more);
                    sum.probabilities.extend(probabilities.iter().zip(twin).map(|(a, b)| a + b));
                }
                None => sum.probabilities.extend(probabilities),
            }
            sum.keys.push(key);
            sum.traffic.push(traffic);
        }
        sum
    }
}

/// Gathers frames, which must come in order of time, into a [`CellTable`].
#[derive(Debug, Clone)]
pub(crate) struct CellCounter {
    size: CellSize,
    period: i64,
    /// By road, where its places lie in the sums. A strip grows to fit the positions that it meets.
    strips: Vec<Strip>,
    /// The current period's sums.
    traffic: Vec<Traffic>,
    probabilities: Vec<Vec<f64>>,
    table: CellTable,
}

#[derive(Debug, Clone, Copy, Default)]
struct Strip {
    /// The index of its first place.
    first: i32,
    places: u32,
    start: usize,
}

impl CellCounter {
    pub fn new(size: CellSize, outcomes: usize) -> Self {
        let (probabilities, table) = (vec![Vec::new(); outcomes], CellTable::default());
        Self { size, period: 0, strips: Vec::new(), traffic: Vec::new(), probabilities, table }
    }

    #[inline(always)]
    pub fn record(&mut self, frame: &Frame, scores: &Scores) {
        let period = frame.time.div_euclid(self.size.period.into());
        if period != self.period {
            self.close_period();
            self.period = period;
        }
        for (block, (states, filled)) in frame.filled_blocks().enumerate() {
            let slots = self.slots(states, filled);
            for (&slot, &speed) in slots.iter().zip(&states.speed).take(filled) {
                let traffic = &mut self.traffic[slot];
                traffic.observations += 1.0;
                traffic.metres += f64::from(speed);
            }
            // Most of the rest is zero for most vehicles.
            let those = |bits: u32| flagged(bits & ((1 << filled) - 1)).map(|k| k % WIDTH);
            for k in those(mask(|k| (states.wish[k] != 0) | states.changing[k])) {
                let traffic = &mut self.traffic[slots[k]];
                traffic.wishes += f64::from(states.wish[k] != 0);
                traffic.lane_changes += f64::from(states.changing[k]);
            }
            for (outcome, sums) in self.probabilities.iter_mut().enumerate() {
                let p: &[f32; WIDTH] = &scores.of_outcome(outcome).as_chunks().0[block];
                for k in those(mask(|k| p[k] > 0.0)) {
                    sums[slots[k]] += f64::from(p[k]);
                }
            }
        }
    }

    /// Where each vehicle's place lies in the sums.
    #[inline(always)]
    fn slots(&mut self, states: &States, filled: usize) -> [usize; WIDTH] {
        // Adding 1.5 × 2⁵² leaves a whole number in the low bits; unlike a cast, it vectorises.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        let (mut places, length) = ([0; WIDTH], self.size.length);
        for (place, position) in places.iter_mut().zip(&states.position) {
            *place = ((position / length).floor() + ROUNDER).to_bits() as i32;
        }
        let (mut slots, mut k) = ([0; WIDTH], 0);
        while k < filled.min(WIDTH) {
            let strip = self.strips.get(states.road[k] as usize).copied().unwrap_or_default();
            let along = places[k].wrapping_sub(strip.first) as u32;
            if along < strip.places {
                slots[k] = strip.start + along as usize;
                k += 1;
            } else {
                // The strip moves, so the slots found so far may be stale.
                self.make_room(states.road[k] as usize, places[k]);
                k = 0;
            }
        }
        slots
    }

    /// Moves a road's strip to the end of the sums, wide enough for place `index` and as much again.
    #[cold]
    fn make_room(&mut self, road: usize, index: i32) {
        if road >= self.strips.len() {
            self.strips.resize(road + 1, Strip::default());
        }
        let old = self.strips[road];
        let (from, to) = match (old.first, old.first + old.places as i32) {
            _ if old.places == 0 => (index, index + 1),
            (from, to) if index < from => (index - old.places as i32, to),
            (from, _) => (from, index + 1 + old.places as i32),
        };
        let new = Strip { first: from, places: (to - from) as u32, start: self.traffic.len() };
        fn relocate<T: Copy + Default>(sums: &mut Vec<T>, old: Strip, new: Strip) {
            sums.resize(new.start + new.places as usize, T::default());
            if old.places > 0 {
                let kept = old.start..old.start + old.places as usize;
                sums.copy_within(kept, new.start + (old.first - new.first) as usize);
            }
        }
        relocate(&mut self.traffic, old, new);
        self.probabilities.iter_mut().for_each(|sums| relocate(sums, old, new));
        self.strips[road] = new;
    }

    fn close_period(&mut self) {
        for (road, strip) in (0..).zip(&self.strips) {
            for (index, slot) in
                (strip.first..).zip(strip.start..strip.start + strip.places as usize)
            {
                let traffic = std::mem::take(&mut self.traffic[slot]);
                if traffic.observations > 0.0 {
                    let sums =
                        self.probabilities.iter_mut().map(|sums| std::mem::take(&mut sums[slot]));
                    self.table.probabilities.extend(sums.map(|sum| sum / traffic.observations));
                    self.table
                        .keys
                        .push(CellKey { period: self.period, place: Place { road, index } });
                    self.table.traffic.push(traffic);
                }
            }
        }
    }

    pub fn finish(mut self) -> CellTable {
        self.close_period();
        self.table
    }
}
