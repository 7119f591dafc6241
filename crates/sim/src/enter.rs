//! Phase: waiting vehicles enter the road, each in the lane that suits it, at a speed that fits.

use crate::arrivals::{Queue, Stream};
use crate::days::Days;
use crate::itinerary::Trip;
use crate::rulebook::Marking;
use crate::settle::setting;
use crate::traffic::{at, tail};
use crate::vehicle::Motion;
use crate::{Replication, Simulator};
use lanerisk_driver::Driver;
use lanerisk_driver::acceleration::{aimed_gap, drifted, held_up};
use lanerisk_driver::guard::Obstacle;
use lanerisk_driver::lane_choice::{
    edge_utility, entry_lane, look_ahead, path_coefficients, path_pressure,
};
use lanerisk_numeric::Key;
use lanerisk_numeric::float::{max, min};
use lanerisk_safety::State;
use lanerisk_scenario::OdPair;

/// An entering vehicle is no faster than lets it match its leader at this braking, in m/s².
const GENTLE_BRAKING: f32 = 0.4;
/// The speed that a driver gives up to enter one lane nearer to the one that it prefers, in m/s:
/// most drivers, and that of a heavy vehicle under a keep-side rule.
const ASTRAY: f32 = 2.0;
const HEAVY_ASTRAY: f32 = 11.0;
/// The same for a unit of utility: that of an edge lane, and that of the route, which a driver has
/// had all the way before the network to see to.
const EDGE_WEIGHT: f32 = 1.5;
const ROUTE_WEIGHT: f32 = 3.0;
/// The number of vehicles over which an entrance's flow is averaged.
const FLOW_MEMORY: f32 = 40.0;

/// The start of a road where traffic enters.
#[derive(Debug)]
pub(crate) struct Entrance<'a> {
    pub queue: Queue<'a>,
    /// The road.
    pub origin: usize,
    /// The first segment of each lane that comes from no other road.
    segments: Vec<usize>,
    /// How far in a vehicle may be placed, in m: short of any junction or lane end.
    depth: f32,
    /// The first vehicle's driver, kept while it waits.
    pub driver: Option<Driver>,
    /// The recent mean time between vehicles, and when the last one arrived, in s.
    headway: f32,
    last_arrival: f64,
}

impl<'a> Entrance<'a> {
    pub fn all(simulator: &'a Simulator, key: Key, days: &Days) -> Vec<Self> {
        let (scenario, course) = (&simulator.scenario, &simulator.course);
        let (network, demand) = (&scenario.network, &scenario.demand);
        let mut indices = 0..;
        let entrance = |pairs: &[OdPair]| {
            let (origin, mut queue) = (pairs[0].origin, Queue::default());
            let (road, first_leg) = (&network.roads()[origin], network.routes.leg_at(origin, 0.0));
            for (pair, index) in pairs.iter().zip(&mut indices) {
                let key = key.named(road.name()).named(network.roads()[pair.destination].name());
                let via = pair.via.map(|leg| &network.roads()[network.routes.leg(leg).road]);
                let key = via.map_or(key, |road| key.named(road.name()));
                // Traffic that is to pass the road on which it starts has done so.
                let via = pair.via.filter(|&leg| leg != first_leg);
                let trip = simulator.goals.trip(Some(pair.destination), via);
                queue.add(Stream::new(demand, index, trip, key, days));
            }
            let lanes = road.spans.iter().filter(|span| span.from == 0.0 && !span.is_fed);
            let first_leg = network.routes.leg(first_leg);
            let depth = lanes.clone().map(|span| span.to).fold(first_leg.to, f64::min) as f32 / 2.0;
            let segments = lanes.map(|span| course.segment_at(origin, span.lane, 0.0)).collect();
            Self {
                queue,
                origin,
                segments,
                depth,
                driver: None,
                headway: 2.0,
                last_arrival: -scenario.timing.warmup as f64,
            }
        };
        demand.pairs.chunk_by(|a, b| a.origin == b.origin).map(entrance).collect()
    }

    /// In veh/h/lane.
    fn flow(&self) -> f32 {
        3600.0 / (self.headway * self.segments.len() as f32)
    }

    fn admit(&mut self, arrived: f64) {
        let since = arrived - std::mem::replace(&mut self.last_arrival, arrived);
        self.headway += (since as f32 - self.headway) / FLOW_MEMORY;
        self.queue.pop();
    }
}

/// A way of entering one lane.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement {
    pub segment: usize,
    pub x: f32,
    pub speed: f32,
}

impl Replication<'_> {
    pub(crate) fn enter(&mut self) {
        let now = self.time as f64;
        for index in 0..self.entrances.len() {
            while let Some(stream) = self.entrances[index].queue.first(now) {
                let (arrived, trip) = (stream.time, stream.trip);
                let (key, heavy_share) = stream.vehicle();
                let waiting = self.entrances[index].driver.take();
                let driver = waiting.unwrap_or_else(|| self.draw_driver(heavy_share, key));
                let late = (now - arrived).min(1.0) as f32;
                let goal = self.first_goal(trip, self.entrances[index].segments[0], &driver);
                let Some(placement) = self.choose_lane(&self.entrances[index], &driver, goal, late)
                else {
                    self.entrances[index].driver = Some(driver);
                    break;
                };
                self.entrances[index].admit(arrived);
                self.count_arrival(arrived, now, f32::from(driver.heavy));
                self.place(driver, (trip, goal), placement, self.entrances[index].flow());
            }
        }
    }

    pub(crate) fn draw_driver(&self, heavy_share: f32, key: Key) -> Driver {
        let driver = Driver::draw(self.behaviour, self.fleet, heavy_share, self.wet, key);
        let part = self.time as f32 / self.scenario.timing.duration as f32;
        Driver { time_gap: driver.time_gap * drifted(self.behaviour, part), ..driver }
    }

    /// Counts whoever is still queueing when the run ends.
    pub(crate) fn count_waiting(&mut self) {
        let end = self.time as f64;
        for index in 0..self.entrances.len() {
            while let Some(stream) = self.entrances[index].queue.first(end) {
                let (arrived, (_, heavy_share)) = (stream.time, stream.vehicle());
                self.entrances[index].queue.pop();
                self.count_arrival(arrived, end, heavy_share);
                self.tally.vehicles.waiting += 1;
            }
        }
    }

    /// `heavy` is the probability that the vehicle is heavy, since one that never enters is not drawn.
    pub(crate) fn count_arrival(&mut self, arrived: f64, waited_until: f64, heavy: f32) {
        self.tally.vehicles.demanded += 1;
        self.tally.scored.trips += u64::from(arrived >= 0.0);
        // Up to a second passes before any vehicle is looked at, and it is placed further in for that.
        let waited = (waited_until - (arrived + 1.0).max(0.0)).max(0.0);
        self.tally.scored.waiting_seconds += waited;
        self.tally.scored.heavy_waiting_seconds += f64::from(heavy) * waited;
    }

    fn choose_lane(
        &self,
        entrance: &Entrance,
        driver: &Driver,
        goal: u32,
        late: f32,
    ) -> Option<Placement> {
        let b = self.behaviour;
        // A lane that is lined off from the route, must be left at once or is barred to the driver
        // is used only if all are like that.
        let pressure = |&segment: &usize| {
            let (deadline, changes, _) = setting!(self).duty(goal, segment);
            let left = deadline - self.course.segments[segment].start;
            let hurry = if left < look_ahead(b, changes) / 2.0 { changes } else { 0 };
            if !self.course.section_of(segment).is_ruled {
                return (Marking::Broken, hurry, false);
            }
            (
                self.guidance[goal as usize][segment].hindrance,
                hurry,
                self.is_barred(driver, segment),
            )
        };
        let open = || {
            entrance
                .segments
                .iter()
                .copied()
                .filter(|&segment| !self.signals.is_closed(self.course, segment))
        };
        if entrance.segments.len() == 1 {
            return self.fit(driver, goal, open().next()?, late, entrance.depth);
        }
        let least = open().map(|segment| pressure(&segment)).min()?;
        let preferred = entry_lane(b, driver, entrance.flow(), entrance.segments.len());
        let merit = |placement: &Placement| {
            let (deadline, changes, ends) = setting!(self).duty(goal, placement.segment);
            let by_route = path_coefficients(b, changes, false).0
                * path_pressure(b, deadline - placement.x, ends);
            let lane = placement.segment - entrance.segments[0];
            let by_edge = edge_utility(b, lane == 0, lane + 1 == entrance.segments.len());
            let is_bound = driver.heavy && b.keep_side_heavy > 0.0;
            let astray =
                (lane as f32 - preferred).abs() * if is_bound { HEAVY_ASTRAY } else { ASTRAY };
            placement.speed + EDGE_WEIGHT * by_edge + ROUTE_WEIGHT * by_route - astray
        };
        let usable = open().filter(|segment| pressure(segment) == least);
        let placements =
            usable.filter_map(|segment| self.fit(driver, goal, segment, late, entrance.depth));
        placements.max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// A vehicle that arrived `late` seconds ago is placed where it would be by now, if there is
    /// room. Headways are then not tied to the clock, and the entry does not set the capacity.
    fn fit(
        &self,
        driver: &Driver,
        goal: u32,
        segment: usize,
        late: f32,
        depth: f32,
    ) -> Option<Placement> {
        let (b, lane) = (self.behaviour, &self.course.segments[segment]);
        let leader = self.traffic.body(self.traffic.body(tail(lane.track)).ahead);
        let (desired, slow_to, slow_at) = setting!(self).speed_choice(driver, goal, segment);
        let closure = self.signals.next_closure(lane.track, lane.start);
        let wall = min(self.course.tracks[lane.track as usize].wall, closure);
        let wall = self.stop_line(segment).map_or(wall, |(_, line)| min(wall, line));
        let reach = min(depth, (wall - lane.start) / 2.0);
        let furthest = lane.start + min(late * desired, reach);
        let by_road = slow_to * slow_to + 2.0 * b.slowing_braking * max(slow_at - furthest, 0.0);
        let wish = min(desired, min(by_road, b.normal_braking * (wall - furthest)).sqrt());

        let needed = |speed| {
            aimed_gap(b, speed, held_up(b, 0.0, speed, desired), driver.time_gap * b.entry_time_gap)
        };
        let matched = min(wish, leader.speed);
        let x =
            min(lane.start + min(late * max(matched, 1.0), reach), leader.rear() - needed(matched));
        let x = if leader.rear() - furthest > 4.0 * needed(wish) { furthest } else { x };
        if x < lane.start {
            return None;
        }
        let spare = max(leader.rear() - x - needed(matched), 0.0);
        let closing = min((2.0 * GENTLE_BRAKING * spare).sqrt(), spare / (2.0 * driver.time_gap));
        let speed = min(wish, matched + closing);

        let section = self.course.section_of(segment);
        let (braking, best) =
            self.brakes.limits(speed, driver.heavy, (section.grade, section.friction));
        let ahead = Obstacle { gap: leader.rear() - x, speed: leader.speed, braking: best };
        let is_safe = ahead.allows(0.0, speed, braking)
            && self.forks_ahead_allow(lane.track, x, speed, driver.heavy);
        is_safe.then_some(Placement { segment, x, speed })
    }

    pub(crate) fn first_goal(&self, trip: Trip, segment: usize, driver: &Driver) -> u32 {
        let leg = self.course.section_of(segment).leg;
        self.goals.aim(&self.scenario.network, trip, leg, driver.key)
    }

    pub(crate) fn place(
        &mut self,
        driver: Driver,
        (Trip { destination, via }, goal): (Trip, u32),
        Placement { segment, x, speed }: Placement,
        felt_flow: f32,
    ) {
        let motion = Motion {
            x,
            segment: segment as u32,
            goal,
            destination,
            via,
            felt_flow,
            ..Motion::default()
        };
        let mut state = State::default();
        state.vehicle = self.tally.vehicles.entered as u32;
        state.speed = speed;
        state.length = driver.length;
        state.heavy = driver.heavy;
        state.wet = self.wet;
        self.tally.vehicles.entered += 1;
        let slot = self.traffic.add(self.course.segments[segment].track, driver, motion, state);
        self.settle(slot);
        if x >= at!(self.traffic, slot, outlook.segment_end) {
            self.cross(slot);
        }
    }
}
