//! What the Overpass API writes for `[out:json]`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use lanerisk_base::{Error, Result, excerpt, read_text};

#[derive(Deserialize)]
pub(super) struct Answer {
    pub elements: Vec<Element>,
    pub remark: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Element {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: i64,
    pub lat: Option<f64>,
    pub lon: Option<f64>,
    #[serde(default)]
    pub nodes: Vec<i64>,
    /// From `out geom`: the place of each node, unless it is outside the query's box.
    #[serde(default)]
    pub geometry: Vec<Option<LatLon>>,
    #[serde(default)]
    pub members: Vec<Member>,
    #[serde(default)]
    pub tags: BTreeMap<String, String>,
}

#[derive(Deserialize)]
pub(super) struct LatLon {
    pub lat: f64,
    pub lon: f64,
}

#[derive(Deserialize)]
pub(super) struct Member {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(rename = "ref")]
    pub id: i64,
}

pub(super) fn read(path: &Path) -> Result<Answer> {
    serde_json::from_str(&read_text(path)?).map_err(|cause| {
        let words = excerpt(&cause.to_string(), 200);
        Error::input(format!("cannot read this as the JSON of an Overpass query: {words}"))
            .at_line(cause.line() as u64)
            .remedy(
                "export the raw OpenStreetMap data, whole; GeoJSON does not say which ways meet",
            )
    })
}
