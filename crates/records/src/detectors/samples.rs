//! Detector data as it was reported, in our units.

use std::path::PathBuf;

use crate::clock::Clock;

/// Samples from detector files, not yet screened.
#[derive(Debug, Clone)]
pub struct DetectorData {
    /// In order of position where the files give one, or else as they first appear.
    #[doc(hidden)]
    pub stations: Vec<StationSamples>,
    #[doc(hidden)]
    pub clock: Clock,
    /// The length of a sample, in s.
    #[doc(hidden)]
    pub interval: i64,
    /// Whether the order of `stations` is their order along the road.
    #[doc(hidden)]
    pub is_in_order: bool,
    /// Whether it came from a simulation.
    #[doc(hidden)]
    pub is_simulated: bool,
    #[doc(hidden)]
    pub notes: Vec<String>,
    #[doc(hidden)]
    pub files: Vec<PathBuf>,
}

#[derive(Debug, Clone, Default)]
pub struct StationSamples {
    pub name: String,
    pub channels: Vec<Channel>,
}

/// One lane of a station in one replication. Lanes add up, and replications are averaged.
#[derive(Debug, Clone, Default)]
pub struct Channel {
    /// Empty where the samples are of the whole station.
    pub lane: String,
    /// In order of time, and no two at the same.
    pub samples: Vec<Sample>,
}

/// A value that is absent is NaN, which keeps years of samples small.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// Of its start, in s.
    pub time: i64,
    pub count: f32,
    /// In km/h.
    pub speed: f32,
    /// From 0 to 1.
    pub occupancy: f32,
    /// Whether the file says that its values were filled in, not measured.
    pub is_imputed: bool,
}

impl DetectorData {
    /// How the files were understood: the columns, units and interval, and what was passed over.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
