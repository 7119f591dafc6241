//! A scenario as files that need nothing outside their folder.

use std::path::Path;

use lanerisk_base::{
    Document, Error, Field, NETWORK_DEPTH, Result, Staging, commented_ron, to_ron,
};
use lanerisk_network::Network;
use lanerisk_scenario::{Scenario, ScenarioSpec};

pub const FILES: [&str; 3] = ["scenario.ron", "network.ron", "model.ron"];
/// Deep enough to put each flow, factor and held speed on a line of its own.
const DEPTH: usize = 4;

/// Stages `scenario.ron` under a `comment`, with its network, and its model unless that is built in.
pub fn stage(
    staging: &mut Staging,
    folder: &Path,
    scenario: &Scenario,
    comment: &str,
) -> Result<()> {
    let text = own_text(&scenario.standing_alone(FILES[1], FILES[2]), comment)?;
    stage_all(staging, folder, &text, scenario.network(), scenario)
}

/// As [`stage`], but the scenario lists all its changes, and its network is the one before them.
pub fn stage_with_changes(
    staging: &mut Staging,
    folder: &Path,
    scenario: &Scenario,
    comment: &str,
) -> Result<()> {
    let spec = ScenarioSpec { changes: Vec::new(), ..scenario.standing_alone(FILES[1], FILES[2]) };
    let line = |change| Ok(format!("        {},\n", commented_ron("", "", change, 0)?.trim_end()));
    let changes: String = scenario.spec.changes.iter().map(line).collect::<Result<_>>()?;
    // As the last field, they would follow all the flows and the drivers' parameters.
    let listed = format!("\n    changes: [\n{changes}    ],\n    network:");
    let text = own_text(&spec, comment)?.replacen("\n    network:", &listed, 1);
    stage_all(staging, folder, &text, scenario.unchanged_network(), scenario)
}

fn own_text(spec: &ScenarioSpec, comment: &str) -> Result<String> {
    let comment: String = comment.chars().filter(|&c| c == '\n' || !c.is_control()).collect();
    Ok(compact(&commented_ron(&comment, "Scenario", spec, DEPTH)?))
}

fn stage_all(
    staging: &mut Staging,
    folder: &Path,
    own: &str,
    network: &Network,
    scenario: &Scenario,
) -> Result<()> {
    let paths = FILES.map(|name| folder.join(name));
    staging.write(&paths[0], own)?;
    staging.write(&paths[1], commented_ron("", "Network", &network.spec, NETWORK_DEPTH)?)?;
    if !scenario.has_built_in_model() {
        staging.write(&paths[2], scenario.model().to_ron()?)?;
    }
    Ok(())
}

/// Puts each flow and starting vehicle on one line, and a profile's factors too.
fn compact(text: &str) -> String {
    let (mut lines, mut joined) = (text.lines().peekable(), String::new());
    let is_first_field = |line: &str| line.starts_with("from:") || line.starts_with("road:");
    while let Some(line) = lines.next() {
        joined += line;
        if line.trim() == "(" && lines.peek().is_some_and(|next| is_first_field(next.trim())) {
            let fields: Vec<_> =
                lines.by_ref().map(str::trim).take_while(|field| *field != "),").collect();
            joined += &format!("{}),", fields.join(" ").trim_end_matches(','));
        } else if matches!(line.trim(), "factors: [" | "heavy_factors: [") {
            let numbers: Vec<_> =
                lines.by_ref().map(str::trim).take_while(|item| *item != "],").collect();
            joined += &format!("{}],", numbers.join(" ").trim_end_matches(','));
        }
        joined.push('\n');
    }
    joined
}

/// Puts `scenario`'s crash factors into the scenario file at `path`, and leaves the rest as it is.
pub fn update_factors(path: &Path, scenario: &Scenario) -> Result<()> {
    let sets = to_ron("", &scenario.spec.crash_factors, 3)?;
    let sets = sets.trim_end().replace('\n', "\n    ");
    let mut document = Document::read(path)?;
    if !document.replace(&Field::root().at("crash_factors"), &sets) {
        document.add("crash_factors", &sets);
    }
    // Whatever the file's layout, it must still read, and say what was meant.
    let written: ScenarioSpec = document.parse()?;
    if written.crash_factors != scenario.spec.crash_factors {
        return Err(Error::input("the factors cannot be fitted into this file's layout")
            .in_file(path)
            .remedy("add `crash_factors: [],` to it, and try again"));
    }
    let mut staging = Staging::new();
    staging.write(path, document.text())?;
    staging.commit()
}
