//! Where traffic can go from a place.

use std::collections::HashMap;

use lanerisk_network::{Network, RouteTree};

/// It remembers the routes that it has found.
pub struct Ways<'a> {
    pub network: &'a Network,
    trees: HashMap<usize, RouteTree>,
    via_legs: HashMap<[usize; 3], Option<usize>>,
}

impl<'a> Ways<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, trees: HashMap::new(), via_legs: HashMap::new() }
    }

    /// Whether traffic at a chainage of `road` can leave the network at the end of `destination`.
    pub fn lead(&mut self, road: usize, chainage: f64, destination: usize) -> bool {
        let routes = &self.network.routes;
        self.network.roads()[destination].is_destination() && {
            let tree = self.trees.entry(destination).or_insert_with(|| routes.towards(destination));
            tree.time[routes.leg_at(road, chainage)].is_finite()
        }
    }

    /// The leg at which traffic between two roads first drives on a third, if it can.
    pub fn via_leg(&mut self, origin: usize, via: usize, destination: usize) -> Option<usize> {
        let routes = &self.network.routes;
        let find = || routes.via_leg(origin, via, &routes.towards(destination));
        *self.via_legs.entry([origin, via, destination]).or_insert_with(find)
    }
}
