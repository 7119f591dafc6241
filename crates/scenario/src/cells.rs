//! How finely a run keeps its cells, and the file that they go in. No other result depends on it.

use serde::{Deserialize, Serialize};

use crate::overlay::layer;
use lanerisk_base::{Checked, Field};
use lanerisk_safety::CellSize;

layer! {
    pub struct CellsSpec {
        /// In m: by default, the model's.
        pub length: Option<f64>,
        /// In s, likewise.
        pub period: Option<u32>,
        pub format: Option<CellFormat>,
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CellFormat {
    #[default]
    Csv,
    Parquet,
}

impl CellFormat {
    pub fn file(self) -> &'static str {
        match self {
            Self::Csv => "cells.csv",
            Self::Parquet => "cells.parquet",
        }
    }
}

impl CellsSpec {
    pub(crate) fn check(&self, field: &Field) -> Checked {
        let usual = CellSize::default();
        let (length, period) =
            (self.length.unwrap_or(usual.length), self.period.unwrap_or(usual.period));
        CellSize { length, period }.check(field)
    }

    /// The nearest whole number of a model's own cells, and at least one.
    pub fn size(&self, own: CellSize) -> CellSize {
        let whole =
            |asked: Option<f64>, one: f64| (asked.unwrap_or(one) / one).round().max(1.0) * one;
        CellSize {
            length: whole(self.length, own.length),
            period: whole(self.period.map(f64::from), own.period.into()) as u32,
        }
    }
}
