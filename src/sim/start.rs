//! Before the first second: the scenario's starting vehicles are put on the road.

use super::enter::Placement;
use super::{ANYWHERE, Replication, Simulator};
use crate::driver::Driver;
use crate::numeric::random::Key;

impl Replication<'_> {
    /// Each gets a driver drawn afresh for the replication, whatever speed it starts at.
    pub(super) fn start(&mut self, simulator: &Simulator, key: Key) {
        let (key, now) = (key.named("starting vehicles"), self.time as f64);
        // They come from front to back, and each is added at the back of its track.
        for vehicle in &simulator.scenario.start.vehicles {
            let (key, heavy_share) = (key.with(vehicle.number as u64), f32::from(vehicle.heavy));
            let drawn = Driver::draw(self.behaviour, self.fleet, heavy_share, self.wet, key);
            let segment = self.course.segment_at(vehicle.road, vehicle.lane, vehicle.position);
            let lane = &self.course.segments[segment];
            let x = ((vehicle.position + lane.offset) as f32).min(lane.end.next_down());
            let destination = vehicle.destination.map_or(ANYWHERE, |to| simulator.guidance_to(to));
            self.count_arrival(now, now);
            self.place(
                Driver { length: vehicle.length, ..drawn },
                destination,
                Placement { segment, x, speed: vehicle.speed },
            );
        }
    }
}
