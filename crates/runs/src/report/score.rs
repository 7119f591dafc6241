//! Scored trajectories as files and as words.

use std::fmt;
use std::path::Path;

use maud::{Markup, html};
use serde_json::{Map, Value, json};

use crate::score::{Reasons, Scored};
use lanerisk_base::{Result, Staging, counted};
use lanerisk_report::html::{self, facts, section};
use lanerisk_report::page::{self, Sketch, Subject, evidence, findings, inputs};
use lanerisk_report::{geojson, summary, tables, text};

pub fn stage(staging: &mut Staging, folder: &Path, scored: &Scored) -> Result<()> {
    summary::write(staging, folder.join(summary::FILE), &scored.summary())?;
    tables::cells(staging, &folder.join("cells.csv"), scored.risk())?;
    let name = |vehicle: u32| (&scored.reading.vehicles[vehicle as usize]).into();
    tables::conflicts(staging, folder, scored.risk(), name)?;
    geojson::cells(staging, folder, scored.risk(), scored.network(), &[])?;
    staging.write(folder.join(page::FILE), page_of(scored))
}

impl Scored {
    /// The keys that only a simulation has a value for are null.
    fn summary(&self) -> Value {
        let (reading, provenance) = (&self.reading, &self.reading.provenance);
        let by_name = |fields: &Reasons| -> Map<String, Value> {
            fields.iter().map(|(field, how)| (field.name().to_owned(), json!(how))).collect()
        };
        let traffic = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "replications": 1,
            "vehicle_seconds": reading.observations,
            "vehicle_km": reading.vehicle_km(),
            "lane_changes": reading.lane_changes,
            "mean_speed_kmh": reading.mean_speed_kmh(),
            "overlaps": reading.faults.overlaps.count,
            "guard_share": null,
            "longest_stop_s": reading.longest_stop_s,
            "vehicles": {
                "demanded": null,
                "entered": reading.entered,
                "exited": reading.entered - reading.on_road,
                "on_road": reading.on_road,
                "waiting": null,
                "missed_exit": null,
            },
        });
        let data = json!({
            "data": {
                "format": reading.format,
                "rows": reading.rows,
                "start_s": reading.seconds.start,
                "end_s": reading.seconds.end,
                "given": provenance.given.iter().map(|field| field.name()).collect::<Vec<_>>(),
                "derived": by_name(&provenance.derived),
                "assumed": by_name(&provenance.assumed),
                "notes": provenance.notes,
                "faults": reading.faults.counts(),
            },
            "warnings": self.warnings(),
            "inputs": {
                "options": self.trajectories.options(),
                "network": self.network().map(|network| &network.spec),
                "model": self.model().spec,
            },
        });
        summary::joined([traffic, summary::of_risk(self.risk(), self.network()), data])
    }
}

/// What `lanerisk score` prints.
impl fmt::Display for Scored {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let reading = &self.reading;
        let length = text::duration(reading.seconds.end - reading.seconds.start);
        let rows = counted(reading.rows, "row");
        writeln!(f, "{} ({}): {rows} over {length}", self.name(), reading.format)?;
        writeln!(
            f,
            "{} at {:.0} km/h on average, with {}.",
            counted(reading.entered, "vehicle"),
            reading.mean_speed_kmh(),
            counted(reading.lane_changes, "lane change")
        )?;
        text::columns(
            f,
            &self.assumptions().into_iter().map(|line| vec![line]).collect::<Vec<_>>(),
        )?;
        writeln!(f)?;
        text::risk(f, self.risk(), self.model(), self.network())
    }
}

fn page_of(scored: &Scored) -> String {
    let subject = Subject::new(scored.risk(), scored.model(), scored.network());
    let subtitle = format!("Crash risk in {} of trajectories.", subject.duration());
    let body = html! {
        (findings::overview(&subject, &scored.warnings()))
        (evidence(&subject, &Sketch::new(&subject), html! {}))
        (inputs_of(scored))
        (inputs::limits(&subject, false))
    };
    html::page(&scored.name(), &subtitle, body)
}

fn inputs_of(scored: &Scored) -> Markup {
    let reading = &scored.reading;
    let traffic = format!(
        "{} vehicles at {:.0} km/h on average, with {} lane changes",
        reading.entered,
        reading.mean_speed_kmh(),
        reading.lane_changes
    );
    let listed = [
        ("File", format!("{} ({}), {} rows", scored.name(), reading.format, reading.rows)),
        ("Time", format!("from {} s to {} s", reading.seconds.start, reading.seconds.end)),
        ("Network", scored.network().map_or("none".to_owned(), inputs::network)),
        ("Crash model", inputs::model(scored.model(), scored.risk())),
        ("Traffic", traffic),
    ];
    let assumed = scored.assumptions().into_iter().map(|line| ("Not in the file", line));
    section("Inputs", facts(listed.into_iter().chain(assumed)))
}
