//! What must hold on any network, under any demand.

use std::collections::{HashMap, HashSet};

use lanerisk::{Network, RunOptions, Scenario, Simulator, State};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Demand ends after this many seconds; the rest of a run is for the road to drain.
const BUSY: u32 = 240;
const DURATION: u32 = 7200;

/// Draws networks that no engineer would build: short, tight, and joined on either side.
struct Builder {
    random: Pcg64Mcg,
    roads: Vec<String>,
    /// Each motorway's length and through lanes.
    motorways: Vec<(u32, i32)>,
    /// Whether roads may lead back to themselves. Such loops can lock solid, as real ones do.
    has_loops: bool,
}

impl Builder {
    fn between(&mut self, low: u32, high: u32) -> u32 {
        self.random.random_range(low..=high)
    }

    fn maybe(&mut self, chance: f64, text: String) -> String {
        if self.random.random_bool(chance) { text } else { String::new() }
    }

    fn road(&mut self, name: &str, length: u32, lanes: i32, rest: &str) {
        let (limit, from) = (self.between(3, 13) * 10, self.between(0, length / 2));
        let (radius, grade) =
            (self.between(15, 600), f64::from(self.between(0, 14)) / 100.0 - 0.07);
        let curve =
            self.maybe(0.4, format!("curves: [(from: {from}, to: {length}, radius: {radius})],"));
        let grade =
            self.maybe(0.3, format!("grades: [(from: {from}, to: {length}, grade: {grade})],"));
        self.roads.push(format!("(name: \"{name}\", length: {length}, lanes: {lanes}, limit: {limit}, {curve} {grade} {rest})"));
    }

    fn motorway(&mut self, index: usize) {
        let (length, lanes) = self.motorways[index];
        let mut extra = String::new();
        for ramp in 0..self.between(0, 6) {
            let (at, reach) = (self.between(1, length / 10 - 2) * 10, self.between(1, 30) * 10);
            let (side, lane) =
                if self.random.random_bool(0.8) { ("outer", 0) } else { ("inner", lanes + 1) };
            let here = format!("(road: \"m{index}\", at: {at}, side: {side})");
            let other = self.random.random_range(0..self.motorways.len());
            let there = format!(
                "(road: \"m{other}\", at: {}, side: outer)",
                self.between(1, self.motorways[other].0 / 10 - 2) * 10
            );
            let kinds = if self.has_loops || other > index { 4 } else { 3 };
            let (from, to, ends) = match self.between(0, kinds) {
                0 | 1 => (at, (at + reach).min(length), format!("joins: {here}")),
                2 | 3 => (at.saturating_sub(reach), at, format!("leaves: {here}")),
                _ => (at.saturating_sub(reach), at, format!("leaves: {here}, joins: {there}")),
            };
            extra += &self.maybe(0.6, format!("(lane: {lane}, from: {from}, to: {to}),"));
            let (length, lanes) =
                (self.between(10, 300), 1 + i32::from(self.random.random_bool(0.25)));
            self.road(&format!("r{index}-{ramp}"), length, lanes, &ends);
        }
        let dropped = self.between(1, length / 10) * 10;
        extra += &self.maybe(0.3, format!("(lane: {}, from: 0, to: {dropped}),", lanes + 1));
        let other = self.random.random_range(0..self.motorways.len());
        let meets = match self.between(0, 5) {
            0 if self.has_loops || other > index => {
                format!("joins: (road: \"m{other}\", at: 0, side: outer)")
            }
            1 if self.has_loops || other < index => {
                format!("leaves: (road: \"m{other}\", at: {})", self.motorways[other].0)
            }
            _ => String::new(),
        };
        self.road(&format!("m{index}"), length, lanes, &format!("extra_lanes: [{extra}], {meets}"));
    }

    fn changes(&mut self) -> String {
        let (length, lanes) = self.motorways[0];
        let (from, start) = (self.between(0, length - 50), self.between(0, BUSY));
        let lane = self.random.random_range(1..=lanes);
        let place = format!("road: \"m0\", from: {from}, to: {}", from + 50);
        let period = format!("start: {start}, end: {}", start + 100);
        self.maybe(0.3, format!("LaneClosure({place}, lane: {lane}, {period}),"))
            + &self
                .maybe(0.2, format!("VariableLimit({place}, schedule: [({period}, limit: 40)]),"))
    }
}

impl Builder {
    /// One measure anywhere on the network. It may well not apply there.
    fn measure(&mut self, network: &Network) -> String {
        let any = |this: &mut Self| network.roads().choose(&mut this.random).unwrap();
        let (road, other) = (any(self), any(self).name());
        // The motorways have most of the lanes.
        let motorway =
            network.road_index(&format!("m{}", self.random.random_range(0..self.motorways.len())));
        let along =
            if self.random.random_bool(0.7) { &network.roads()[motorway.unwrap()] } else { road };
        let from = self.between(0, along.length() as u32 - 10);
        let to = (from + self.between(1, 600)).min(along.length() as u32);
        let lane = self.random.random_range(along.lanes(from.into()));
        let (place, ramp) =
            (format!("road: \"{}\", from: {from}, to: {to}", along.name()), road.name());
        let start = self.between(0, BUSY);
        let times = format!("schedule: [(start: {start}, end: {})]", start + self.between(1, 200));
        let sometimes = self.maybe(0.5, times.clone());
        let class = ["car", "heavy"].choose(&mut self.random).unwrap();
        let bars = ["both", "inward", "outward"].choose(&mut self.random).unwrap();
        let side =
            if self.random.random_bool(0.8) { 0 } else { along.lanes(from.into()).end() + 1 };
        match self.between(0, 11) {
            0 => format!(
                "RampMeter(road: \"{ramp}\", rate: {}, {sometimes})",
                self.between(600, 2000)
            ),
            1 => format!("RampMeter(road: \"{ramp}\", alinea: (every: 20), {sometimes})"),
            2 => format!("SetFriction({place}, factor: {})", f64::from(self.between(4, 20)) / 10.0),
            3 => format!("RestrictLane({place}, lane: {lane}, closed_to: [{class}], {sometimes})"),
            4 => format!("RestrictLane({place}, lane: {lane}, reserved_for: 0.2, {sometimes})"),
            5 => format!(
                "SetLimit({place}, limit: 30, {})",
                if side == 0 { format!("lane: {lane}") } else { format!("class: {class}") }
            ),
            6 | 7 => format!("SolidLine({place}, lane: {lane}, bars: {bars})"),
            8 => format!("MoveRamp(road: \"{ramp}\", at: {})", from / 10 * 10),
            9 => format!("CloseRamp(road: \"{ramp}\", divert_to: \"{other}\")"),
            10 => format!("OpenShoulder({place}, lane: {side}, {times})"),
            _ => format!(
                "OpenShoulder({place}, lane: {side}, by_detector: (every: 10, hold: 20, flow_above: 900))"
            ),
        }
    }
}

fn has_loops(seed: u64) -> bool {
    seed.is_multiple_of(3)
}

/// A scenario, with the text of its files; none if the network drawn is not a valid one.
/// It tries so many `measures`, and keeps those that apply.
fn random_scenario(seed: u64, measures: usize) -> Option<(Scenario, String)> {
    let mut builder = Builder {
        random: Pcg64Mcg::seed_from_u64(seed),
        roads: Vec::new(),
        motorways: Vec::new(),
        has_loops: has_loops(seed),
    };
    for _ in 0..builder.between(1, 3) {
        let motorway = (builder.between(20, 150) * 10, builder.between(1, 4) as i32);
        builder.motorways.push(motorway);
    }
    (0..builder.motorways.len()).for_each(|index| builder.motorway(index));
    let network_text = format!("(roads: [\n{}\n])", builder.roads.join(",\n"));
    let network = Network::from_ron(&network_text).ok()?;
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("n.ron"), &network_text).unwrap();
    let load = |fields: &str| {
        let text = format!(
            "(network: \"n.ron\", warmup: 0, duration: {DURATION}, replications: 1, {fields})"
        );
        std::fs::write(folder.path().join("s.ron"), &text).unwrap();
        Scenario::load(folder.path().join("s.ron"))
            .map(|scenario| (scenario, format!("{network_text}\n{text}")))
    };

    let mut flows = String::new();
    for origin in network.roads().iter().filter(|road| road.is_origin()) {
        for _ in 0..3 {
            let (to, flow) =
                (network.roads().choose(&mut builder.random)?.name(), builder.between(50, 1800));
            let flow =
                format!("(from: \"{}\", to: \"{to}\", flow: {flow}, end: {BUSY}),", origin.name());
            if load(&format!("demand: (flows: [{flow}])")).is_ok() {
                flows += &flow;
            }
        }
    }
    let step = *[1.0, 1.0, 1.0, 0.5, 0.25, 0.1].choose(&mut builder.random)?;
    let heavy_share = f64::from(builder.between(0, 5)) / 10.0;
    let others = builder.maybe(0.3, "surface: wet,".into())
        + &builder.maybe(0.15, "drivers: (preset: toledo),".into());
    let demand = format!("demand: (heavy_share: {heavy_share}, flows: [{flows}])");
    let fields = |changes: &str| format!("step: {step}, {others} {demand}, changes: [{changes}]");
    let mut changes = builder.changes();
    for _ in 0..measures {
        let more = format!("{changes}\n{},", builder.measure(&network));
        if load(&fields(&more)).and_then(|(scenario, _)| Simulator::new(&scenario)).is_ok() {
            changes = more;
        }
    }
    (!flows.is_empty()).then(|| load(&fields(&changes)).unwrap())
}

/// Follows the frames with no help from the simulator's own book-keeping.
#[derive(Default)]
struct Witness {
    before: HashMap<u32, State>,
    gone: HashSet<u32>,
}

impl Witness {
    fn see(&mut self, network: &Network, text: &str, mut states: Vec<State>) -> Result<(), String> {
        let ensure = |holds: bool, what: &str, state: &State| {
            holds.then_some(()).ok_or_else(|| format!("{what}: {state:?}"))
        };
        states.sort_by(|a, b| {
            (a.road, a.lane).cmp(&(b.road, b.lane)).then(a.position.total_cmp(&b.position))
        });
        for pair in states
            .windows(2)
            .filter(|pair| (pair[0].road, pair[0].lane) == (pair[1].road, pair[1].lane))
        {
            // Where one lane ends and another of the same number starts, a tail hangs over the join.
            let road = network.roads()[pair[0].road as usize].name();
            let is_join = |at: u32| {
                f64::from(at) > pair[0].position
                    && (text.contains(&format!("joins: (road: \"{road}\", at: {at},"))
                        || text.lines().any(|line| {
                            line.starts_with("MoveRamp") && line.contains(&format!("at: {at})"))
                        }))
            };
            let lanes = |at: u32| network.roads()[pair[0].road as usize].lanes(at.into());
            let is_broken = || {
                (pair[0].position as u32..pair[1].position as u32)
                    .any(|at| !lanes(at).contains(&pair[0].lane))
            };
            let is_across_a_join = || {
                is_broken()
                    || (0..3).any(|back| {
                        is_join((pair[1].position as u32 / 10).saturating_sub(back) * 10)
                    })
            };
            ensure(
                pair[1].position - f64::from(pair[1].length) >= pair[0].position
                    || is_across_a_join(),
                "overlap",
                &pair[0],
            )?;
        }
        for state in &states {
            let road = &network.roads()[state.road as usize];
            ensure(
                (0.0..70.0).contains(&state.speed) && state.acceleration.is_finite(),
                "impossible motion",
                state,
            )?;
            ensure((-0.01..road.length() + 0.01).contains(&state.position), "off the road", state)?;
            let lane_is_there =
                |slack: &f64| road.lanes(state.position + slack).contains(&state.lane);
            ensure([-0.001, 0.001].iter().any(lane_is_there), "in no lane", state)?;
            ensure(!self.gone.contains(&state.vehicle), "came back", state)?;
            let Some(old) = self.before.remove(&state.vehicle) else { continue };
            let moved = state.position - old.position;
            // On a ring, or round a short loop, chainage starts again.
            if old.road == state.road
                && (-0.01..100.0).contains(&moved)
                && road.length() - old.position > 70.0
            {
                ensure(moved < f64::from(old.speed.max(state.speed)) + 1.5, "jumped", state)?;
                let lane = if old.changing { old.target_lane() } else { Some(old.lane) };
                ensure(lane == Some(state.lane), "changed lane unannounced", state)?;
            }
        }
        self.gone.extend(self.before.keys());
        self.before = states.into_iter().map(|state| (state.vehicle, state)).collect();
        Ok(())
    }
}

fn check(scenario: &Scenario, text: &str, must_drain: bool) -> Result<(), String> {
    let (mut witness, mut verdict) = (Witness::default(), Ok(()));
    let tally = Simulator::new(scenario).unwrap().replicate(0, |frame| {
        if verdict.is_ok() {
            let seen = witness.see(scenario.network(), text, frame.states().collect());
            verdict = seen.map_err(|fault| format!("at {} s, {fault}", frame.time()));
        }
    });
    verdict?;
    let counts = tally.vehicles;
    let seen = (witness.gone.len() + witness.before.len()) as u64;
    let adds_up =
        seen == counts.exited + counts.on_road && seen + counts.waiting == counts.demanded;
    if tally.overlaps > 0 || !adds_up || (must_drain && counts.exited != counts.demanded) {
        return Err(format!("{seen} vehicles were seen, with {tally:?}"));
    }
    let run = lanerisk::run(scenario, &RunOptions::default()).unwrap();
    let mut probabilities = run.risk().cells().flat_map(|cell| cell.probabilities);
    probabilities
        .find(|p| !(0.0..=1.0).contains(p))
        .map_or(Ok(()), |p| Err(format!("a probability of {p}")))
}

#[test]
fn no_vehicle_overlaps_jumps_vanishes_or_sticks_on_random_networks() {
    check_networks(0);
}

#[test]
#[ignore = "long"]
fn nor_does_any_under_random_measures() {
    let texts = check_networks(16);
    for measure in [
        "RampMeter",
        "SetFriction",
        "RestrictLane",
        "SetLimit",
        "SolidLine",
        "MoveRamp",
        "CloseRamp",
        "OpenShoulder",
    ] {
        let count = texts.iter().filter(|text| text.contains(measure)).count();
        assert!(count >= 10, "only {count} networks had a {measure}");
    }
}

/// Returns their files. `LANERISK_CASES` asks for more than the usual number of networks.
fn check_networks(measures: usize) -> Vec<String> {
    let cases = std::env::var("LANERISK_CASES").map_or(150, |cases| cases.parse().unwrap());
    let scenarios: Vec<_> =
        (0..cases).filter_map(|seed| Some((seed, random_scenario(seed, measures)?))).collect();
    assert!(scenarios.len() as u64 > cases / 2, "only {} networks were valid", scenarios.len());
    let failure = |(seed, (scenario, text)): &(u64, (Scenario, String))| {
        check(scenario, text, !has_loops(*seed))
            .err()
            .map(|fault| format!("seed {seed}: {fault}\n{text}\n"))
    };
    let failures: Vec<String> = scenarios.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    scenarios.into_iter().map(|(_, (_, text))| text).collect()
}
