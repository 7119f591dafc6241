//! Signals that let an entry ramp's traffic go one vehicle at a time.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::Period;
use crate::triggers::{READING_PERIODS, a_minute, station};
use lanerisk_base::{Checked, Field, is_default, suggest};
use lanerisk_network::{Network, Station};

/// In veh/h.
const RATES: RangeInclusive<f64> = 60.0..=3600.0;
/// The stop line leaves this much of the ramp to gather speed on, if that is under half, in m.
const RUN_UP: f64 = 100.0;
/// There is room for one vehicle before a stop line, in m.
const LEAST_STORAGE: f64 = 20.0;
/// A meter's own loops lie this far past the nose, in m.
const LOOPS_PAST_NOSE: f64 = 150.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RampMeter {
    pub road: String,
    /// In veh/h. With `alinea`, the highest.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rate: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub alinea: Option<Alinea>,
    /// The chainage of the stop line.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at: Option<f64>,
    /// The length of queue, in m, from which vehicles go as fast as they come to the line.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_queue: Option<f64>,
    /// With none, it is always on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub schedule: Vec<Period>,
}

/// Feedback on the occupancy past the merge (Papageorgiou, Hadj-Salem and Blosseville 1991).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Alinea {
    #[serde(skip_serializing_if = "is_default")]
    pub station: Option<String>,
    /// The target, from 0 to 1.
    pub occupancy: f64,
    /// In veh/h for each percentage point.
    pub gain: f64,
    /// In s.
    pub every: u32,
    /// In veh/h.
    pub least_rate: f64,
}

impl Default for Alinea {
    fn default() -> Self {
        Self { station: None, occupancy: 0.12, gain: 70.0, every: a_minute(), least_rate: 240.0 }
    }
}

impl Alinea {
    /// The rate that follows `rate`, in veh/h, after a period with this occupancy.
    pub fn next_rate(&self, rate: f64, occupancy: f64, highest: f64) -> f64 {
        (rate + self.gain * 100.0 * (self.occupancy - occupancy)).clamp(self.least_rate, highest)
    }
}

/// A checked meter.
#[derive(Debug, Clone)]
pub struct Meter {
    pub road: usize,
    pub at: f64,
    pub rate: f64,
    /// With its station, and the number of that station's lanes.
    pub alinea: Option<(Alinea, usize, usize)>,
    pub max_queue: Option<f64>,
    pub schedule: Vec<Period>,
}

impl RampMeter {
    pub(crate) fn check(
        &self,
        field: &Field,
        network: &Network,
        earlier: &[Meter],
        loops: &mut Vec<Station>,
    ) -> Checked<Meter> {
        let road = network.road_named(&field.at("road"), &self.road)?;
        let ramp = &network.roads()[road];
        let Some(join) = &ramp.spec.joins else {
            let entries = network.roads().iter().filter(|road| road.spec.joins.is_some());
            let remedy = suggest("", entries.map(|road| road.name()));
            return Err(field.at("road").fault(format!("`{}` is not an entry", self.road), remedy));
        };
        if earlier.iter().any(|meter| meter.road == road) {
            let cause = format!("`{}` already has a meter", self.road);
            return Err(field.at("road").fault(cause, "keep one of the two"));
        }
        if ramp.length() < 2.0 * LEAST_STORAGE {
            let cause =
                format!("`{}` is only {} m long, too short to queue on", self.road, ramp.length());
            return Err(field.at("road").fault(cause, "lengthen it in the network"));
        }
        if self.rate.is_none() && self.alinea.is_none() {
            return Err(field.fault("the meter has no rule", "give a `rate`, or `alinea: ()`"));
        }
        let at = self.at.unwrap_or((ramp.length() - RUN_UP).max(ramp.length() / 2.0));
        field.at("at").within(at, LEAST_STORAGE..=ramp.length() - 1.0, "m")?;
        let by_lanes = (900.0 * ramp.lanes(at).count() as f64).min(*RATES.end());
        let rate = field.at("rate").within(self.rate.unwrap_or(by_lanes), RATES, "veh/h")?;
        let max_queue = self.max_queue.or(self.alinea.as_ref().map(|_| at));
        field.at("max_queue").within(max_queue.unwrap_or(at), 10.0..=10_000.0, "m")?;
        Period::check_all(field, &self.schedule)?;
        let feedback = |rule: &Alinea| {
            let field = field.at("alinea");
            field.at("occupancy").within(rule.occupancy, 0.01..=0.6, "(12% is 0.12)")?;
            field.at("gain").within(rule.gain, 1.0..=1000.0, "veh/h")?;
            field.at("every").within(rule.every.into(), READING_PERIODS, "s")?;
            field.at("least_rate").within(rule.least_rate, *RATES.start()..=rate, "veh/h")?;
            let main = network.road_named(&field, &join.road)?;
            let past = (join.at + LOOPS_PAST_NOSE).min(network.roads()[main].length() - 1.0);
            let station = station(&field, rule.station.as_deref(), network, (main, past), loops)?;
            let lanes = network
                .stations
                .iter()
                .chain(&*loops)
                .nth(station)
                .map_or(1, |seen| seen.lanes.len());
            Ok((rule.clone(), station, lanes))
        };
        let alinea = self.alinea.as_ref().map(feedback).transpose()?;
        Ok(Meter { road, at, rate, alinea, max_queue, schedule: self.schedule.clone() })
    }
}
