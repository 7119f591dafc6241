//! What the screening can find wrong.

use std::str::FromStr;

use serde::{Serialize, Serializer};

use lanerisk_base::{Error, Result, suggest};

/// Something wrong with one station on one day.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The station's name.
    pub station: String,
    /// The date, or such as "day 1" where the data has none.
    pub day: String,
    /// What is wrong.
    pub reason: Reason,
    /// Whether all the station's readings of that day were left out.
    pub excludes_day: bool,
    /// The figures behind it, in words.
    pub detail: String,
    #[serde(skip)]
    #[doc(hidden)]
    pub station_index: usize,
    #[serde(skip)]
    #[doc(hidden)]
    pub day_index: i64,
}

macro_rules! reasons {
    ($($variant:ident: $name:literal, $meaning:literal;)*) => {
        /// Why data is in doubt.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Reason {
            $(#[doc = $meaning] $variant,)*
        }

        impl Reason {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in tables and flags.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What it means, in a few words.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)* }
            }
        }
    };
}

reasons! {
    MostlyZero: "mostly_zero", "too many daytime samples with no occupancy";
    OccupancyWithoutFlow: "occupancy_without_flow", "too many samples with occupancy but no vehicle";
    HighOccupancy: "high_occupancy", "too many samples with very high occupancy";
    LowEntropy: "low_entropy", "nearly the same value all day";
    RepeatedDay: "repeated_day", "the very counts of another day";
    Neighbours: "neighbours", "counts that contradict both neighbours";
    Suspect: "suspect", "counts unlike the neighbours', with no proof of a fault";
    Impossible: "impossible", "values that cannot be";
    Imputed: "imputed", "samples that the file marks as filled in";
    Gaps: "gaps", "periods with too few good samples";
}

impl Reason {
    /// Whether it speaks against a station's whole day, rather than some samples or none.
    pub(crate) fn condemns_day(self) -> bool {
        !matches!(self, Self::Suspect | Self::Impossible | Self::Imputed | Self::Gaps)
    }
}

impl FromStr for Reason {
    type Err = Error;

    /// Parses a reason that excludes a day.
    fn from_str(text: &str) -> Result<Self> {
        let known = || Self::ALL.iter().copied().filter(|reason| reason.condemns_day());
        known().find(|reason| reason.name() == text.replace('-', "_")).ok_or_else(|| {
            Error::input(format!("`{text}` is not a reason to exclude a day"))
                .remedy(suggest(text, known().map(Self::name)))
        })
    }
}

impl Serialize for Reason {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
