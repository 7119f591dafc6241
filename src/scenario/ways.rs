//! Where traffic can go from a place.

use std::collections::HashMap;

use crate::network::Network;
use crate::network::routes::RouteTree;

/// It remembers the routes that it has found.
pub(crate) struct Ways<'a> {
    pub network: &'a Network,
    trees: HashMap<usize, RouteTree>,
}

impl<'a> Ways<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, trees: HashMap::new() }
    }

    /// Whether traffic at a chainage of `road` can leave the network at the end of `destination`.
    pub fn lead(&mut self, road: usize, chainage: f64, destination: usize) -> bool {
        let routes = &self.network.routes;
        self.network.roads()[destination].is_destination() && {
            let tree = self.trees.entry(destination).or_insert_with(|| routes.towards(destination));
            tree.time[routes.leg_at(road, chainage)].is_finite()
        }
    }
}
