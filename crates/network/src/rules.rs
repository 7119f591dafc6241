//! Rules that hold for one lane or one class: who may use it, how fast, and where it may be left.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::{Road, Span};
use lanerisk_base::{Checked, Field, is_default};

pub const LIMITS_KMH: RangeInclusive<f64> = 5.0..=200.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    #[default]
    Car,
    Heavy,
}

impl Class {
    pub const ALL: [Self; 2] = [Self::Car, Self::Heavy];

    pub fn of(heavy: bool) -> Self {
        if heavy { Self::Heavy } else { Self::Car }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Car => "cars",
            Self::Heavy => "heavy vehicles",
        }
    }
}

/// A lane that not all traffic may use.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Restriction {
    pub lane: i32,
    pub from: f64,
    pub to: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub closed_to: Vec<Class>,
    /// The share of the other classes' vehicles that may use it; by default, all.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reserved_for: Option<f64>,
}

/// A limit for one lane, one class, or one class in one lane. It only ever lowers the road's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpecialLimit {
    pub from: f64,
    pub to: f64,
    pub limit: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub lane: Option<i32>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub class: Option<Class>,
    /// As in a [`Limit`](super::spec::Limit).
    #[serde(default, skip_serializing_if = "is_default")]
    pub built_for: Option<f64>,
}

/// A solid line between `lane` and the next towards the median.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    pub lane: i32,
    pub from: f64,
    pub to: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub bars: Bars,
}

/// The lane changes that a line forbids.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bars {
    #[default]
    Both,
    /// Those towards the median.
    Inward,
    Outward,
    Neither,
}

impl Line {
    /// Whether it forbids a change from `lane` to `side`: −1 for the outer, 1 for the inner.
    pub fn forbids(&self, lane: i32, side: i32) -> bool {
        let way = if side > 0 { Bars::Inward } else { Bars::Outward };
        self.lane == lane.min(lane + side) && [Bars::Both, way].contains(&self.bars)
    }
}

impl Restriction {
    /// The share of a class that may use the lane.
    pub fn admits(&self, class: Class) -> f64 {
        if self.closed_to.contains(&class) { 0.0 } else { self.reserved_for.unwrap_or(1.0) }
    }

    /// Whether, with `others`, it leaves some of a class no lane: where, and which class.
    fn blockage(&self, road: &Road, others: &[&Self]) -> Option<(f64, Class)> {
        let all = || others.iter().copied().chain([self]);
        let lane_ends = road.spans.iter().map(|span| span.to);
        let places = all().map(|rule| rule.from).chain(lane_ends).filter(|&at| self.covers(at));
        places.flat_map(|at| Class::ALL.map(|class| (at, class))).find(|&(at, class)| {
            let bars =
                |lane| all().any(|r| r.lane == lane && r.covers(at) && r.admits(class) < 1.0);
            road.lanes(at).all(bars)
        })
    }

    /// `others` are the road's restrictions so far.
    pub fn check(&self, field: &Field, road: &Road, others: &[&Self]) -> Checked {
        check_lane(field, road, self.lane, self.ends())?;
        let share = self.reserved_for.unwrap_or(1.0);
        field.at("reserved_for").within(share, 0.0..=1.0, "(15% is 0.15)")?;
        if self.closed_to.is_empty() && self.reserved_for.is_none() {
            let remedy = "give `closed_to: [heavy]`, or a share that it is `reserved_for`";
            return Err(field.fault("the restriction keeps nobody out", remedy));
        }
        self.blockage(road, others).map_or(Ok(()), |(at, class)| {
            Err(field.fault(
                format!("no lane of `{}` is open to all {} at {at} m", road.name(), class.plural()),
                "leave one lane open to them",
            ))
        })
    }
}

/// Whether a road has a lane anywhere between two chainages.
pub fn has_lane(road: &Road, lane: i32, (from, to): (f64, f64)) -> bool {
    road.spans.iter().any(|span| span.lane == lane && span.from < to && from < span.to)
}

fn check_lane(field: &Field, road: &Road, lane: i32, ends: (f64, f64)) -> Checked {
    if has_lane(road, lane, ends) {
        return Ok(());
    }
    let (lanes, (from, to)) = (road.lanes(ends.0), ends);
    Err(field.at("lane").fault(
        format!("`{}` has no lane {lane} from {from} to {to} m", road.name()),
        format!("its lanes at {from} m run from {} to {}", lanes.start(), lanes.end()),
    ))
}

/// Checks a road's rules against its lanes, once those are laid.
pub(crate) fn check(field: &Field, road: &Road) -> Checked {
    let mut earlier = Vec::new();
    for (field, restriction) in field.at("restrictions").items(&road.spec.restrictions) {
        restriction.check(&field, road, &earlier)?;
        earlier.push(restriction);
    }
    for (field, line) in field.at("solid_lines").items(&road.spec.solid_lines) {
        check_lane(&field, road, line.lane, line.ends())?;
        check_lane(&field, road, line.lane + 1, line.ends()).map_err(|fault| {
            let remedy = "a line lies between `lane` and the next towards the median";
            fault.field.fault(fault.cause, remedy)
        })?;
    }
    for (field, special) in field.at("special_limits").items(&road.spec.special_limits) {
        field.at("limit").within(special.limit, LIMITS_KMH, "km/h")?;
        let built_for = special.built_for.unwrap_or(special.limit);
        field.at("built_for").within(built_for, LIMITS_KMH, "km/h")?;
        match (special.lane, special.class) {
            (Some(lane), _) => check_lane(&field, road, lane, special.ends())?,
            (None, Some(_)) => {}
            (None, None) => {
                let remedy = "give one or both, or move it to `limits`";
                return Err(field.fault("the limit names no `lane` and no `class`", remedy));
            }
        }
    }
    Ok(())
}
