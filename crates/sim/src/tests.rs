//! The step's short cuts, each against the plain way of finding the same thing.

use crate::traffic::{at, tail};
use crate::*;
use lanerisk_numeric::block::split;

/// Calls `check` at the start of each of five busy minutes' seconds on the A44.
fn each_second(mut check: impl FnMut(&mut Replication)) {
    let simulator = Simulator::new(&Scenario::load("scenarios/a44-peak.ron").unwrap()).unwrap();
    let mut run = simulator.begin(0);
    for time in 0..300 {
        run.run_until(time, &mut |_| {});
        assert!(run.traffic.len() > 100);
        check(&mut run);
    }
}

#[test]
fn the_survey_finds_the_neighbours_that_a_walk_along_each_track_does() {
    each_second(|run| {
        run.survey();
        let traffic = &run.traffic;
        for slot in traffic.slots.clone() {
            let (own, follower) = (traffic.body(slot), traffic.body(traffic.behind(slot)));
            assert_eq!(at!(traffic, slot, intent.gap_behind), own.x - follower.x - own.length);
            assert_eq!(
                at!(traffic, slot, intent.leader_speed),
                at!(traffic, own.ahead, state.speed)
            );
            for side in 0..2 {
                let x = at!(traffic, slot, motion.x) + at!(traffic, slot, flanks[side].shift);
                let mut lead = tail(at!(traffic, slot, flanks[side].track));
                while traffic.body(lead).x <= x {
                    lead = traffic.body(lead).ahead;
                }
                assert_eq!(at!(traffic, slot, flanks[side].lead), lead);
                assert_eq!(
                    at!(traffic, slot, flanks[side].spacing) < 0.0,
                    at!(traffic, lead, state.heavy)
                );
            }
        }
    });
}

#[test]
fn a_smooth_crossing_leaves_nothing_out_of_date() {
    each_second(|run| {
        for slot in run.traffic.slots.clone() {
            let (block, k) = split(slot as usize);
            let knows = |run: &Replication| {
                let own = &run.traffic.blocks[block];
                let mut outlook = own.outlook.get(k);
                // Sums of the same lengths in another order.
                let slow_at = std::mem::take(&mut outlook.slow_at);
                (
                    (
                        outlook,
                        own.flanks[0].get(k),
                        own.flanks[1].get(k),
                        run.traffic.states[block].get(k),
                    ),
                    slow_at,
                )
            };
            let (before, slow_at) = knows(run);
            run.settle(slot);
            let (after, exact) = knows(run);
            assert_eq!(before, after);
            assert!(slow_at == exact || (slow_at - exact).abs() < 0.01);
        }
    });
}

#[test]
fn a_change_on_one_carriageway_leaves_the_other_exactly_as_it_was() {
    let speeds = |name: &str, road: &str| {
        let scenario =
            Scenario::load_with(format!("scenarios/{name}.ron"), [("duration", "300")]).unwrap();
        let road = scenario.network.roads().iter().position(|it| it.name() == road).unwrap();
        let mut seen = Vec::new();
        Simulator::new(&scenario).unwrap().replicate(0, |frame| {
            seen.extend(
                frame.states().filter(|it| it.road as usize == road).map(|it| it.speed.to_bits()),
            );
        });
        seen.sort_unstable();
        seen
    };
    let is_same = |road| speeds("a44-peak", road) == speeds("a44-weaving-lane", road);
    assert_eq!([is_same("northbound"), is_same("southbound")], [false, true]);
}

#[test]
fn changed_drivers_behave_as_those_of_a_new_simulator() {
    let base = Scenario::load_with("scenarios/a44-peak.ron", [("duration", "1")]).unwrap();
    let changed = base.with("drivers.look_ahead", 900).unwrap();
    let tally = |simulator: &Simulator| simulator.replicate(0, |_| {});
    let mut simulator = Simulator::new(&base).unwrap();
    let before = tally(&simulator);
    simulator.set_behaviour(changed.behaviour);
    assert_eq!(tally(&simulator), tally(&Simulator::new(&changed).unwrap()));
    assert_ne!(tally(&simulator), before);
}
