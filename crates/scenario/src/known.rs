//! Published effects of what the simulation cannot show, such as barriers and lighting.

use crate::Stretch;
use crate::stretch::on_a_stretch;
use lanerisk_base::{Checked, Field, is_default};
use lanerisk_network::Network;
use lanerisk_numeric::Key;
use lanerisk_safety::{Cmf, Model, Span};

on_a_stretch! {
    /// A crash modification factor that is taken on trust.
    KnownEffect {
        /// What is built, in a few words.
        #[serde(default, skip_serializing_if = "is_default")]
        name: String,
        factor: f64,
        /// The standard error of `factor`.
        #[serde(default, skip_serializing_if = "is_default")]
        error: f64,
        source: String,
        /// The crash model's outcomes that it holds for, in lower case; with none, all.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        kinds: Vec<String>,
    }
}

impl KnownEffect {
    pub(crate) fn cmf(&self, on: Stretch, model: &Model) -> Cmf {
        let holds =
            |(_, name): &(usize, String)| self.kinds.is_empty() || self.kinds.contains(name);
        Cmf {
            at: Span { road: on.road as u32, from: on.from, to: on.to },
            outcomes: model
                .outcomes()
                .into_iter()
                .enumerate()
                .filter(holds)
                .map(|one| one.0)
                .collect(),
            factor: self.factor,
            error: self.error,
            key: Key::new(self.factor.to_bits()).named(&self.source),
        }
    }

    /// Marks it as given, for a reader of the results.
    pub fn warning(&self) -> String {
        let name = if self.name.is_empty() { String::new() } else { format!(" for {}", self.name) };
        let exact = if self.error == 0.0 { ", and is taken as exact" } else { "" };
        format!(
            "the factor of {}{name} on {} is given, not simulated{exact} (source: {})",
            self.factor, self.road, self.source
        )
    }

    pub(crate) fn check(&self, field: &Field, network: &Network) -> Checked<Stretch> {
        field.at("factor").within(self.factor, 0.01..=10.0, "(20% fewer crashes is 0.8)")?;
        field.at("error").within(self.error, 0.0..=self.factor, "")?;
        if self.source.trim().is_empty() {
            let remedy = "say where the factor comes from; results repeat it";
            return Err(field.at("source").fault("the source is blank", remedy));
        }
        self.stretch(field, &network.spec)
    }
}
