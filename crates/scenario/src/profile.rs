//! How flows rise and fall with time.

use serde::{Deserialize, Serialize};

use crate::{MAX_SECONDS, Slice};
use lanerisk_base::{Checked, Field, is_default};

/// Factors on flows, one for each slice of time. They start again when they run out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    /// In s.
    pub slice: f64,
    pub factors: Vec<f64>,
    /// For the heavy vehicles in a flow, in place of `factors`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub heavy_factors: Option<Vec<f64>>,
}

impl Profile {
    pub(crate) fn flat() -> Self {
        Self { slice: 4.0 * MAX_SECONDS, factors: vec![1.0], heavy_factors: None }
    }

    pub(crate) fn check(&self, field: &Field) -> Checked<&Self> {
        field.at("slice").within(self.slice, 10.0..=MAX_SECONDS, "s")?;
        if self.factors.is_empty() {
            return Err(field
                .at("factors")
                .fault("the profile has no factors", "give one for each slice"));
        }
        let heavy = self.heavy_factors.as_ref().unwrap_or(&self.factors);
        if heavy.len() != self.factors.len() {
            let cause = format!("{} heavy factors go with {}", heavy.len(), self.factors.len());
            return Err(field.at("heavy_factors").fault(cause, "give as many as `factors` has"));
        }
        let lists = [("factors", &self.factors), ("heavy_factors", heavy)];
        for (field, &factor) in lists.iter().flat_map(|(name, list)| field.at(name).items(list)) {
            field.within(factor, 0.0..=100.0, "")?;
        }
        Ok(self)
    }

    /// The warm-up takes the first factor.
    pub(crate) fn apply(&self, whole: Slice) -> Vec<Slice> {
        let first = (whole.start.max(0.0) / self.slice) as usize;
        let pieces = (first..).map(move |index| {
            let (factor, heavy_share) = self.mix(index % self.factors.len(), whole.heavy_share);
            Slice {
                start: if index == first { whole.start } else { index as f64 * self.slice },
                end: whole.end.min((index + 1) as f64 * self.slice),
                rate: whole.rate * factor,
                heavy_share,
            }
        });
        pieces
            .take_while(|piece| piece.start < whole.end)
            .filter(|piece| piece.rate > 0.0)
            .collect()
    }

    /// In one slice, the factor on a flow that has this heavy share, and its heavy share then.
    pub fn mix(&self, index: usize, heavy_share: f64) -> (f64, f64) {
        let Some(heavy) = &self.heavy_factors else { return (self.factors[index], heavy_share) };
        let heavy = heavy[index] * heavy_share;
        let all = heavy + self.factors[index] * (1.0 - heavy_share);
        (all, if all > 0.0 { heavy / all } else { 0.0 })
    }
}
