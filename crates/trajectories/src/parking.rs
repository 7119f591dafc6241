//! Vehicles that SUMO has parked. It goes on listing them in their lane, but draws them beside it.

use std::collections::HashMap;

use crate::sighting::Sighting;
use lanerisk_import::sumo::LaneMap;
use lanerisk_network::plan::Pose;

/// In m/s: a vehicle that parks has all but stopped, and was not fast a row earlier.
const STOPPED: f32 = 0.2;
const SLOW: f32 = 15.0;
/// No vehicle that keeps its lane moves so far sideways as it stops, in m.
const SIDESTEP: f64 = 1.5;

/// The last row of each slow vehicle.
#[derive(Default)]
pub(crate) struct Parking(HashMap<u32, Last>);

#[derive(Clone, Copy)]
struct Last {
    pose: Pose,
    /// The lane's index, and the distance along it.
    place: (i32, f64),
    is_parked: bool,
}

impl Parking {
    /// Takes every sighting, in order of time.
    pub fn is_parked(&mut self, vehicle: u32, seen: &Sighting, lanes: Option<&LaneMap>) -> bool {
        let slow = seen.sample.speed.filter(|&speed| speed < SLOW);
        let (Some(speed), Some(pose), Some(id), Some((_, index)), Some(along)) =
            (slow, seen.pose, seen.lane_id, seen.link, seen.along)
        else {
            if !self.0.is_empty() {
                self.0.remove(&vehicle);
            }
            return false;
        };
        let has_stepped = |last: &Last| {
            let (sin, cos) = last.pose.heading.sin_cos();
            let sideways = (pose.y - last.pose.y) * cos - (pose.x - last.pose.x) * sin;
            last.place.0 == index
                && (0.0..SLOW.into()).contains(&(along - last.place.1))
                && sideways.abs() > SIDESTEP
        };
        let is_parked = speed < STOPPED
            && match self.0.get(&vehicle) {
                Some(last) if last.is_parked => {
                    (pose.x - last.pose.x).hypot(pose.y - last.pose.y) < SIDESTEP
                }
                Some(last) => has_stepped(last),
                // It may have been parked from its first row.
                None => lanes.is_some_and(|lanes| lanes.is_beside(id, (pose.x, pose.y))),
            };
        self.0.insert(vehicle, Last { pose, place: (index, along), is_parked });
        is_parked
    }
}
