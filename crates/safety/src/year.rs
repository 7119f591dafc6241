//! From the scored time to a year.

/// 365.25 days.
pub const HOURS_A_YEAR: f64 = 8766.0;

/// The part of a year that a run's scored time stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Annualisation {
    /// The hours of a year that have the scored time's traffic. Nothing is counted in the others.
    pub hours: f64,
    /// Whether the scenario says so, or lasts whole days. If not, `hours` are those of a whole year,
    /// which will do only where calibration factors were fitted on the same assumption.
    pub is_stated: bool,
    scored_seconds: i64,
}

impl Annualisation {
    pub fn new(hours: Option<f64>, scored_seconds: i64) -> Self {
        let is_stated = hours.is_some() || scored_seconds % 86_400 == 0;
        Self { hours: hours.unwrap_or(HOURS_A_YEAR), is_stated, scored_seconds }
    }

    /// The annualisation factor: how often the scored time fits into a year.
    pub fn factor(self) -> f64 {
        self.factor_for(1.0, 1)
    }

    /// What turns a sum over so many replications into a sum over so many years.
    pub fn factor_for(self, years: f64, replications: u32) -> f64 {
        years * self.hours * 3600.0 / (self.scored_seconds as f64 * f64::from(replications))
    }

    pub fn is_whole_year(self) -> bool {
        self.hours >= 365.0 * 24.0
    }
}
