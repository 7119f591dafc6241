//! `summary.json`. It holds no timings and no paths, so equal runs give equal bytes.

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use crate::spots::HOT_SPOTS;
use lanerisk_base::{Error, Result, Staging};
use lanerisk_network::Network;
use lanerisk_safety::Risk;

pub const FILE: &str = "summary.json";

pub fn write(staging: &mut Staging, path: PathBuf, summary: &Value) -> Result<()> {
    let mut file = staging.create(path)?;
    let written = serde_json::to_writer_pretty(&mut file, summary).map_err(std::io::Error::from);
    let written = written.and_then(|()| std::io::Write::write_all(&mut file, b"\n"));
    written.map_err(|cause| Error::unwritable(file.path(), &cause))?;
    file.finish()
}

/// One object with the keys of all the parts, in order.
pub fn joined(parts: impl IntoIterator<Item = Value>) -> Value {
    let keys = parts.into_iter().filter_map(|part| match part {
        Value::Object(keys) => Some(keys),
        _ => None,
    });
    Value::Object(keys.flatten().collect())
}

/// The keys that `run` and `score` share.
pub fn of_risk(risk: &Risk, network: Option<&Network>) -> Value {
    let by_kind = |figure: &dyn Fn(&str) -> Option<Value>| -> Map<String, Value> {
        risk.kinds().filter_map(|(name, _)| Some((name.to_owned(), figure(name)?))).collect()
    };
    let described =
        |spot| joined([json!(spot), json!({ "place": super::text::place(&spot, network) })]);
    json!({
        "expected_crashes": by_kind(&|name| Some(json!(risk.expected_crashes(name)?))),
        "risk_rate": by_kind(&|name| Some(json!(risk.risk_rate(name)?))),
        "tail_share": by_kind(&|name| Some(json!(risk.tail_share(name)?))),
        "calibrated": risk.is_calibrated(),
        "counts": super::text::counted_crashes(risk),
        "hours_a_year": risk.times_a_year().and(risk.scale.year).map(|year| year.hours),
        "severity": Map::from_iter(risk.severities().into_iter().map(|(name, crashes)| (name.to_owned(), json!(crashes)))),
        "crashes_a_year": risk.times_a_year().map(|_| by_kind(&|name| Some(json!(risk.crashes_a_year(name)?)))),
        "conflicts": risk.conflict_count(),
        "agreement_with_conflicts": by_kind(&|name| Some(json!(risk.agreement_with_conflicts(name)))),
        "hot_spots": risk.hot_spots(HOT_SPOTS).into_iter().map(described).collect::<Vec<_>>(),
    })
}
