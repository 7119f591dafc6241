//! The part of a route's traffic that a station counts, where it does not see every lane.

use lanerisk_network::{LaneSpan, Leg, Network, Road, Station};

/// Within this distance of an entry, an exit or a lane's end, in m, the route decides the lane.
const REACH: f64 = 200.0;

/// The share of the lanes that `route`'s traffic is likely to be in that `station` sees.
pub(super) fn share(network: &Network, route: &[Leg], station: &Station) -> f64 {
    let (roads, at) = (network.roads(), station.at);
    let road = &roads[station.road];
    let spans: Vec<&LaneSpan> = road.lanes(at).filter_map(|lane| road.span(lane, at)).collect();
    let shares_track =
        |other: &Road, span: &LaneSpan| other.spans.iter().any(|own| own.track == span.track);
    let turns = || route.windows(2).filter(|legs| legs[0].road != legs[1].road);
    let entry = turns()
        .find(|legs| legs[1].road == station.road && (0.0..REACH).contains(&(at - legs[1].from)));
    let exit = turns()
        .find(|legs| legs[0].road == station.road && (0.0..REACH).contains(&(legs[0].to - at)));
    let ramp = exit.map(|legs| legs[1].road).or(entry.map(|legs| legs[0].road));
    let of_ramp = |span: &LaneSpan| ramp.is_some_and(|ramp| shares_track(&roads[ramp], span));
    let runs_through = |span: &LaneSpan| span.to >= (at + REACH).min(road.length());
    let seen_of = |is_used: &dyn Fn(&LaneSpan) -> bool| {
        let used = || spans.iter().filter(|span| is_used(span));
        let seen = used().filter(|span| station.lanes.contains(&span.lane)).count();
        used().next().map(|_| seen as f64 / used().count() as f64)
    };
    seen_of(&of_ramp)
        .or_else(|| seen_of(&runs_through))
        .or_else(|| seen_of(&|_| true))
        .unwrap_or(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_station_that_misses_an_exit_lane_counts_the_through_traffic() {
        let network = Network::from_ron(
            r#"(roads: [
                (name: "main", length: 2000, lanes: 3, extra_lanes: [(from: 0, to: 1500)], stations: [
                    (name: "early", at: 500, lanes: [1, 2, 3]), (name: "at the nose", at: 1480, lanes: [1, 2, 3])]),
                (name: "off", length: 200, leaves: (road: "main", at: 1500))])"#,
        )
        .unwrap();
        let shares = |destination| {
            let route = network.routes.route(0, &network.routes.towards(destination)).unwrap();
            network
                .stations
                .iter()
                .map(|station| share(&network, &route, station))
                .collect::<Vec<_>>()
        };
        assert_eq!((shares(0), shares(1)), (vec![0.75, 1.0], vec![0.75, 0.0]));
    }
}
