//! What sets a control off: the time, or what a station reads.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::check_period;
use lanerisk_base::{Checked, Field, suggest};
use lanerisk_network::{Network, Station};

/// In s.
pub(crate) const READING_PERIODS: RangeInclusive<f64> = 10.0..=3600.0;

pub(crate) fn a_minute() -> u32 {
    60
}

/// A time for which a control is in force, in s.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Period {
    pub start: f64,
    pub end: f64,
}

impl Period {
    pub fn any_holds(schedule: &[Self], time: i64) -> bool {
        schedule.iter().any(|period| (period.start..period.end).contains(&(time as f64)))
    }

    /// Checks the `schedule` inside `field`.
    pub(crate) fn check_all(field: &Field, schedule: &[Self]) -> Checked {
        let mut periods = field.at("schedule").items(schedule);
        periods.try_for_each(|(field, period)| check_period(&field, period.start, period.end))
    }
}

/// What a station must read for a rule to apply: all that is given.
#[derive(Debug, Clone, Copy)]
pub struct Condition {
    pub flow_above: Option<f64>,
    pub speed_below: Option<f64>,
}

impl Condition {
    /// In veh/h and km/h. There is no speed if nobody passed.
    pub fn is_met(&self, flow: f64, speed: Option<f64>) -> bool {
        self.flow_above.is_none_or(|above| flow > above)
            && self.speed_below.is_none_or(|below| speed.is_some_and(|speed| speed < below))
    }

    /// `what` names the thing at `field`.
    pub(crate) fn check(&self, field: &Field, what: &str) -> Checked {
        field.at("flow_above").within(self.flow_above.unwrap_or(0.0), 0.0..=50_000.0, "veh/h")?;
        field.at("speed_below").within(self.speed_below.unwrap_or(0.0), 0.0..=300.0, "km/h")?;
        if self.flow_above.is_none() && self.speed_below.is_none() {
            let cause = format!("the {what} has no condition");
            return Err(field.fault(cause, "give `flow_above` or `speed_below`"));
        }
        Ok(())
    }
}

pub(crate) fn station_named(rule: &Field, name: &str, network: &Network) -> Checked<usize> {
    let names = || network.stations.iter().map(|station| station.name.as_str());
    names().position(|known| known == name).ok_or_else(|| {
        let cause = format!("the network has no station `{name}`");
        rule.at("station").fault(cause, suggest(name, names()))
    })
}

/// The station that a rule at `field` names, or else new `loops` across the through lanes at a place.
pub(crate) fn station(
    field: &Field,
    name: Option<&str>,
    network: &Network,
    (road, at): (usize, f64),
    loops: &mut Vec<Station>,
) -> Checked<usize> {
    if let Some(name) = name {
        return station_named(field, name, network);
    }
    let present = network.roads()[road].lanes(at);
    let lanes = ((*present.start()).max(1).min(*present.end())..=*present.end()).collect();
    loops.push(Station { name: String::new(), road, at, lanes });
    Ok(network.stations.len() + loops.len() - 1)
}
