//! What is kept of a vehicle at one second in an event.

use serde::{Deserialize, Serialize};

use lanerisk_safety::features::{NAMES, OBSERVED};
use lanerisk_safety::{Physics, State};

/// A vehicle further away than this, in m, is no neighbour.
const REACH: f32 = 200.0;
const EXTRA: [&str; 7] =
    ["ttc", "speed", "heavy", "acceleration", "gap", "accepted_lead_gap", "accepted_lag_gap"];

/// One row of the table of observations. Its fields have no names, since shards hold millions.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Observation([Option<f32>; OBSERVED], [Option<f32>; EXTRA.len()]);

impl Observation {
    pub fn new(state: &State, physics: &Physics) -> Self {
        let features = physics.features(state);
        let near = |gap: Option<f32>| gap.filter(|&gap| gap <= REACH);
        let accepted = |gap| near(gap).filter(|_| state.changing);
        let closing = state.speed - state.leader_speed;
        let extra = [
            state.gap().filter(|&gap| gap > 0.0 && closing > 0.0).map(|gap| gap / closing),
            Some(state.speed),
            Some(state.heavy.into()),
            Some(state.acceleration),
            near(state.gap()),
            accepted(state.lead_gap()),
            accepted(state.lag_gap()),
        ];
        // A time to collision can be so long that the table's reader would refuse it.
        let usable = |value: Option<f32>| value.filter(|value| value.abs() < 1e12);
        Self(std::array::from_fn(|index| usable(Some(features[index]))), extra.map(usable))
    }

    pub fn columns() -> impl Iterator<Item = &'static str> {
        NAMES[..OBSERVED].iter().copied().chain(EXTRA)
    }

    /// In the order of [`columns`](Self::columns).
    pub fn values(&self) -> impl Iterator<Item = Option<f32>> {
        self.0.into_iter().chain(self.1)
    }

    /// In m/s.
    pub fn speed(&self) -> f32 {
        self.1[1].unwrap_or_default()
    }

    /// The variables of the paper's summary table, in the order of [`VARIABLES`].
    pub fn variables(&self) -> [Option<f32>; VARIABLES.len()] {
        let [_, speed, _, acceleration, gap, lead_gap, lag_gap] = self.1;
        let (up, down) = (acceleration.filter(|&a| a > 0.0), acceleration.filter(|&a| a < 0.0));
        [speed, up, down, gap, lead_gap, lag_gap]
    }
}

/// Each with its unit.
pub(crate) const VARIABLES: [(&str, &str); 6] = [
    ("speed", "m/s"),
    ("acceleration", "m/s²"),
    ("deceleration", "m/s²"),
    ("gap", "m"),
    ("accepted_lead_gap", "m"),
    ("accepted_lag_gap", "m"),
];
