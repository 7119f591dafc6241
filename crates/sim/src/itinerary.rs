//! Which guidance a driver follows: that to its destination, or to a **waypoint** on the way.
//!
//! A waypoint is a leg: the one that a flow names by `via`, or the first of the parallel
//! carriageway that a driver has drawn. Its guidance ends where it starts, and is shared by all
//! destinations, so that a choice of ways does not multiply the guidance.

use crate::Replication;
use crate::traffic::at;
use crate::vehicle::Slot;
use lanerisk_network::{Network, RouteGraph, RouteTree};
use lanerisk_numeric::random::{draw, uniform};
use lanerisk_scenario::Scenario;

/// The guidance of drivers who have lost their route.
pub(crate) const ANYWHERE: u32 = 0;

/// Where a vehicle is going, as indices into the guidance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Trip {
    pub destination: u32,
    /// [`ANYWHERE`] if it has none to pass.
    pub via: u32,
}

/// All that has guidance. Theirs follows that to [`ANYWHERE`], in this order.
#[derive(Debug, Clone)]
pub(crate) struct Goals {
    /// Roads, in order.
    pub destinations: Vec<usize>,
    /// Legs, in order.
    pub waypoints: Vec<usize>,
    /// For both. It is empty where no driver has a choice of ways.
    choices: Vec<Choices>,
}

/// The routes to one goal, and where they offer a choice of carriageways.
#[derive(Debug, Clone)]
struct Choices {
    tree: RouteTree,
    /// By leg, the first from there on at whose end parallel ways part.
    partings: Vec<Option<u32>>,
}

impl Choices {
    fn new(routes: &RouteGraph, tree: RouteTree) -> Self {
        let mut partings = vec![None; tree.next.len()];
        // Nearest the goal first, so that what lies ahead of a leg is known.
        let mut legs: Vec<usize> = (0..partings.len()).collect();
        legs.sort_unstable_by_key(|&leg| tree.time[leg].to_bits());
        for leg in legs {
            let own = routes.parallel_on(&tree, leg).map(|_| leg as u32);
            partings[leg] = own.or_else(|| partings[tree.next[leg]?]);
        }
        Self { tree, partings }
    }

    /// The legs at whose ends the route from `leg` has a choice.
    fn from(&self, leg: usize) -> impl Iterator<Item = usize> {
        let onward = |&parting: &u32| self.partings[self.tree.next[parting as usize]?];
        std::iter::successors(self.partings[leg], onward).map(|parting| parting as usize)
    }
}

impl Goals {
    pub fn new(scenario: &Scenario) -> Self {
        let (routes, pairs) = (&scenario.network.routes, &scenario.demand.pairs);
        let mut destinations: Vec<_> = pairs.iter().map(|pair| pair.destination).collect();
        destinations.extend(scenario.start.vehicles.iter().filter_map(|one| one.destination));
        let ways = routes.parallels.iter().flatten().flat_map(|parallel| &parallel.ways);
        let mut waypoints: Vec<_> = ways.map(|(first, _)| *first).collect();
        let has_choices = !waypoints.is_empty();
        waypoints.extend(pairs.iter().filter_map(|pair| pair.via));
        for list in [&mut destinations, &mut waypoints] {
            list.sort_unstable();
            list.dedup();
        }
        let mut goals = Self { destinations, waypoints, choices: Vec::new() };
        if has_choices {
            let trees = goals.each(&scenario.network);
            goals.choices = trees.map(|(tree, _)| Choices::new(routes, tree)).collect();
        }
        goals
    }

    /// The routes to each, and the waypoint that it is, if it is one.
    pub fn each(&self, network: &Network) -> impl Iterator<Item = (RouteTree, Option<usize>)> {
        let routes = &network.routes;
        let ends = self.destinations.iter().map(|&road| (routes.towards(road), None));
        ends.chain(self.waypoints.iter().map(|&leg| (routes.towards_leg(leg), Some(leg))))
    }

    pub fn trip(&self, destination: Option<usize>, via: Option<usize>) -> Trip {
        let index = |road| 1 + self.destinations.partition_point(|&other| other < road) as u32;
        let via = via.map_or(ANYWHERE, |leg| self.waypoint(leg));
        Trip { destination: destination.map_or(ANYWHERE, index), via }
    }

    fn waypoint(&self, leg: usize) -> u32 {
        (1 + self.destinations.len() + self.waypoints.partition_point(|&other| other < leg)) as u32
    }

    /// The guidance to follow from `leg`, for the driver with this key.
    pub fn aim(&self, network: &Network, trip: Trip, leg: usize, key: u32) -> u32 {
        let goal = if trip.via == ANYWHERE { trip.destination } else { trip.via };
        let Some(choices) = self.choices.get((goal as usize).wrapping_sub(1)) else { return goal };
        let detour = |leg: usize| {
            let parallel = network.routes.parallels[leg].as_ref()?;
            // By name and place, so that a change elsewhere moves nobody to the other carriageway.
            let parting = network.routes.leg(leg);
            let name = network.roads()[parting.road].name().bytes();
            let place = name.fold(parting.to as u32, |key, byte| draw(key, byte.into()));
            let first = parallel.choose(uniform(draw(key, place)).into());
            (Some(first) != choices.tree.next[leg]).then(|| self.waypoint(first))
        };
        choices.from(leg).find_map(detour).unwrap_or(goal)
    }
}

impl Replication<'_> {
    /// For a driver who has reached a waypoint, or left its route.
    #[cold]
    pub(crate) fn plan_route(&mut self, slot: Slot) {
        let segment = at!(self.traffic, slot, motion.segment) as usize;
        let ahead = |goal: u32| {
            if self.prospects.get(goal, segment).0.is_reachable { goal } else { ANYWHERE }
        };
        let destination = ahead(at!(self.traffic, slot, motion.destination));
        let trip = Trip { destination, via: ahead(at!(self.traffic, slot, motion.via)) };
        let (leg, key) = (self.course.section_of(segment).leg, at!(self.traffic, slot, driver.key));
        at!(self.traffic, slot, motion.destination) = trip.destination;
        at!(self.traffic, slot, motion.via) = trip.via;
        at!(self.traffic, slot, motion.goal) =
            self.goals.aim(&self.scenario.network, trip, leg, key);
    }

    /// A driver takes another way to its destination if there is one, but gives up on a second miss.
    pub(crate) fn miss_exit(&mut self, slot: Slot) {
        let traffic = &mut self.traffic;
        let (goal, via) = (at!(traffic, slot, motion.goal), at!(traffic, slot, motion.via));
        // The other of two parallel carriageways will do as well.
        if goal != via && goal != at!(traffic, slot, motion.destination) {
            return;
        }
        at!(traffic, slot, motion.via) = ANYWHERE;
        if std::mem::replace(&mut at!(traffic, slot, motion.has_missed_exit), true) {
            at!(traffic, slot, motion.destination) = ANYWHERE;
        } else {
            self.tally.vehicles.missed_exit += 1;
        }
    }
}
