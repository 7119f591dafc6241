//! Estimates and validations into folders of results.

use std::path::Path;

use serde_json::json;

use crate::{Estimates, Validation};
use lanerisk_base::{Result, Staging};
use lanerisk_report::summary;

impl Estimates {
    /// Writes `estimates.json` and `model.ron` into `folder`.
    ///
    /// With no fitted model it returns the reason. It still writes `estimates.json` as a record,
    /// unless that would part an earlier `model.ron` from its estimates.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let (mut staging, model_path) = (Staging::new(), folder.as_ref().join(Self::MODEL_FILE));
        let model = self.model_text();
        match &model {
            Ok(text) => staging.write(&model_path, text)?,
            Err(_) if model_path.exists() => return model.map(drop),
            Err(_) => {}
        }
        summary::write(&mut staging, folder.as_ref().join("estimates.json"), &json!(self))?;
        staging.commit()?;
        model.map(drop)
    }
}

impl Validation {
    /// Writes `validation.json`, `roc.csv` and `validation.html` into `folder`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let mut staging = Staging::new();
        self.stage(&mut staging, folder.as_ref())?;
        staging.commit()
    }
}
