//! Lane use and overtaking on roads of three to five lanes.

use lanerisk::{Frame, Scenario, State};

use crate::figure::Figure;
use crate::lab::{Lab, Mean, entry, watch};

/// Flows in veh/h, and the per cent of each in the four lanes from the verge, that the I-24's
/// radars count in five-minute periods above 80 km/h.
const I24: [(f64, [f64; 4]); 3] = [
    (3100.0, [17.3, 25.1, 31.5, 26.0]),
    (4600.0, [20.4, 24.3, 29.2, 26.0]),
    (5550.0, [21.6, 23.3, 27.4, 27.7]),
];

fn road(lab: &Lab, lanes: usize, limit: u32, flow: f64, heavy_share: f64) -> Scenario {
    let flows = format!(r#"[(from: "main", to: "main", flow: {flow})]"#);
    lab.with_few_seeds().scenario(
        &format!(r#"(name: "main", length: 5000, lanes: {lanes}, limit: {limit})"#),
        &format!("duration: 900, demand: (heavy_share: {heavy_share}, flows: {flows})"),
    )
}

/// The per cent of the flow in each lane from the verge, over the first 2 km and over the last.
fn shares(scenario: &Scenario) -> [Vec<f64>; 2] {
    let seeds = watch(scenario, |metres: &mut [Vec<f64>; 2], frame| {
        for state in frame.states().filter(|state| !(2000.0..3000.0).contains(&state.position)) {
            let part = &mut metres[usize::from(state.position >= 3000.0)];
            *entry(part, state.lane as u32 - 1) += f64::from(state.speed);
        }
    });
    [0, 1].map(|part| {
        let mut lanes = Vec::new();
        for (lane, metres) in seeds.iter().flat_map(|(seen, _)| (0..).zip(&seen[part])) {
            *entry(&mut lanes, lane) += metres;
        }
        lanes.iter().map(|metres| 100.0 * metres / lanes.iter().sum::<f64>()).collect()
    })
}

fn listed(shares: &[f64]) -> String {
    shares.iter().map(|share| format!("{share:.0}")).collect::<Vec<_>>().join(", ")
}

pub fn wide_lane_use(lab: &Lab) -> Vec<Figure> {
    let mut figures = Vec::new();
    let roads = [(3, 130, 0.15), (3, 100, 0.05), (4, 120, 0.1), (5, 105, 0.05), (5, 120, 0.0)];
    for per_lane in [1400.0, 1750.0] {
        let (mut least_lead, mut most) = (f64::INFINITY, 0.0_f64);
        for (lanes, limit, heavy_share) in roads {
            for shares in shares(&road(lab, lanes, limit, per_lane * lanes as f64, heavy_share)) {
                least_lead = least_lead.min(shares[lanes - 1] / shares[0]);
                most =
                    shares.iter().fold(most, |most, share| most.max(share * lanes as f64 / 100.0));
            }
        }
        figures.extend([
            Figure::at_least(
                format!("At {per_lane} veh/h/lane: median lane over verge lane, at the least"),
                least_lead,
                1.0,
                "",
            ),
            Figure::at_most("The fullest lane over the mean, at the most", most, 1.35, ""),
        ]);
    }
    for (flow, real) in I24 {
        let both = shares(&road(&lab.with("drivers.keep_side", false), 4, 113, flow, 0.1));
        let misses = both.iter().flat_map(|ours| ours.iter().zip(real).map(|(a, b)| (a - b).abs()));
        let (ours, real) = (listed(&both[1]), listed(&real));
        let name =
            format!("`keep_side: false` at {flow} veh/h: {ours} against {real}; widest miss");
        figures.push(Figure::at_most(name, misses.fold(0.0, f64::max), 5.0, "points"));
    }
    for lanes in [3, 5] {
        let [_, shares] = shares(&road(lab, lanes, 120, 400.0 * lanes as f64, 0.1));
        let name = format!("At 400 veh/h/lane ({}): verge lane over median lane", listed(&shares));
        figures.push(Figure::at_least(name, shares[0] / shares[lanes - 1], 1.5, ""));
    }
    figures
}

#[derive(Default)]
struct Passes {
    /// By vehicle, its position a second ago.
    before: Vec<Option<f64>>,
    on_verge_side: Mean,
    fast_on_verge_side: Mean,
}

impl Passes {
    /// Passes between any two lanes count, and not only between neighbours.
    fn see(&mut self, frame: &Frame) {
        let mut states: Vec<State> = frame.states().filter(|s| s.speed * 3.6 > 60.0).collect();
        states.sort_by(|a, b| a.position.total_cmp(&b.position));
        let mut was =
            |state: &State| entry(&mut self.before, state.vehicle).replace(state.position);
        let before: Vec<_> = states.iter().map(&mut was).collect();
        for (index, passed) in states.iter().enumerate() {
            let ahead = states.iter().zip(&before).skip(index + 1);
            for (passer, was) in ahead.take_while(|(s, _)| s.position < passed.position + 40.0) {
                if was.zip(before[index]).is_some_and(|(passer, passed)| passer < passed) {
                    let is_on_verge_side = passer.lane < passed.lane;
                    let is_fast = (passer.speed - passed.speed) * 3.6 > 20.0;
                    self.on_verge_side.add(is_on_verge_side);
                    self.fast_on_verge_side.add(is_on_verge_side && is_fast);
                }
            }
        }
    }
}

pub fn overtaking(lab: &Lab) -> Vec<Figure> {
    let roads = [(2, 130, 1500.0), (3, 130, 3000.0), (4, 120, 2400.0), (5, 130, 7000.0)];
    let figures = |(lanes, limit, flow)| {
        let seeds = watch(&road(lab, lanes, limit, flow, 0.15), Passes::see);
        let share = |pick: fn(&Passes) -> Mean| {
            100.0 * Mean::pooled(seeds.iter().map(|(passes, _)| pick(passes)))
        };
        let name = format!("{lanes} lanes, {limit} km/h, {flow} veh/h: passes on the verge side");
        [
            Figure::reported(name, share(|passes| passes.on_verge_side), "%"),
            Figure::at_most("Over 20 km/h faster too", share(|p| p.fast_on_verge_side), 1.0, "%"),
        ]
    };
    roads.into_iter().flat_map(figures).collect()
}
