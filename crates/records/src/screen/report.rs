//! A screening as tables and in words.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use super::{Finding, Reason, Screening};
use crate::clock::Clock;
use lanerisk_base::{Result, Staging, spare};
use lanerisk_report::Rows;
use lanerisk_table::Kind::{Integer, Number, Text};
use lanerisk_table::{TableWriter, Value};

pub const FINDINGS: &str = "screening.csv";
const READINGS: &str = "readings.csv";
const MOST_NAMED: usize = 6;

pub fn stage_findings(staging: &mut Staging, folder: &Path, findings: &[Finding]) -> Result<()> {
    let columns = ["station", "day", "reason", "excluded", "detail"].map(|name| (name, Text));
    let mut table = TableWriter::create(staging, folder.join(FINDINGS), &columns)?;
    for found in findings {
        let cells =
            [&found.station, &found.day, found.reason.name(), excluded(found), &found.detail];
        table.row(&cells.map(Value::from))?;
    }
    table.finish()
}

/// What a finding caused to be left out.
fn excluded(found: &Finding) -> &'static str {
    match found.reason {
        _ if found.excludes_day => "day",
        Reason::Impossible => "values",
        Reason::Imputed => "samples",
        Reason::Gaps => "periods",
        _ => "nothing",
    }
}

/// A row for each reason that was met.
pub fn by_reason(findings: &[Finding]) -> Rows {
    let row = |&reason: &Reason| {
        let own: Vec<_> = findings.iter().filter(|found| found.reason == reason).collect();
        let mut stations: Vec<_> = own.iter().map(|found| found.station.as_str()).collect();
        stations.dedup();
        let more = stations.len().saturating_sub(MOST_NAMED);
        stations.truncate(MOST_NAMED);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        Some(vec![
            reason.meaning().to_owned(),
            excluded(own.first()?).to_owned(),
            own.len().to_string(),
            stations.join(", ") + &more,
        ])
    };
    Rows::new(
        &["found", "left out", "station-days", "stations"],
        Reason::ALL.iter().filter_map(row),
    )
}

impl Screening {
    pub(crate) fn stage(&self, staging: &mut Staging, folder: &Path) -> Result<()> {
        let is_dated = self.clock == Clock::Dated;
        let time = if is_dated { ("time", Text) } else { ("period_start_s", Integer) };
        let columns = [
            ("station", Text),
            time,
            ("count", Number),
            ("speed_kmh", Number),
            ("occupancy", Number),
        ];
        let mut table = TableWriter::create(staging, folder.join(READINGS), &columns)?;
        let rounded = |value: Option<f64>, scale: f64| {
            Value::from(value.map(|v| (v * scale).round() / scale))
        };
        for station in &self.stations {
            for reading in &station.readings {
                let date_time = self.clock.time(reading.start);
                table.row(&[
                    (&station.name).into(),
                    if is_dated { (&date_time).into() } else { reading.start.into() },
                    rounded(Some(reading.count), 1e2),
                    rounded(reading.speed, 1e2),
                    rounded(reading.occupancy, 1e5),
                ])?;
            }
        }
        table.finish()?;
        stage_findings(staging, folder, &self.findings)
    }
}

/// What `lanerisk screen` prints.
impl fmt::Display for Screening {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let readings: usize = self.stations.iter().map(|station| station.readings.len()).sum();
        let excluded = self.findings.iter().filter(|found| found.excludes_day);
        let excluded: BTreeSet<_> =
            excluded.map(|found| (found.station_index, found.day_index)).collect();
        writeln!(
            f,
            "Kept {readings} readings of {}. Excluded {} of {} station-days (stations: {}, days: {}).",
            lanerisk_report::text::duration(self.period),
            excluded.len(),
            self.stations.len() * self.days.len(),
            self.stations.len(),
            self.days.len(),
        )?;
        if self.findings.is_empty() { Ok(()) } else { by_reason(&self.findings).fmt(f) }
    }
}

impl Screening {
    /// Writes the good readings to `readings.csv`, and the findings to `screening.csv`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let (folder, mut staging) = (folder.as_ref(), Staging::new());
        spare(&self.files, [READINGS, FINDINGS].map(|name| folder.join(name)))?;
        self.stage(&mut staging, folder)?;
        staging.commit()
    }
}
