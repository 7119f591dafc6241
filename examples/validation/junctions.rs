//! Entries, exits and forks at 80% of capacity, where hardly anyone should have to stop; and an exit
//! that is shut.

use lanerisk::{Frame, State};

use crate::figure::Figure;
use crate::lab::{Lab, Mean, entry, mean, readings, run, watch};

/// 80% of the plain road's capacity, in veh/h/lane. The busiest part of each layout carries this.
const LOAD: f64 = 1690.0;
/// In m/s.
const STOPPED: f32 = 1.0;
const FLOWING: f32 = 40.0 / 3.6;

struct Layout {
    name: &'static str,
    /// The first is `main`. Any that enters is called `in`, and any that leaves `out`.
    roads: &'static str,
    /// The lanes of its busiest part.
    lanes: f64,
    /// In veh/h.
    entering: f64,
    leaving: f64,
}

const LAYOUTS: [Layout; 12] = [
    Layout {
        name: "Entry to two lanes",
        roads: r#"(name: "main", length: 3000, lanes: 2, limit: 120, extra_lanes: [(from: 2000, to: 2200)]),
            (name: "in", length: 300, limit: 60, joins: (road: "main", at: 2000))"#,
        lanes: 2.0,
        entering: 600.0,
        leaving: 0.0,
    },
    Layout {
        name: "Entry to five lanes",
        roads: r#"(name: "main", length: 3000, lanes: 5, limit: 105, extra_lanes: [(from: 2000, to: 2250)]),
            (name: "in", length: 400, limit: 80, joins: (road: "main", at: 2000))"#,
        lanes: 5.0,
        entering: 900.0,
        leaving: 0.0,
    },
    Layout {
        name: "Entry by a 70 m taper",
        roads: r#"(name: "main", length: 3000, lanes: 3), (name: "in", length: 300, limit: 70, joins: (road: "main", at: 2000))"#,
        lanes: 3.0,
        entering: 500.0,
        leaving: 0.0,
    },
    Layout {
        name: "Two-lane entry",
        roads: r#"(name: "main", length: 3500, lanes: 3, limit: 120, extra_lanes: [(from: 2000, to: 2500), (lane: -1, from: 2000, to: 2250)]),
            (name: "in", length: 400, lanes: 2, limit: 80, joins: (road: "main", at: 2000))"#,
        lanes: 3.0,
        entering: 1600.0,
        leaving: 0.0,
    },
    Layout {
        name: "Two-lane entry with a lane gain",
        roads: r#"(name: "main", length: 3500, lanes: 2, extra_lanes: [(from: 2000, to: 3500), (lane: -1, from: 2000, to: 2200)]),
            (name: "in", length: 600, lanes: 2, limit: 80, joins: (road: "main", at: 2000))"#,
        lanes: 3.0,
        entering: 2000.0,
        leaving: 0.0,
    },
    Layout {
        name: "Exit from four lanes",
        roads: r#"(name: "main", length: 4000, lanes: 4, limit: 120, extra_lanes: [(from: 2800, to: 3000)]),
            (name: "out", length: 300, limit: 60, leaves: (road: "main", at: 3000))"#,
        lanes: 4.0,
        entering: 0.0,
        leaving: 1000.0,
    },
    Layout {
        name: "Exit with no lane of its own",
        roads: r#"(name: "main", length: 3000, lanes: 3), (name: "out", length: 300, limit: 70, leaves: (road: "main", at: 2200))"#,
        lanes: 3.0,
        entering: 0.0,
        leaving: 700.0,
    },
    Layout {
        name: "Exit that takes a lane",
        roads: r#"(name: "main", length: 3500, lanes: 2, limit: 120, extra_lanes: [(from: 0, to: 2500)]),
            (name: "out", length: 400, limit: 80, leaves: (road: "main", at: 2500))"#,
        lanes: 3.0,
        entering: 0.0,
        // 80% of what one lane carries at 80 km/h.
        leaving: 1560.0,
    },
    Layout {
        name: "Two-lane exit from five lanes",
        roads: r#"(name: "main", length: 4000, lanes: 5, limit: 110, extra_lanes: [(from: 2600, to: 3000)]),
            (name: "out", length: 400, lanes: 2, limit: 80, leaves: (road: "main", at: 3000))"#,
        lanes: 5.0,
        entering: 0.0,
        leaving: 2000.0,
    },
    Layout {
        name: "Fork of four lanes",
        roads: r#"(name: "main", length: 3500, lanes: 0, limit: 120, extra_lanes: [(lane: 1, from: 0, to: 2500), (lane: 2, from: 0, to: 2500), (lane: 3, from: 0, to: 3500), (lane: 4, from: 0, to: 3500)]),
            (name: "out", length: 1000, lanes: 2, limit: 100, leaves: (road: "main", at: 2500))"#,
        lanes: 4.0,
        entering: 0.0,
        leaving: 3380.0,
    },
    Layout {
        name: "Fork that shares its middle lane",
        roads: r#"(name: "main", length: 3000, lanes: 2, extra_lanes: [(from: 0, to: 2000)]),
            (name: "out", length: 1000, lanes: 2, leaves: (road: "main", at: 2000))"#,
        lanes: 3.0,
        entering: 0.0,
        leaving: 2300.0,
    },
    Layout {
        name: "Weave of 400 m",
        roads: r#"(name: "main", length: 3500, lanes: 3, extra_lanes: [(from: 2000, to: 2400)]),
            (name: "in", length: 300, limit: 60, joins: (road: "main", at: 2000)),
            (name: "out", length: 300, limit: 60, leaves: (road: "main", at: 2400))"#,
        lanes: 3.0,
        entering: 700.0,
        leaving: 700.0,
    },
];

#[derive(Default, Clone, Copy)]
struct Trip {
    /// The lane in which it first drove on `main`.
    first_lane: Option<i32>,
    has_entered: bool,
    has_stopped: bool,
    /// The seconds of its present stop in which a lane beside it flowed, and the most in any stop.
    stranded: (u32, u32),
}

/// Whether the traffic within 100 m in a lane beside a vehicle flows.
fn flows_beside(frame: &Frame, own: &State) -> bool {
    [own.lane - 1, own.lane + 1].into_iter().any(|lane| {
        let beside = frame.states().filter(|other| (other.road, other.lane) == (own.road, lane));
        let near = beside.filter(|other| (other.position - own.position).abs() < 100.0);
        mean(near.map(|other| other.speed.into())) > FLOWING.into()
    })
}

pub fn junctions(lab: &Lab) -> Vec<Figure> {
    let mut figures = Vec::new();
    let (mut longest, mut missed) = (0.0_f64, 0.0_f64);
    for &Layout { name, roads, lanes, entering, leaving } in &LAYOUTS {
        let through = LOAD * lanes - entering.max(leaving);
        let flows = [("main", "main", through), ("in", "main", entering), ("main", "out", leaving)];
        let flows = flows.iter().filter(|(.., flow)| *flow > 0.0);
        let flows: String = flows
            .map(|(from, to, flow)| format!("(from: {from:?}, to: {to:?}, flow: {flow}),"))
            .collect();
        let scenario = lab.scenario(roads, &format!("demand: (flows: [{flows}])"));
        let ramp = scenario.network().road_index("in").map(|road| road as u32);
        let seeds = watch(&scenario, |trips: &mut Vec<Option<Trip>>, frame| {
            for state in frame.states() {
                let trip = entry(trips, state.vehicle).get_or_insert_default();
                trip.has_entered |= Some(state.road) == ramp;
                let is_stopped = state.speed < STOPPED;
                trip.has_stopped |= is_stopped;
                let (now, most) = &mut trip.stranded;
                *now = if is_stopped { *now + u32::from(flows_beside(frame, &state)) } else { 0 };
                *most = (*most).max(*now);
                trip.first_lane = trip.first_lane.or((state.road == 0).then_some(state.lane));
            }
        });
        let trips = || seeds.iter().flat_map(|(trips, _)| trips.iter().flatten());
        let entered = || trips().filter(|trip| trip.has_entered);
        let per_cent = |part: usize, whole: usize| 100.0 * part as f64 / whole as f64;
        let stopped = per_cent(trips().filter(|trip| trip.has_stopped).count(), trips().count());
        figures.push(Figure::at_most(format!("{name}: vehicles that stop"), stopped, 1.0, "%"));
        if entering > 0.0 {
            let stopped = per_cent(entered().filter(|t| t.has_stopped).count(), entered().count());
            figures.push(Figure::at_most("Of those entering", stopped, 3.0, "%"));
        }
        if name.starts_with("Two-lane entry") {
            let outer = entered().filter(|trip| trip.first_lane == Some(-1)).count();
            let name = "Those that enter by the outer of the two";
            figures.push(Figure::within(
                name,
                per_cent(outer, entered().count()),
                20.0..=80.0,
                "%",
            ));
        }
        let tallies = || seeds.iter().map(|(_, tally)| tally);
        longest = trips().map(|trip| f64::from(trip.stranded.1)).fold(longest, f64::max);
        missed = missed.max(Mean::pooled(tallies().map(|tally| Mean {
            sum: tally.vehicles.missed_exit as f64,
            count: tally.vehicles.entered as f64,
        })));
    }
    figures.push(Figure::at_most(
        "The longest that anyone stands beside a flowing lane",
        longest,
        30.0,
        "s",
    ));
    figures.push(Figure::at_most("Missed exits, in the worst of them", 100.0 * missed, 1.0, "%"));
    figures
}

/// Whether the road beside an exit stays open when the exit's queue does not move at all.
pub fn shut_exit(lab: &Lab) -> Vec<Figure> {
    const THROUGH: f64 = 2500.0;
    /// In m.
    const CLEAR: f32 = 50.0;
    let roads = r#"(name: "main", length: 4000, lanes: 3, extra_lanes: [(from: 2750, to: 3000)], stations: [(name: "s", at: 3500)]),
        (name: "out", length: 300, leaves: (road: "main", at: 3000))"#;
    let fields = format!(
        r#"demand: (flows: [(from: "main", to: "main", flow: {THROUGH}), (from: "main", to: "out", flow: 300)]),
        changes: [LaneClosure(road: "out", from: 200, to: 300, lane: 1)], warmup: 1800, duration: 1800"#
    );
    let measure = |lab: &Lab| {
        let scenario = lab.with_few_seeds().scenario(roads, &fields);
        let seeds = watch(&scenario, |(blocking, longest): &mut (Vec<u32>, u32), frame| {
            for state in frame.states().filter(|state| state.road == 0 && state.lane >= 1) {
                let blocks = state.speed < STOPPED && state.gap().is_none_or(|gap| gap > CLEAR);
                let seconds = entry(blocking, state.vehicle);
                *seconds = if blocks { *seconds + 1 } else { 0 };
                *longest = (*longest).max(*seconds);
            }
        });
        let longest = seeds.iter().map(|((_, longest), _)| f64::from(*longest)).fold(0.0, f64::max);
        let counts = readings(&run(&scenario), "s");
        let passed = mean(counts.iter().map(|seed| seed.iter().map(|(count, _)| count).sum()));
        (longest, 100.0 * passed / (THROUGH / 2.0))
    };
    let (longest, passed) = measure(lab);
    let (_, passed_if_waiting) = measure(&lab.with("drivers.longest_wait", 86400));
    vec![
        Figure::at_most(
            "The longest stop in a through lane, with 50 m clear ahead",
            longest,
            60.0,
            "s",
        ),
        Figure::at_least("What passes the exit, over the through demand", passed, 100.0, "%"),
        Figure::reported(
            "The same if nobody gives up (`longest_wait: 86400`)",
            passed_if_waiting,
            "%",
        ),
    ]
}
