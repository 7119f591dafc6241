//! A scenario as one file states it. Whatever it leaves out comes from its base, or the defaults.

use serde::{Deserialize, Serialize};

use crate::cells::CellsSpec;
use crate::changes::Change;
use crate::demand::DemandSpec;
use crate::factors::FactorSet;
use crate::fleet::FleetSpec;
use crate::money::{CostSpec, ValuesSpec};
use crate::overlay::overlay;
use crate::start::StartingVehicle;
use lanerisk_base::document::is_default;
use lanerisk_driver::DriversSpec;
use lanerisk_safety::year::HOURS_A_YEAR;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Scenario", deny_unknown_fields, default)]
pub struct ScenarioSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub format: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// The scenario that this one starts from.
    #[serde(skip_serializing_if = "is_default")]
    pub extends: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub network: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub model: Option<String>,
    /// In s.
    #[serde(skip_serializing_if = "is_default")]
    pub warmup: Option<f64>,
    /// The scored time after the warm-up, in s.
    #[serde(skip_serializing_if = "is_default")]
    pub duration: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub step: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub detector_period: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub cells: CellsSpec,
    #[serde(skip_serializing_if = "is_default")]
    pub replications: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub seed: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub surface: Option<Surface>,
    /// The share of the time for which a dry road is wet, in spells.
    #[serde(skip_serializing_if = "is_default")]
    pub wet_share: Option<f64>,
    /// The hours of a year that have the scored time's traffic: by default, all.
    #[serde(skip_serializing_if = "is_default")]
    pub hours_a_year: Option<f64>,
    /// What crashes and time are worth.
    #[serde(skip_serializing_if = "is_default")]
    pub values: Option<ValuesSpec>,
    /// Of all that sets it apart from the base that it is compared with.
    #[serde(skip_serializing_if = "is_default")]
    pub cost: CostSpec,
    /// Of the measures that give one name here, a package holds at most one.
    #[serde(skip_serializing_if = "is_default")]
    pub variant_of: Option<String>,
    /// A set for each crash model that has been calibrated here.
    #[serde(skip_serializing_if = "is_default")]
    pub crash_factors: Option<Vec<FactorSet>>,
    #[serde(skip_serializing_if = "is_default")]
    pub demand: DemandSpec,
    #[serde(skip_serializing_if = "is_default")]
    pub fleet: FleetSpec,
    #[serde(skip_serializing_if = "is_default")]
    pub drivers: DriversSpec,
    /// On the road at the start of the warm-up.
    #[serde(skip_serializing_if = "is_default")]
    pub starting_vehicles: Option<Vec<StartingVehicle>>,
    /// These add to those of the base.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Surface {
    #[default]
    Dry,
    Wet,
}

impl ScenarioSpec {
    pub fn overlay(&mut self, top: Self) {
        // Either says what the weather is, so it replaces both.
        if top.surface.is_some() || top.wet_share.is_some() {
            (self.surface, self.wet_share) = (top.surface.or(Some(Surface::Dry)), top.wet_share);
        }
        overlay!(self, top; name, network, model, warmup, duration, step, detector_period);
        overlay!(self, top; replications, seed, hours_a_year, crash_factors);
        overlay!(self, top; starting_vehicles);
        overlay!(self, top; values, variant_of);
        self.cost.overlay(top.cost);
        self.cells.overlay(top.cells);
        self.demand.overlay(top.demand);
        self.fleet.overlay(top.fleet);
        self.drivers.overlay(top.drivers);
        self.changes.extend(top.changes);
    }

    /// Takes away what makes it stand for a year, for a fit to what happened on one occasion.
    pub fn narrow_to_one_occasion(&mut self) {
        (self.wet_share, self.demand.day_variation) = (None, None);
        self.hours_a_year.take_if(|hours| *hours == HOURS_A_YEAR);
    }

    /// The values of a scenario that says nothing.
    pub fn defaults() -> Self {
        Self {
            format: Some(lanerisk_base::document::FORMAT),
            model: Some("published".to_owned()),
            warmup: Some(300.0),
            duration: Some(1800.0),
            step: Some(1.0),
            detector_period: Some(300.0),
            replications: Some(20),
            seed: Some(1),
            surface: Some(Surface::Dry),
            demand: DemandSpec::defaults(),
            fleet: FleetSpec::defaults(),
            ..Self::default()
        }
    }
}
