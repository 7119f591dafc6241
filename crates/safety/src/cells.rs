//! Cells: a length of one road, all lanes, for one period.

use serde::{Deserialize, Serialize};

use lanerisk_numeric::KMH;

/// A length of road. Place `index` starts at that many cell lengths from chainage 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    pub road: u32,
    pub index: i32,
}

impl Place {
    pub fn at(road: u32, chainage: f64, cell_length: f64) -> Self {
        Self { road, index: (chainage / cell_length).floor() as i32 }
    }
}

/// Period `period` starts at that many period lengths from time 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CellKey {
    pub period: i64,
    pub place: Place,
}

/// Sums over a cell's observations, apart from the probabilities.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Traffic {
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

    pub fn add(&mut self, other: &Self) {
        self.observations += other.observations;
        self.metres += other.metres;
        self.wishes += other.wishes;
        self.lane_changes += other.lane_changes;
    }
}

/// The cells that had traffic, in the order of their keys.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct CellTable {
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
        let (rows, figures) = (self.keys.len(), self.probabilities.len());
        let mut sum = Self {
            keys: Vec::with_capacity(rows),
            traffic: Vec::with_capacity(rows),
            probabilities: Vec::with_capacity(figures),
        };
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
