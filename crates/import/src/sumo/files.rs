//! Which files make up a SUMO simulation: those that a `.sumocfg` lists, and those that they include.

use std::path::{Path, PathBuf};

use super::run::{Run, seconds};
use crate::roads::notes::Notes;
use crate::xml::{Element, Xml};
use lanerisk_base::Result;

/// These stop a file that includes itself, or a few that each include the next many times.
const DEEPEST_INCLUDE: usize = 16;
const MOST_INCLUDES: usize = 10_000;
/// Options that are about what SUMO writes or shows, or only about chance.
const HARMLESS_GROUPS: [&str; 5] = ["output", "report", "gui_only", "random_number", "emissions"];
const HARMLESS_WORDS: [&str; 7] =
    ["output", "log", "validation", "verbose", "warnings", "seed", "gui"];

/// What a `.sumocfg` says.
#[derive(Default)]
pub(crate) struct Config {
    pub net: PathBuf,
    pub routes: Vec<PathBuf>,
    pub additional: Vec<PathBuf>,
    pub run: Run,
}

impl Config {
    /// Reads the rest of a file whose root is `<configuration>`.
    pub fn read(mut xml: Xml, notes: &mut Notes) -> Result<Self> {
        let (mut config, mut group) = (Self::default(), String::new());
        let no_net = xml.current().error("this configuration names no `net-file`");
        while let Some(option) = xml.next_element()? {
            if option.depth() == 1 {
                option.name().clone_into(&mut group);
            }
            let Some(key) = ["value", "v"].into_iter().find(|key| option.get(key).is_some()) else {
                continue;
            };
            let value = option.require(key)?;
            let files = value.split([',', ';']).filter(|file| !file.trim().is_empty());
            let files = files.map(|file| option.path_to(file));
            match option.name() {
                "net-file" | "net" | "n" => config.net = option.path_to(value),
                "route-files" | "routes" | "r" => config.routes.extend(files),
                "additional-files" | "additional" | "a" => config.additional.extend(files),
                "begin" | "b" => config.run.begin = seconds(option, key)?.unwrap_or_default(),
                "end" | "e" if value.trim().starts_with('-') => config.run.end = None,
                "end" | "e" => config.run.end = seconds(option, key)?,
                "scale" => config.run.scale = option.require_number(key, 0.0..=1000.0)?,
                _ if HARMLESS_GROUPS.contains(&group.as_str()) => {}
                name if name.split(['-', '.']).any(|word| HARMLESS_WORDS.contains(&word)) => {}
                name => notes.left_out.name("Options of the configuration.", name),
            }
        }
        if config.net.as_os_str().is_empty() {
            return Err(
                no_net.remedy("give the .sumocfg file that SUMO itself runs, or a .net.xml file")
            );
        }
        Ok(config)
    }
}

/// Shows `take` each element of a route file or an additional file, but for its root. An
/// `<include>` gives way to what its file holds.
pub(super) fn each_element(
    path: &Path,
    take: &mut dyn FnMut(&Element) -> Result<()>,
) -> Result<()> {
    read(path, 1, 0, &mut 0, take)
}

/// The file's content counts as lying at `depth`, inside so many `levels` of inclusion.
fn read(
    path: &Path,
    depth: usize,
    levels: usize,
    includes: &mut usize,
    take: &mut dyn FnMut(&Element) -> Result<()>,
) -> Result<()> {
    let mut xml = Xml::open(path)?;
    match xml.current().name() {
        "net" | "osm" | "configuration" | "sumoConfiguration" => {
            let error = xml.current().error("this holds neither routes nor detectors");
            return Err(error.remedy("give a SUMO .rou.xml or .add.xml file"));
        }
        // A root with an id is itself a flow, a distribution or the like.
        _ if xml.current().get("id").is_some() => {
            xml.nest(depth);
            take(xml.current())?;
        }
        _ => xml.nest(depth - 1),
    }
    while let Some(element) = xml.next_element()? {
        if element.name() != "include" {
            take(element)?;
            continue;
        }
        *includes += 1;
        if levels == DEEPEST_INCLUDE || *includes > MOST_INCLUDES {
            let limit = format!("over {DEEPEST_INCLUDE} deep, or over {MOST_INCLUDES} times");
            let error = element.error(format!("files are included {limit}"));
            return Err(error.remedy("check that no file includes itself"));
        }
        let file = element.path_to(element.require("href")?);
        if !file.is_file() {
            return Err(element.invalid("href", "the path of a file, from this one's folder"));
        }
        read(&file, element.depth().max(1), levels + 1, includes, take)?;
    }
    Ok(())
}
