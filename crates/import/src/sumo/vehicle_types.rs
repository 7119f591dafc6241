//! SUMO's vehicle types and their distributions.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::files::each_element;
use crate::xml::Element;
use lanerisk_base::{Result, excerpt};

pub(super) const DEFAULT_TYPE: &str = "DEFAULT_VEHTYPE";
pub(super) const WEIGHTS: RangeInclusive<f64> = 0.0..=1e12;
/// A vehicle this long is heavy whatever its class, in m.
const HEAVY_LENGTH: f64 = 7.5;
/// In all distributions together.
pub(super) const MAX_MEMBERS: usize = 5_000_000;

/// What lanerisk needs of a `vType`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VehicleType {
    /// In m.
    pub length: f64,
    /// In m/s, if the file gives one.
    pub max_speed: Option<f64>,
    pub is_heavy: bool,
    /// Whether it is a high-occupancy vehicle.
    pub is_pooled: bool,
    /// False for bicycles, pedestrians, trains and the like.
    pub is_motor_traffic: bool,
    /// A factor on the number of such vehicles.
    pub scale: f64,
}

impl VehicleType {
    /// SUMO's defaults for a `vClass`, as version 1.28 reports them.
    fn of_class(class: &str) -> Self {
        let (length, is_heavy, is_motor_traffic) = match class {
            "truck" | "transport" => (7.1, true, true),
            "trailer" => (16.5, true, true),
            "bus" | "public_transport" => (12.0, true, true),
            "coach" => (14.0, true, true),
            "delivery" | "emergency" => (6.5, false, true),
            "motorcycle" => (2.2, false, true),
            "moped" => (2.1, false, true),
            "bicycle" | "scooter" | "pedestrian" | "wheelchair" | "tram" | "subway" | "ship"
            | "cable_car" | "aircraft" | "drone" | "container" => (1.6, false, false),
            _ => (5.0, false, !class.starts_with("rail")),
        };
        Self {
            length,
            max_speed: None,
            is_heavy,
            is_pooled: class == "hov",
            is_motor_traffic,
            scale: 1.0,
        }
    }
}

/// The types and distributions of some files, with those that SUMO has built in.
#[derive(Debug, Clone)]
pub struct VehicleTypes {
    /// Each id's types, with their weights. A plain type is a distribution of one.
    mixes: HashMap<String, Vec<(VehicleType, f64)>>,
    /// The distribution being read, and its depth.
    open: Option<(String, usize)>,
    members: usize,
}

impl Default for VehicleTypes {
    fn default() -> Self {
        let built_in = [
            (DEFAULT_TYPE, "passenger"),
            ("DEFAULT_TAXITYPE", "taxi"),
            ("DEFAULT_BIKETYPE", "bicycle"),
            ("DEFAULT_RAILTYPE", "rail"),
        ];
        let mix =
            |(id, class): (&str, _)| (id.to_owned(), vec![(VehicleType::of_class(class), 1.0)]);
        Self { mixes: built_in.map(mix).into(), open: None, members: 0 }
    }
}

impl VehicleTypes {
    /// Reads the types of route files or additional files, skipping all else.
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let mut types = Self::default();
        for path in paths {
            each_element(path.as_ref(), &mut |element| types.take(element))?;
        }
        Ok(types)
    }

    /// The type called `id`.
    pub fn get(&self, id: &str) -> Option<VehicleType> {
        match self.mix(id)? {
            [(only, _)] => Some(*only),
            _ => None,
        }
    }

    /// The types that `id` stands for, with their weights.
    pub(super) fn mix(&self, id: &str) -> Option<&[(VehicleType, f64)]> {
        self.mixes.get(id).map(Vec::as_slice)
    }

    fn take(&mut self, element: &Element) -> Result<()> {
        self.open.take_if(|(_, depth)| element.depth() <= *depth);
        match element.name() {
            "vType" | "vtype" => {
                let kind = match element.get("refId") {
                    Some(id) => self.named(element, id)?.0,
                    None => VehicleType::of_class(element.get("vClass").unwrap_or_default()),
                };
                let length = element.number("length", 0.01..=2000.0)?.unwrap_or(kind.length);
                let max_speed = element.number("maxSpeed", 0.0..=1e6)?.or(kind.max_speed);
                let is_heavy = kind.is_heavy || length >= HEAVY_LENGTH;
                let weight = element.number("probability", WEIGHTS)?.unwrap_or(1.0);
                let scale = element.number("scale", 0.0..=1000.0)?.unwrap_or(kind.scale);
                let member = (VehicleType { length, max_speed, is_heavy, scale, ..kind }, weight);
                if let Some(id) = element.get("id") {
                    self.mixes.insert(id.to_owned(), vec![member]);
                }
                self.add_member(element, member)
            }
            "vTypeDistribution" | "vtypeDistribution" => {
                let id = element.require("id")?;
                self.mixes.insert(id.to_owned(), Vec::new());
                self.open = Some((id.to_owned(), element.depth()));
                for (id, weight) in listed(element, "vTypes")? {
                    let (kind, own_weight) = self.named(element, id)?;
                    self.add_member(element, (kind, weight.unwrap_or(own_weight)))?;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn add_member(&mut self, element: &Element, member: (VehicleType, f64)) -> Result<()> {
        if let Some(mix) = self.open.as_ref().and_then(|(id, _)| self.mixes.get_mut(id)) {
            mix.push(member);
        }
        self.members += 1;
        if self.members > MAX_MEMBERS {
            let error = element.error(format!("there are over {MAX_MEMBERS} vehicle types"));
            return Err(error.remedy("let vehicles share types"));
        }
        Ok(())
    }

    fn named(&self, element: &Element, id: &str) -> Result<(VehicleType, f64)> {
        match self.mix(id) {
            Some(&[only]) => Ok(only),
            _ => Err(element
                .error(format!("there is no vehicle type `{}`", excerpt(id, 60)))
                .remedy("define it before it is used")),
        }
    }
}

/// The members that a distribution lists under `key`, each with its entry in `probabilities`.
pub(super) fn listed<'a>(element: &'a Element, key: &str) -> Result<Vec<(&'a str, Option<f64>)>> {
    let mut weights = element.get("probabilities").unwrap_or_default().split_whitespace();
    let weight = |text: &str| {
        let number = text.parse().ok().filter(|weight| WEIGHTS.contains(weight));
        number.ok_or_else(|| element.invalid("probabilities", "numbers from 0 up"))
    };
    let ids = element.get(key).unwrap_or_default().split_whitespace();
    ids.map(|id| Ok((id, weights.next().map(weight).transpose()?))).collect()
}
