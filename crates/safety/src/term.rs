//! One term of a score: coefficient × scale × a function of a feature, × another feature.

use serde::{Deserialize, Serialize};

use lanerisk_base::{Checked, Field, is_default};
use lanerisk_numeric::float::{clamp, ln, select};

/// With no feature it is a constant; where a feature has no value, it is 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Term {
    pub coefficient: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub feature: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub part: Part,
    /// The feature is held between these, before any transform.
    #[serde(default, skip_serializing_if = "is_default")]
    pub within: Option<(f64, f64)>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub transform: Transform,
    /// A second feature, as it is.
    #[serde(default, skip_serializing_if = "is_default")]
    pub times: Option<String>,
    #[serde(default = "one")]
    pub scale: f64,
}

pub(crate) fn one() -> f64 {
    1.0
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    #[default]
    Whole,
    Positive,
    Negative,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    #[default]
    Linear,
    Log,
    Square,
    Inverse,
}

/// What a term makes of its feature.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    bounds: (f32, f32),
    transform: Transform,
}

impl Part {
    /// The part of x is x clamped to these bounds.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Whole => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Positive => (0.0, f64::INFINITY),
            Self::Negative => (f64::NEG_INFINITY, 0.0),
        }
    }
}

impl Term {
    /// A feature as it is, or a constant.
    pub fn plain(coefficient: String, feature: Option<String>) -> Self {
        let (part, transform) = (Part::Whole, Transform::Linear);
        Self { coefficient, feature, part, within: None, transform, times: None, scale: 1.0 }
    }

    pub fn bounds(&self) -> (f64, f64) {
        self.within.unwrap_or(self.part.bounds())
    }

    pub fn shape(&self) -> Shape {
        let (low, high) = self.bounds();
        Shape { bounds: (low as f32, high as f32), transform: self.transform }
    }

    /// The features that it uses, each with the field that names it.
    pub fn features(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let named = [("feature", &self.feature), ("times", &self.times)];
        named.into_iter().filter_map(|(field, name)| Some((field, name.as_ref()?)))
    }

    pub(crate) fn check(&self, field: &Field) -> Checked {
        field.at("scale").within(self.scale, -1e6..=1e6, "")?;
        let shaping = [
            ("a `part`", self.part != Part::Whole),
            ("`within`", self.within.is_some()),
            ("a `transform`", self.transform != Transform::Linear),
            ("`times`", self.times.is_some()),
        ];
        if let Some((what, _)) = shaping.iter().find(|used| used.1 && self.feature.is_none()) {
            return Err(field.fault(format!("{what} needs a feature"), "add `feature: ...`"));
        }
        if let Some((low, high)) = self.within {
            field.at("within").within(high, -1e9..=1e9, "")?;
            field.at("within").within(low, -1e9..=high, "")?;
            if self.part != Part::Whole {
                return Err(field.fault("the term has both `part` and `within`", "keep one"));
            }
        }
        if matches!(self.transform, Transform::Log | Transform::Inverse) && self.bounds().0 < 1e-9 {
            let remedy = "add `within: (LOW, HIGH)`, with LOW above 0";
            return Err(field.fault("this transform needs a feature that stays above 0", remedy));
        }
        Ok(())
    }
}

impl Shape {
    /// From each value of a feature, that of the term before its scale.
    #[inline(always)]
    pub fn apply(self, feature: &[f32], into: &mut [f32]) {
        match self.transform {
            Transform::Linear => self.each(feature, into, |x| x),
            Transform::Log => self.each(feature, into, ln),
            Transform::Square => self.each(feature, into, |x| x * x),
            Transform::Inverse => self.each(feature, into, |x| 1.0 / x),
        }
    }

    #[inline(always)]
    fn each(self, feature: &[f32], into: &mut [f32], f: impl Fn(f32) -> f32) {
        for (value, &x) in into.iter_mut().zip(feature) {
            *value = select(x.is_nan(), 0.0, f(clamp(x, self.bounds.0, self.bounds.1)));
        }
    }
}
