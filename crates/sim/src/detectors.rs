//! Detector stations: count, speed and occupancy by period.

use serde::{Deserialize, Serialize};

use lanerisk_numeric::KMH;
use lanerisk_scenario::Timing;

/// A vehicle that crawls over a station covers it as if at this speed, in m/s.
const LEAST_SPEED: f32 = 1.0;

/// Sums over the vehicles that passed one station in one period.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Passages {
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

    /// In veh/h, if they came in so many seconds.
    pub fn flow(&self, seconds: u32) -> f64 {
        f64::from(self.count) * 3600.0 / f64::from(seconds)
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
pub(crate) struct Detectors {
    period: i64,
    /// By station, then by period of the scored time.
    pub readings: Vec<Vec<Passages>>,
    /// By station, since the start of the warm-up, for controls to read.
    pub totals: Vec<Passages>,
}

impl Detectors {
    /// `loops` are read only by controls, and are numbered after the stations.
    pub fn new(stations: usize, loops: usize, timing: Timing) -> Self {
        let periods = (timing.duration as u64).div_ceil(timing.detector_period as u64) as usize;
        Self {
            period: timing.detector_period,
            readings: vec![vec![Passages::default(); periods]; stations],
            totals: vec![Passages::default(); stations + loops],
        }
    }

    pub fn record(&mut self, station: usize, time: i64, speed: f32, length: f32) {
        self.totals[station].add(speed, length);
        if time >= 0
            && let Some(readings) = self.readings.get_mut(station)
        {
            readings[(time / self.period) as usize].add(speed, length);
        }
    }
}
