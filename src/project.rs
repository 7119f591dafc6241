//! A user's folder of files: starting one from the built-in examples, and checking what is in it.

use std::path::{Path, PathBuf};

use lanerisk_base::document::Document;
use lanerisk_base::error::{Error, Result};
use lanerisk_base::files::Staging;
use lanerisk_base::words::{counted, printable};
use lanerisk_generate::Study;
use lanerisk_network::Network;
use lanerisk_safety::Model;
use lanerisk_safety::model::BUILT_IN;
use lanerisk_scenario::Scenario;
use lanerisk_scenario::money::{BUILT_IN_VALUES, Values};
use lanerisk_sim::Simulator;

macro_rules! examples {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../", $path)))),*]
    };
}

const EXAMPLES: &[(&str, &str)] = examples![
    "maps/synthetic-counts.csv",
    "maps/synthetic-crashes.csv",
    "maps/synthetic.add.xml",
    "maps/synthetic.net.xml",
    "measures/cameras-north.ron",
    "measures/cameras-south.ron",
    "measures/eased-curve.ron",
    "measures/exit-signs.ron",
    "measures/limit-80.ron",
    "measures/lorry-ban.ron",
    "measures/madalena-merge.ron",
    "measures/ramp-meter.ron",
    "measures/surfacing.ron",
    "measures/valadares-merge.ron",
    "measures/variable-limits.ron",
    "measures/weaving-lane.ron",
    "networks/a44.ron",
    "networks/benchmark-corridor.ron",
    "scenarios/a44-closed-entry.ron",
    "scenarios/a44-curve.ron",
    "scenarios/a44-day.ron",
    "scenarios/a44-enforcement.ron",
    "scenarios/a44-heavy-ban.ron",
    "scenarios/a44-high-friction.ron",
    "scenarios/a44-lane-closure.ron",
    "scenarios/a44-limit-80.ron",
    "scenarios/a44-longer-merges.ron",
    "scenarios/a44-moved-entry.ron",
    "scenarios/a44-offpeak.ron",
    "scenarios/a44-peak.ron",
    "scenarios/a44-ramp-meters.ron",
    "scenarios/a44-rumble-strips.ron",
    "scenarios/a44-shoulder.ron",
    "scenarios/a44-signing.ron",
    "scenarios/a44-solid-line.ron",
    "scenarios/a44-variable-limits.ron",
    "scenarios/a44-weaving-lane.ron",
    "scenarios/a44-wet.ron",
    "scenarios/benchmark-corridor.csv",
    "scenarios/benchmark-corridor.ron",
    "slurm/array.sh",
    "studies/a44-model.ron",
    "studies/a44-paper-size.ron",
    "studies/a44-small.ron",
];

/// Writes the built-in networks, scenarios, studies, models, values, map and Slurm script into
/// `folder`, and returns their paths.
///
/// It writes nothing if that would replace a file that has been edited.
pub fn init(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let folder = folder.as_ref();
    let models =
        BUILT_IN.iter().map(|(name, text)| (folder.join(format!("models/{name}.ron")), *text));
    let examples = EXAMPLES.iter().chain(&[("values.ron", BUILT_IN_VALUES)]);
    let files: Vec<_> =
        examples.map(|(path, text)| (folder.join(path), *text)).chain(models).collect();
    let is_edited = |(path, text): &&(PathBuf, &str)| {
        std::fs::read(path).is_ok_and(|old| old != text.as_bytes())
    };
    if let Some((path, _)) = files.iter().find(is_edited) {
        return Err(Error::input("this file is already there, and differs from the built-in one")
            .in_file(path)
            .remedy("choose another folder, or move the file away"));
    }
    let mut staging = Staging::new();
    files.iter().try_for_each(|(path, text)| staging.write(path, text))?;
    staging.commit()?;
    Ok(files.into_iter().map(|(path, _)| path).collect())
}

/// Checks a network, scenario, study, model or values file, and says in a few words what it holds.
///
/// `settings` apply as in [`Scenario::load_with`] or [`Study::load_with`].
pub fn check<K: AsRef<str>, V: AsRef<str>>(
    path: impl AsRef<Path>,
    settings: impl IntoIterator<Item = (K, V)>,
) -> Result<String> {
    let document = Document::read(path.as_ref())?;
    match document.kind() {
        "Network" => Ok(format!("a network of {}", describe(&Network::from_document(&document)?))),
        "Study" => Study::load_with(path, settings)?.describe(),
        "Values" => {
            Ok(format!("values in {}", printable(&Values::from_document(&document)?.currency)))
        }
        "Model" => {
            let model = Model::from_document(document)?;
            let caveat = match model.check_scorable() {
                Ok(()) => String::new(),
                Err(error) => {
                    format!("; it can be estimated but not run, since {}", error.into_words().0)
                }
            };
            Ok(format!("a crash model of {}{caveat}", model.outcomes().join(", ")))
        }
        _ => {
            let scenario = Scenario::load_with(path, settings)?;
            Simulator::new(&scenario)?;
            Ok(format!(
                "a scenario of {} on {}{}",
                counted(scenario.demand.pairs.len(), "OD pair"),
                describe(scenario.network()),
                scenario.warnings().map(|warning| format!("; {warning}")).collect::<String>()
            ))
        }
    }
}

fn describe(network: &Network) -> String {
    let (roads, km) = (counted(network.roads().len(), "road"), network.length_km());
    format!("{roads} ({km:.1} km) and {}", counted(network.stations.len(), "station"))
}
