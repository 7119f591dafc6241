//! Test roads, and the means to run them over many seeds.

use std::path::PathBuf;

use lanerisk::{Frame, Network, Run, RunOptions, Scenario, Simulator, Tally};
use rayon::prelude::*;

pub const SEEDS: u32 = 20;
const FEW_SEEDS: u32 = 6;

/// Makes scenarios. All have the default drivers, unless the command line sets something.
#[derive(Clone, Default)]
pub struct Lab {
    pub settings: Vec<(String, String)>,
    /// Where plots go, if they are wanted.
    pub plots: Option<PathBuf>,
}

impl Lab {
    /// A copy with one more setting.
    pub fn with(&self, key: &str, value: impl ToString) -> Self {
        let mut lab = self.clone();
        lab.settings.push((key.to_owned(), value.to_string()));
        lab
    }

    /// For figures that rest on so many vehicles that more seeds would only take time.
    pub fn with_few_seeds(&self) -> Self {
        self.with("replications", FEW_SEEDS)
    }

    /// `roads` is a network's list of roads, and `fields` the rest of a scenario.
    pub fn scenario(&self, roads: &str, fields: &str) -> Scenario {
        let network = Network::from_ron(&format!("(roads: [{roads}])"));
        self.set(network.and_then(|network| Scenario::from_ron(&format!("({fields})"), &network)))
    }

    pub fn shipped(&self, name: &str) -> Scenario {
        self.set(Scenario::load(format!("{}/scenarios/{name}.ron", env!("CARGO_MANIFEST_DIR"))))
    }

    fn set(&self, scenario: lanerisk::Result<Scenario>) -> Scenario {
        let seeded = scenario.and_then(|scenario| scenario.with("replications", SEEDS));
        let set = self.settings.iter().try_fold(
            seeded.unwrap_or_else(|error| panic!("{error}")),
            |scenario, (key, value)| scenario.with(key, value),
        );
        set.unwrap_or_else(|error| panic!("{error}"))
    }

    /// A straight, level, two-lane road of 4 km at 100 km/h, with a station at 3 km.
    pub fn plain(&self, per_lane: f64, heavy_share: f64, fields: &str) -> Scenario {
        let road = r#"(name: "main", length: 4000, lanes: 2, stations: [(name: "s", at: 3000)])"#;
        let flows = format!(r#"[(from: "main", to: "main", flow: {})]"#, 2.0 * per_lane);
        self.scenario(
            road,
            &format!("demand: (heavy_share: {heavy_share}, flows: {flows}, {fields})"),
        )
    }
}

pub fn run(scenario: &Scenario) -> Run {
    lanerisk::run(scenario, &RunOptions::default()).unwrap()
}

/// For each seed, what `see` gathers from its frames, and its tally.
pub fn watch<T: Default + Send>(
    scenario: &Scenario,
    see: impl Fn(&mut T, &Frame) + Sync,
) -> Vec<(T, Tally)> {
    let simulator = Simulator::new(scenario).unwrap();
    let replicate = |seed| {
        let mut gathered = T::default();
        let tally = simulator.replicate(seed, |frame| see(&mut gathered, frame));
        (gathered, tally)
    };
    (0..scenario.replications()).into_par_iter().map(replicate).collect()
}

/// One station's count and speed in km/h, by period.
pub type Readings = Vec<(f64, f64)>;

/// A station's readings in each seed.
pub fn readings(run: &Run, station: &str) -> Vec<Readings> {
    let mut by_seed = vec![Vec::new(); run.scenario().replications() as usize];
    for reading in run.detectors().filter(|reading| reading.station == station) {
        by_seed[reading.replication as usize]
            .push((reading.count.into(), reading.speed_kmh.unwrap_or(0.0)));
    }
    by_seed
}

/// A running mean.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mean {
    pub sum: f64,
    pub count: f64,
}

impl Mean {
    pub fn add(&mut self, value: impl Into<f64>) {
        self.sum += value.into();
        self.count += 1.0;
    }

    /// NaN if nothing was added, which fails any check.
    pub fn get(self) -> f64 {
        self.sum / self.count
    }

    pub fn pooled(parts: impl IntoIterator<Item = Self>) -> f64 {
        let add = |a: Self, b: Self| Self { sum: a.sum + b.sum, count: a.count + b.count };
        parts.into_iter().fold(Self::default(), add).get()
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    Mean::pooled(values.into_iter().map(|sum| Mean { sum, count: 1.0 }))
}

/// The entry for a vehicle in a list by vehicle number.
pub fn entry<T: Default + Clone>(list: &mut Vec<T>, vehicle: u32) -> &mut T {
    if list.len() <= vehicle as usize {
        list.resize(vehicle as usize + 1, T::default());
    }
    &mut list[vehicle as usize]
}
