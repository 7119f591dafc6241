//! Sums observations into cells: a length of one road, all lanes, for one period.

use serde::{Deserialize, Serialize};

use super::frame::Frame;
use super::logit::Scores;
use super::model::CellSize;
use crate::numeric::KMH;
use crate::numeric::block::WIDTH;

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
    outcomes: usize,
    period: i64,
    /// The current period's sums, by road. Each grows to fit the positions that it meets.
    roads: Vec<Strip>,
    table: CellTable,
}

#[derive(Debug, Clone, Default)]
struct Strip {
    first: i32,
    traffic: Vec<Traffic>,
    probabilities: Vec<f64>,
}

impl CellCounter {
    pub fn new(size: CellSize, outcomes: usize) -> Self {
        Self { size, outcomes, period: 0, roads: Vec::new(), table: CellTable::default() }
    }

    #[inline(always)]
    pub fn record(&mut self, frame: &Frame, scores: &Scores) {
        let period = frame.time.div_euclid(self.size.period.into());
        if period != self.period {
            self.close_period();
            self.period = period;
        }
        for (block, (states, filled)) in frame.filled_blocks().enumerate() {
            let places = states.position.map(|position| (position / self.size.length).floor());
            for (k, &index) in places.iter().enumerate().take(filled) {
                let (road, index) = (states.road[k] as usize, index as i32);
                if self.roads.get(road).is_none_or(|strip| strip.slot(index) >= strip.traffic.len())
                {
                    self.make_room(road, index);
                }
                let strip = &mut self.roads[road];
                let slot = strip.slot(index);
                strip.traffic[slot].add(&Traffic {
                    observations: 1.0,
                    metres: states.speed[k].into(),
                    wishes: (states.wish[k] != 0).into(),
                    lane_changes: states.changing[k].into(),
                });
                let sums = &mut strip.probabilities[slot * self.outcomes..];
                for (sum, p) in sums.iter_mut().zip(scores.probabilities(block * WIDTH + k)) {
                    *sum += f64::from(p);
                }
            }
        }
    }

    #[cold]
    fn make_room(&mut self, road: usize, index: i32) {
        if road >= self.roads.len() {
            self.roads.resize(road + 1, Strip::default());
        }
        let strip = &mut self.roads[road];
        if strip.traffic.is_empty() {
            strip.first = index;
        }
        let before = (strip.first - index).max(0) as usize;
        strip.first = strip.first.min(index);
        strip.traffic.splice(0..0, std::iter::repeat_n(Traffic::default(), before));
        strip.probabilities.splice(0..0, std::iter::repeat_n(0.0, before * self.outcomes));
        let cells = strip.traffic.len().max(strip.slot(index) + 1);
        strip.traffic.resize(cells, Traffic::default());
        strip.probabilities.resize(cells * self.outcomes, 0.0);
    }

    fn close_period(&mut self) {
        for (road, strip) in (0..).zip(&mut self.roads) {
            let cells = strip.traffic.iter_mut().zip(strip.probabilities.chunks_mut(self.outcomes));
            for (index, (traffic, sums)) in (strip.first..).zip(cells) {
                if traffic.observations > 0.0 {
                    let means =
                        sums.iter_mut().map(|sum| std::mem::take(sum) / traffic.observations);
                    self.table.probabilities.extend(means);
                    self.table
                        .keys
                        .push(CellKey { period: self.period, place: Place { road, index } });
                    self.table.traffic.push(std::mem::take(traffic));
                }
            }
        }
    }

    pub fn finish(mut self) -> CellTable {
        self.close_period();
        self.table
    }
}

impl Strip {
    /// Out of range for a cell before the first.
    #[inline(always)]
    fn slot(&self, index: i32) -> usize {
        index.wrapping_sub(self.first) as u32 as usize
    }
}
