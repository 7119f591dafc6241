//! The constants of braking and grip.

use serde::{Deserialize, Serialize};

/// The constants behind the features, as a model file gives them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Physics {
    /// In m/s².
    pub gravity: f32,
    /// A shorter gap counts as this, in m.
    pub least_gap: f32,
    /// The longest time gap at which a vehicle is following, in s.
    pub following_headway: f32,
    /// Longitudinal friction at rest and at `friction_speed`; constant above that.
    pub dry_friction: (f32, f32),
    pub wet_friction: (f32, f32),
    /// In km/h.
    pub friction_speed: f32,
    /// A heavy vehicle's share of the dry friction.
    pub heavy_friction: f32,
    /// Lateral friction over longitudinal.
    pub lateral_friction: f32,
    /// The lateral acceleration of a lane change, in g.
    pub lane_change_g: f32,
}
