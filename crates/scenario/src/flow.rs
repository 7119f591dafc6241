//! One flow from an origin to a destination, and the checks on it.

use serde::{Deserialize, Serialize};

use crate::{TIMES, Ways};
use lanerisk_base::{Checked, Field, is_default, suggest};
use lanerisk_network::{Network, Road};

/// In veh/h, on one row.
pub const MAX_FLOW: f64 = 50_000.0;

/// Traffic from the start of one road to the end of another. Flows that overlap add up.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Flow {
    pub from: String,
    pub to: String,
    /// A road that it must pass.
    #[serde(default, skip_serializing_if = "is_default")]
    pub via: Option<String>,
    /// In veh/h.
    pub flow: f64,
    /// In s from the end of the warm-up. Without them the flow lasts throughout.
    #[serde(default, skip_serializing_if = "is_default")]
    pub start: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub end: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub heavy_share: Option<f64>,
    /// One of the demand's `profiles`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub profile: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slice {
    pub start: f64,
    pub end: f64,
    /// Vehicles per second.
    pub rate: f64,
    pub heavy_share: f64,
}

impl Slice {
    /// The trips that are expected in it once the warm-up is over.
    pub fn scored_trips(&self) -> f64 {
        self.rate * (self.end - self.start.max(0.0)).max(0.0)
    }
}

pub(crate) fn check_share(parent: &Field, share: Option<f64>) -> Checked<Option<f64>> {
    share.map(|share| parent.at("heavy_share").within(share, 0.0..=1.0, "(10% is 0.1)")).transpose()
}

/// Checks flows against a network, remembering the routes that it has found.
pub(crate) struct FlowChecker<'a> {
    ways: Ways<'a>,
}

impl<'a> FlowChecker<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { ways: Ways::new(network) }
    }

    /// Returns the flow's origin and destination, and the leg that it must pass.
    pub fn check(&mut self, field: &Field, flow: &Flow) -> Checked<(usize, usize, Option<usize>)> {
        field.at("flow").within(flow.flow, 0.0..=MAX_FLOW, "veh/h")?;
        check_share(field, flow.heavy_share)?;
        super::check_period(
            field,
            flow.start.unwrap_or(*TIMES.start()),
            flow.end.unwrap_or(*TIMES.end()),
        )?;
        let origin = self.end(&field.at("from"), &flow.from, Road::is_origin, "start")?;
        let destination = self.end(&field.at("to"), &flow.to, Road::is_destination, "end")?;
        if self.ways.lead(origin, 0.0, destination) {
            let Some(name) = &flow.via else { return Ok((origin, destination, None)) };
            let via = self.ways.network.road_named(&field.at("via"), name)?;
            let leg = self.ways.via_leg(origin, via, destination).ok_or_else(|| {
                let cause =
                    format!("no route from `{}` to `{}` passes `{name}`", flow.from, flow.to);
                field.at("via").fault(cause, "name a road between them, or leave `via` out")
            })?;
            return Ok((origin, destination, Some(leg)));
        }
        let roads = self.ways.network.roads();
        let ends = (0..roads.len()).filter(|&road| self.ways.lead(origin, 0.0, road));
        Err(field.fault(
            format!("no route leads from `{}` to `{}`", flow.from, flow.to),
            format!("for `to`, {}", suggest("", ends.map(|road| roads[road].name()))),
        ))
    }

    fn end(
        &self,
        field: &Field,
        name: &str,
        fits: fn(&Road) -> bool,
        verb: &str,
    ) -> Checked<usize> {
        let (road, roads) = (self.ways.network.road_named(field, name)?, self.ways.network.roads());
        if fits(&roads[road]) {
            return Ok(road);
        }
        Err(field.fault(
            format!("traffic cannot {verb} on `{name}`, since its {verb} meets another road"),
            suggest("", roads.iter().filter(|road| fits(road)).map(Road::name)),
        ))
    }
}
