//! `dataset.json`: what a data set says of itself.

use std::path::Path;

use serde::{Deserialize, Serialize};

use lanerisk_base::{Error, Field, Result, read_text};
use lanerisk_safety::CellSize;

/// Other keys are allowed, so that whoever makes a data set can record how.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct About {
    /// Whether the crashes are made up.
    pub synthetic: bool,
    /// The road and time that an event covers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cell: Option<CellSize>,
}

impl About {
    pub const FILE: &str = "dataset.json";

    pub(super) fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(Self::FILE);
        if !path.exists() {
            return Ok(None);
        }
        let about: Self = serde_json::from_str(&read_text(&path)?).map_err(|cause| {
            Error::input(cause.to_string()).in_file(&path).remedy(
                r#"write it as in `{"synthetic": false, "cell": {"length": 50, "period": 300}}`"#,
            )
        })?;
        if let Some(cell) = about.cell {
            let checked = cell.check(&Field::root().at("cell"));
            checked.map_err(|fault| Error::from(fault).in_file(&path))?;
        }
        Ok(Some(about))
    }
}
