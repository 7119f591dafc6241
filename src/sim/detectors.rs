//! Detector stations: count, speed and occupancy by period.

use serde::{Deserialize, Serialize};

use crate::numeric::KMH;
use crate::scenario::Timing;

/// A vehicle that crawls over a station covers it as if at this speed, in m/s.
const LEAST_SPEED: f32 = 1.0;

/// Sums over the vehicles that passed one station in one period.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Passages {
    pub count: u32,
    pub speed_sum: f64,
    /// Seconds for which a lane's detector was covered.
    pub covered: f64,
}

impl Passages {
    /// The time-mean speed, if anyone passed.
    pub fn speed_kmh(&self) -> Option<f64> {
        (self.count > 0).then(|| self.speed_sum / f64::from(self.count) / KMH)
    }

    /// Those that came after `before`.
    pub fn since(&self, before: &Self) -> Self {
        Self {
            count: self.count - before.count,
            speed_sum: self.speed_sum - before.speed_sum,
            covered: self.covered - before.covered,
        }
    }

    fn add(&mut self, speed: f32, length: f32) {
        self.count += 1;
        self.speed_sum += f64::from(speed);
        self.covered += f64::from(length / speed.max(LEAST_SPEED));
    }
}

#[derive(Debug, Clone)]
pub(super) struct Detectors {
    period: i64,
    /// By station, then by period of the scored time.
    pub readings: Vec<Vec<Passages>>,
    /// By station, since the start of the warm-up, for controls to read.
    pub totals: Vec<Passages>,
}

impl Detectors {
    pub fn new(stations: usize, timing: Timing) -> Self {
        let periods = (timing.duration as u64).div_ceil(timing.detector_period as u64) as usize;
        Self {
            period: timing.detector_period,
            readings: vec![vec![Passages::default(); periods]; stations],
            totals: vec![Passages::default(); stations],
        }
    }

    pub fn record(&mut self, station: usize, time: i64, speed: f32, length: f32) {
        self.totals[station].add(speed, length);
        if time >= 0 {
            self.readings[station][(time / self.period) as usize].add(speed, length);
        }
    }
}
