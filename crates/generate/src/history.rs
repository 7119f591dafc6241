//! A study's tables, read and screened.

use std::path::PathBuf;

use crate::Study;
use crate::spec::StudySpec;
use lanerisk_base::{Error, Field, Result};
use lanerisk_records::detectors::samples::DetectorData;
use lanerisk_records::weather::Weather;
use lanerisk_records::{Clock, CrashRecords, Screening};

/// Where a history's tables are.
pub(crate) struct Tables {
    pub detectors: Vec<PathBuf>,
    pub crashes: PathBuf,
    pub weather: Option<PathBuf>,
}

pub(crate) struct History {
    pub screening: Screening,
    /// The days of the study: those that it allows, and on which any station has a sample.
    pub days: Vec<i64>,
    /// From the first of those days to the last.
    pub crashes: CrashRecords,
    pub weather: Option<Weather>,
    /// How the tables were understood.
    pub notes: Vec<String>,
}

impl History {
    /// Reads the tables that `study` names, or those that were `simulated` for it.
    pub(crate) fn read(study: &Study, simulated: Option<Tables>) -> Result<Self> {
        let StudySpec { detectors, crashes, weather, .. } = study.spec.clone();
        let (detectors, crashes) = (detectors.unwrap_or_default(), crashes.unwrap_or_default());
        let tables = simulated.unwrap_or_else(|| Tables {
            detectors: detectors.files.iter().map(|file| study.path(file)).collect(),
            crashes: study.path(&crashes.file),
            weather: weather.as_ref().map(|weather| study.path(&weather.file)),
        });
        let type_table = crashes.type_table.as_ref().map(|file| study.path(file));
        let (at, place) = (|name| Field::root().at(name), |fault| study.error(fault));
        let (format, options) = detectors.format(&at("detectors")).map_err(place)?;
        let crash_format = crashes.format(&at("crashes")).map_err(place)?;
        let weather_format = weather.unwrap_or_default().format(&at("weather")).map_err(place)?;

        let network = Some(study.scenario.network());
        let (screening, mut notes) = DetectorData::read(&tables.detectors, &format, network)
            .and_then(|data| Ok((data.screen(network, &options)?, data.notes)))
            .map_err(|error| as_fields(error, "detectors"))?;
        let days = days(study, &screening)?;
        let [from, to] = [days[0], days[days.len() - 1]].map(|day| Some(Clock::Dated.day(day)));
        let mut format = crash_format;
        (format.from, format.to, format.type_table) = (from, to, type_table);
        let crashes = CrashRecords::read(&tables.crashes, &format, &study.scenario)
            .map_err(|error| as_fields(error, "crashes"))?;
        check_crashes(&crashes).map_err(|error| error.in_file(&tables.crashes))?;
        let weather = tables.weather.map(|path| Weather::read(&path, &weather_format));
        let weather = weather.transpose().map_err(|error| as_fields(error, "weather"))?;
        notes.extend(crashes.notes.iter().chain(weather.iter().map(|read| &read.note)).cloned());
        Ok(Self { screening, days, crashes, weather, notes })
    }
}

fn days(study: &Study, screening: &Screening) -> Result<Vec<i64>> {
    let fault =
        |field, cause: &str, remedy| study.error(Field::root().at(field).fault(cause, remedy));
    if screening.clock != Clock::Dated {
        let remedy = "give each sample its date, so that crashes can be matched to it";
        return Err(fault("detectors", "the readings have no dates", remedy));
    }
    let days = screening.days.iter().copied().filter(|day| study.days.contains(day));
    Some(days.collect::<Vec<_>>()).filter(|days| !days.is_empty()).ok_or_else(|| {
        let [first, last] = [screening.days.first(), screening.days.last()]
            .map(|day| Clock::Dated.day(day.copied().unwrap_or_default()));
        let cause = format!("no reading lies in the study's days: they run from {first} to {last}");
        fault("from", &cause, "check `from` and `to`")
    })
}

/// Totals will do for calibration factors, but an event needs a time of day and a place.
fn check_crashes(records: &CrashRecords) -> Result<()> {
    if !records.crashes.iter().any(|crash| crash.time_of_day().is_some()) {
        return Err(Error::input("the crashes have no dates, or no times of day")
            .remedy(r#"name their columns, as in `columns: {"date": "...", "time": "..."}`"#));
    }
    if records.crashes.iter().all(|crash| crash.place.is_none()) {
        return Err(Error::input("the crashes have no places")
            .remedy("give the columns `road` and `chainage`, or `lat` and `lon`"));
    }
    Ok(())
}

/// The readers' remedies name the flags of `calibrate`, which in a study are fields of `table`.
fn as_fields(error: Error, table: &str) -> Error {
    if !error.to_string().contains("`--") {
        return error;
    }
    error.advising(&format!(
        "in a study, such flags are fields of `{table}`: `--column a=b` is \
         `columns: {{\"a\": \"b\"}}`, and `--decimal comma` is `table_format: (decimal: \"comma\")`"
    ))
}
