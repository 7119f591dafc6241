//! Other simulators' files, which place vehicles on links of their own networks.

use crate::sample::{Contents, Sample};
use lanerisk_base::{Error, Result};
use lanerisk_network::plan::Pose;

/// One vehicle at one instant, as such a file has it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sighting<'a> {
    pub vehicle: &'a str,
    /// The link's name, and the lane's index on that link.
    pub link: Option<(&'a str, i32)>,
    /// SUMO's name for the lane.
    pub lane_id: Option<&'a str>,
    /// From the link's start to the front bumper, in m.
    pub along: Option<f64>,
    /// Of the front bumper.
    pub pose: Option<Pose>,
    /// All else that the row says. It is not yet numbered or placed.
    pub sample: Sample,
}

/// One pass over such a file, in order of time.
pub(crate) trait Sightings {
    fn next(&mut self) -> Result<Option<Sighting<'_>>>;

    /// The file's bytes read so far and in all.
    fn progress(&self) -> (u64, u64);
}

pub(crate) trait SightingFile {
    fn sightings(&self) -> Result<Box<dyn Sightings + '_>>;

    fn contents(&self) -> Contents;
}

pub(crate) fn lacks(attributes: &str) -> Error {
    Error::input(format!("the vehicle cannot be placed without its {attributes}"))
        .remedy("write the file again with them")
}
