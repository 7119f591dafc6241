//! What turns a scenario's scored time into a year, and into money.

use lanerisk_runs::Run;
use lanerisk_scenario::Scenario;
use lanerisk_scenario::money::Values;

#[derive(Debug, Clone)]
pub struct Basis {
    /// The hours of a year that have the scored time's traffic. Nothing is counted in the others.
    pub hours_a_year: f64,
    /// How often the scored time fits into them.
    pub times: f64,
    pub heavy_share: f64,
    pub values: Values,
}

impl Basis {
    /// Or else why there is none, and what to do about it.
    pub fn of(scenario: &Scenario) -> Result<Self, String> {
        let (seconds, hours) = (scenario.timing.duration, scenario.stated_hours_a_year());
        let is_absolute = Run::new(scenario).risk().counts_crashes();
        let no_level = format!(
            "the `{}` model gives no numbers of crashes until it is calibrated; use `--model \
             field`, or `lanerisk calibrate crashes`",
            scenario.model().name()
        );
        let no_year = "an appraisal must be told how many hours of a year have this traffic; give the \
                       scenario `hours_a_year`, or a `duration` of whole days";
        match hours {
            Some(hours_a_year) if is_absolute => Ok(Self {
                hours_a_year,
                times: hours_a_year * 3600.0 / seconds as f64,
                heavy_share: scenario.demand.scored_trips().1,
                values: scenario.values(),
            }),
            Some(_) => Err(no_level),
            None if is_absolute => Err(no_year.to_owned()),
            None => Err(format!("{no_year}. Also, {no_level}")),
        }
    }

    pub fn is_whole_year(&self) -> bool {
        self.hours_a_year >= 365.0 * 24.0
    }
}

/// The field by which `other`'s crashes a year would not mean what the base's do, if any.
pub(super) fn unlike(base: &Scenario, other: &Scenario) -> Option<&'static str> {
    let hours = other.stated_hours_a_year();
    let checks = [
        ("model", base.model().spec != other.model().spec),
        ("crash_factors", base.spec.crash_factors != other.spec.crash_factors),
        ("hours_a_year", hours.is_some() && hours != base.stated_hours_a_year()),
    ];
    checks.into_iter().find(|check| check.1).map(|check| check.0)
}
