//! What the stations read in simulations.

use serde::{Deserialize, Serialize};

use lanerisk_sim::{Measured, Passages};

/// What the stations measured in one replication.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Simulated {
    /// By station and period: the count, and the speed in km/h if there was one.
    pub readings: Vec<Vec<(u32, Option<f32>)>>,
    /// The share of the demand that never got onto the road.
    pub waiting: f64,
}

impl Simulated {
    pub fn of(Measured { tally, detectors, .. }: Measured) -> Self {
        let row = |periods: &Vec<Passages>| {
            periods
                .iter()
                .map(|passed| (passed.count, passed.speed_kmh().map(|kmh| kmh as f32)))
                .collect()
        };
        let waiting = tally.vehicles.waiting as f64 / tally.vehicles.demanded.max(1) as f64;
        Self { readings: detectors.iter().map(row).collect(), waiting }
    }
}
