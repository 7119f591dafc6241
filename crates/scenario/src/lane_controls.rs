//! Lanes that are open only to some traffic, or only at some times.

use serde::{Deserialize, Serialize};

use crate::stretch::{cut_out, on_a_stretch};
use crate::triggers::{Condition, READING_PERIODS, a_minute, station};
use crate::{Period, Stretch};
use lanerisk_base::{Checked, Field, is_default};
use lanerisk_network::{
    Class, ExtraLane, Junction, Network, NetworkSpec, Restriction, Side, Span, Station, TAPER,
    has_lane,
};

/// The name of a shoulder's lane. It tells that lane from others in a network with changes made.
pub(crate) const SHOULDER: &str = "hard shoulder";

on_a_stretch! {
    /// As a network's [`Restriction`], but it may keep to a schedule.
    RestrictLane {
        lane: i32,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        closed_to: Vec<Class>,
        #[serde(default, skip_serializing_if = "is_default")]
        reserved_for: Option<f64>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        schedule: Vec<Period>,
    }
}

on_a_stretch! {
    /// An extra lane that is closed unless the schedule or the detector opens it.
    OpenShoulder {
        #[serde(default, skip_serializing_if = "is_default")]
        lane: i32,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        schedule: Vec<Period>,
        #[serde(default, skip_serializing_if = "is_default")]
        by_detector: Option<ShoulderRule>,
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ShoulderRule {
    /// By default, loops where the shoulder starts.
    #[serde(skip_serializing_if = "is_default")]
    pub station: Option<String>,
    /// In s.
    pub every: u32,
    #[serde(skip_serializing_if = "is_default")]
    pub flow_above: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub speed_below: Option<f64>,
    /// The seconds for which it stays open after the last reading that called for it.
    pub hold: u32,
}

impl Default for ShoulderRule {
    fn default() -> Self {
        Self { station: None, every: a_minute(), flow_above: None, speed_below: None, hold: 600 }
    }
}

impl ShoulderRule {
    pub fn condition(&self) -> Condition {
        Condition { flow_above: self.flow_above, speed_below: self.speed_below }
    }
}

/// A checked restriction.
#[derive(Debug, Clone)]
pub struct LaneRule {
    pub road: usize,
    pub restriction: Restriction,
    /// With none, it always holds.
    pub schedule: Vec<Period>,
}

/// A checked shoulder.
#[derive(Debug, Clone)]
pub struct Shoulder {
    pub lane: i32,
    /// Its stretch, less any part that is a lane at all times.
    pub parts: Vec<Stretch>,
    pub schedule: Vec<Period>,
    /// With its station.
    pub by_detector: Option<(ShoulderRule, usize)>,
}

impl RestrictLane {
    pub(crate) fn check(
        &self,
        field: &Field,
        network: &Network,
        earlier: &[LaneRule],
    ) -> Checked<LaneRule> {
        let Stretch { road, from, to } = self.stretch(field, &network.spec)?;
        let &Self { lane, reserved_for, .. } = self;
        let restriction =
            Restriction { lane, from, to, closed_to: self.closed_to.clone(), reserved_for };
        let added = earlier.iter().filter(|rule| rule.road == road).map(|rule| &rule.restriction);
        let others: Vec<_> = added.chain(&network.roads()[road].spec.restrictions).collect();
        restriction.check(field, &network.roads()[road], &others)?;
        Period::check_all(field, &self.schedule)?;
        Ok(LaneRule { road, restriction, schedule: self.schedule.clone() })
    }
}

impl OpenShoulder {
    fn own_lane(&self, Stretch { from, to, .. }: Stretch) -> ExtraLane {
        ExtraLane { lane: self.lane, from, to, name: SHOULDER.to_owned() }
    }

    /// Adds the lane, unless the network was written with it.
    pub(crate) fn edit(&self, field: &Field, network: &mut NetworkSpec) -> Checked {
        let stretch = self.stretch(field, network)?;
        let (lane, lanes) = (self.own_lane(stretch), &mut network.roads[stretch.road].extra_lanes);
        if !lanes.contains(&lane) {
            lanes.push(lane);
        }
        Ok(())
    }

    pub(crate) fn check(
        &self,
        field: &Field,
        network: &Network,
        shoulders: &[Shoulder],
        loops: &mut Vec<Station>,
    ) -> Checked<Shoulder> {
        let stretch = self.stretch(field, &network.spec)?;
        let parts = self.parts(field, network, stretch)?;
        let mut earlier =
            shoulders.iter().filter(|old| old.lane == self.lane).flat_map(|old| &old.parts);
        if earlier
            .any(|old| old.road == stretch.road && old.from < stretch.to && stretch.from < old.to)
        {
            return Err(field.fault(
                "another `OpenShoulder` opens part of this stretch",
                "shorten one of the two",
            ));
        }
        if self.schedule.is_empty() && self.by_detector.is_none() {
            let remedy =
                "give a `schedule` or `by_detector`; for a lane that is always open, use `AddLane`";
            return Err(field.fault("the shoulder never opens", remedy));
        }
        Period::check_all(field, &self.schedule)?;
        let watch = |rule: &ShoulderRule| {
            let field = field.at("by_detector");
            field.at("every").within(rule.every.into(), READING_PERIODS, "s")?;
            field.at("hold").within(rule.hold.into(), rule.every.into()..=86_400.0, "s")?;
            rule.condition().check(&field, "rule")?;
            let place = (stretch.road, parts[0].from);
            Ok((rule.clone(), station(&field, rule.station.as_deref(), network, place, loops)?))
        };
        let by_detector = self.by_detector.as_ref().map(watch).transpose()?;
        Ok(Shoulder { lane: self.lane, parts, schedule: self.schedule.clone(), by_detector })
    }

    fn parts(&self, field: &Field, network: &Network, stretch: Stretch) -> Checked<Vec<Stretch>> {
        let road = &network.roads()[stretch.road];
        let mut parts = vec![self.own_lane(stretch)];
        for old in
            road.spec.extra_lanes.iter().filter(|old| old.lane == self.lane && old.name != SHOULDER)
        {
            cut_out(&mut parts, old.from, old.to);
        }
        // An entry with no lane drawn for it keeps its taper.
        for entry in road.junctions.iter().filter(|junction| junction.is_entry) {
            let is_drawn = |old: &ExtraLane| {
                old.lane == self.lane && old.name != SHOULDER && old.covers(entry.at)
            };
            let is_fed = road
                .span(self.lane, entry.at)
                .is_some_and(|span| span.is_fed && span.from == entry.at);
            if is_fed && !road.spec.extra_lanes.iter().any(is_drawn) {
                let taper =
                    network.roads()[entry.road].spec.joins.as_ref().and_then(|join| join.taper);
                cut_out(&mut parts, entry.at, entry.at + taper.unwrap_or(TAPER));
            }
        }
        if parts.is_empty() {
            let cause = format!(
                "lane {} of `{}` is already open along all of this stretch",
                self.lane, self.road
            );
            return Err(field.fault(cause, "check `from` and `to`, or name the `lane` beyond it"));
        }
        // A ramp that met the shoulder would be cut off whenever that closed.
        let side = if self.lane < 1 { Side::Outer } else { Side::Inner };
        let meets_shoulder = |junction: &&Junction| {
            let ramp = &network.roads()[junction.road].spec;
            let join = if junction.is_entry { &ramp.joins } else { &ramp.leaves };
            join.as_ref().is_some_and(|join| join.side == side)
                && parts.iter().any(|part| (part.from..=part.to).contains(&junction.at))
        };
        if let Some(junction) = road.junctions.iter().find(meets_shoulder) {
            return Err(field.fault(
                format!("the shoulder would meet `{}` at {} m", junction.name, junction.at),
                "open it between junctions: it may run from an entry's lane to an exit's",
            ));
        }
        let beyond = if side == Side::Outer { self.lane - 1 } else { self.lane + 1 };
        if let Some(part) = parts.iter().find(|part| has_lane(road, beyond, part.ends())) {
            return Err(field.fault(
                format!(
                    "lane {beyond} lies beyond the shoulder after {} m, and would be cut off",
                    part.from
                ),
                "start the shoulder after that lane or taper ends",
            ));
        }
        Ok(parts.iter().map(Span::ends).map(|(from, to)| Stretch { from, to, ..stretch }).collect())
    }
}
