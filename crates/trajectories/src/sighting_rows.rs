//! Sightings as samples: placed on a network's roads, or on roads learned from the links.

use crate::links::{Follower, Layout};
use crate::parking::Parking;
use crate::sample::{Contents, Rows, Sample, Source, Spot};
use crate::sighting::{Sighting, SightingFile, Sightings, lacks};
use crate::{Field, Names, REPORT_EVERY, Report};
use lanerisk_base::{Error, Result, excerpt};
use lanerisk_import::sumo::LaneMap;
use lanerisk_network::Network;
use lanerisk_network::plan::Pose;

/// How sightings get their roads, lanes and chainages.
pub(crate) enum Placing<'a> {
    /// By the lanes of the SUMO network that they were made on.
    Lanes(&'a LaneMap),
    /// By their coordinates, in a network's plan.
    Snapping,
    /// By how vehicles were seen to pass from link to link.
    Learned(Layout),
}

pub(crate) struct SightingSource<'a> {
    file: Box<dyn SightingFile + 'a>,
    placing: Placing<'a>,
}

impl<'a> SightingSource<'a> {
    /// With no network, this takes a pass over the file.
    pub fn new(
        file: impl SightingFile + 'a,
        network: Option<&Network>,
        lanes: Option<&'a LaneMap>,
        report: Report,
    ) -> Result<Self> {
        let placing = match (lanes, network) {
            (Some(lanes), _) => Placing::Lanes(lanes),
            (None, Some(_)) => Placing::Snapping,
            (None, None) => {
                let (mut sightings, mut survey) = (file.sightings()?, Layout::survey());
                for count in 1_u64.. {
                    let Some(sighting) = sightings.next()? else { break };
                    survey.take(&sighting).map_err(|error| error.at_line(sighting.sample.line))?;
                    if count % REPORT_EVERY == 0 {
                        report(sightings.progress());
                    }
                }
                Placing::Learned(survey.finish())
            }
        };
        Ok(Self { file: Box::new(file), placing })
    }
}

impl Source for SightingSource<'_> {
    fn rows(&self) -> Result<Box<dyn Rows + '_>> {
        let sightings = self.file.sightings()?;
        Ok(Box::new(SightingRows {
            sightings,
            placing: &self.placing,
            follower: Follower::default(),
            parking: Parking::default(),
        }))
    }

    fn contents(&self) -> Contents {
        let mut contents = Contents { is_in_order: true, ..self.file.contents() };
        contents.fields.extend([Field::Time, Field::Vehicle]);
        match &self.placing {
            Placing::Lanes(_) => {
                contents.fields.extend([Field::Road, Field::Lane, Field::Position])
            }
            Placing::Snapping => contents.fields.extend([Field::X, Field::Y]),
            Placing::Learned(layout) => contents.notes.push(layout.note()),
        }
        contents.fields.sort_unstable();
        contents
    }
}

struct SightingRows<'a> {
    sightings: Box<dyn Sightings + 'a>,
    placing: &'a Placing<'a>,
    follower: Follower,
    parking: Parking,
}

impl Rows for SightingRows<'_> {
    fn next(&mut self, names: &mut Names) -> Result<Option<Sample>> {
        let Some(sighting) = self.sightings.next()? else { return Ok(None) };
        let mut place = || {
            let mut sample =
                Sample { vehicle: names.vehicles.number(sighting.vehicle)?, ..sighting.sample };
            let lanes = if let Placing::Lanes(lanes) = self.placing { Some(*lanes) } else { None };
            if self.parking.is_parked(sample.vehicle, &sighting, lanes) {
                return Ok(Some(Sample { spot: Spot::Parked, ..sample }));
            }
            let found = match self.placing {
                Placing::Lanes(lanes) => on_sumo_lane(lanes, &sighting)?,
                Placing::Learned(layout) => {
                    let (road, lane, chainage) =
                        self.follower.locate(layout, sample.vehicle, &sighting)?;
                    Some((names.roads.number(road)?, lane, chainage))
                }
                Placing::Snapping => {
                    let Pose { x, y, heading } =
                        sighting.pose.ok_or_else(|| lacks("x, y and angle"))?;
                    sample.spot = Spot::Plan { x, y, heading: Some(heading as f32) };
                    None
                }
            };
            if let Some((road, lane, chainage)) = found {
                (sample.road, sample.lane, sample.spot) =
                    (Some(road), Some(lane), Spot::Along(chainage));
            }
            Ok(Some(sample))
        };
        place().map_err(|error: Error| error.at_line(sighting.sample.line))
    }

    fn progress(&self) -> (u64, u64) {
        self.sightings.progress()
    }
}

/// `None` on a lane that is no part of the imported roads.
fn on_sumo_lane(lanes: &LaneMap, sighting: &Sighting) -> Result<Option<(u32, i32, f64)>> {
    let (id, along) = sighting.lane_id.zip(sighting.along).ok_or_else(|| lacks("lane and pos"))?;
    let place = lanes.lane(id).ok_or_else(|| {
        Error::input(format!("the network has no lane `{}`", excerpt(id, 60)))
            .remedy("give the network that the simulation ran on")
    })?;
    Ok(place.map(|place| (place.road as u32, place.lane, place.chainage(along))))
}
