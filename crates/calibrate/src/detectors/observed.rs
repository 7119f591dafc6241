//! The readings of one stretch of time, lined up with a network's stations.

use std::ops::Range;

use lanerisk_base::{Error, Result};
use lanerisk_network::{Network, Station};
use lanerisk_numeric::statistics::quantile;
use lanerisk_records::{Clock, Reading, Screening};
use lanerisk_scenario::{MAX_SECONDS, Scenario};

/// Traffic below this share of a station's free speed is queueing.
const QUEUED_BELOW: f64 = 0.75;
/// A station's free speed is this quantile of its speeds…
const FREE_QUANTILE: f64 = 0.85;
/// …or this share of the limit, if more, since there may be a queue throughout.
const LEAST_FREE_SHARE: f64 = 0.75;
/// The warm-up that fills a road which was not empty when its readings began, in s.
const LEAST_WARMUP: f64 = 600.0;

#[derive(Debug, Clone)]
pub struct Observed {
    /// In s.
    pub period: i64,
    pub periods: usize,
    /// By the network's station, then by period.
    pub readings: Vec<Vec<Option<Reading>>>,
    /// By station, the speed in km/h below which there is a queue.
    pub queue_speeds: Vec<f64>,
    /// Whether the readings start where a simulation's did, and so share its warm-up.
    starts_a_run: bool,
    pub is_simulated: bool,
}

impl Observed {
    /// `window` starts on a period's boundary, and has at least one reading.
    pub fn new(network: &Network, screening: &Screening, window: Range<i64>) -> Result<Self> {
        if (window.end - window.start) as f64 > MAX_SECONDS {
            return Err(Error::input("the readings span over 31 days")
                .remedy("choose a part with `--from` and `--to`"));
        }
        let period = screening.period;
        let periods = ((window.end - window.start) / period) as usize;
        let line_up = |station: &Station| {
            let mut row = vec![None; periods];
            let own = screening.stations.iter().filter(|own| own.name == station.name);
            for reading in own.flat_map(|own| own.between(window.start, window.end - period + 1)) {
                row[((reading.start - window.start) / period) as usize] = Some(*reading);
            }
            row
        };
        let readings: Vec<Vec<Option<Reading>>> = network.stations.iter().map(line_up).collect();
        if !readings.iter().flatten().flatten().any(|reading| reading.count > 0.0) {
            return Err(Error::input(
                "none of the network's stations counted a vehicle in this time",
            )
            .remedy("check the stations' names, and the time"));
        }
        let queue_speed = |(station, row): (&Station, &Vec<Option<Reading>>)| {
            let speeds = row.iter().flatten().filter_map(|reading| reading.speed).collect();
            let limit = network.roads()[station.road].geometry(station.at).limit;
            QUEUED_BELOW
                * quantile(speeds, FREE_QUANTILE).unwrap_or(0.0).max(LEAST_FREE_SHARE * limit)
        };
        Ok(Self {
            period,
            periods,
            queue_speeds: network.stations.iter().zip(&readings).map(queue_speed).collect(),
            readings,
            starts_a_run: screening.clock == Clock::Undated && window.start == 0,
            is_simulated: screening.is_simulated,
        })
    }

    /// In s.
    pub fn duration(&self) -> i64 {
        self.period * self.periods as i64
    }

    /// Every reading, with its station and period.
    pub fn each(&self) -> impl Iterator<Item = (usize, usize, &Reading)> + Clone {
        self.readings.iter().enumerate().flat_map(|(station, row)| {
            let row = row.iter().enumerate();
            row.filter_map(move |(period, reading)| Some((station, period, reading.as_ref()?)))
        })
    }

    pub fn has(&self, station: usize) -> bool {
        self.readings[station].iter().any(Option::is_some)
    }

    /// The observed speed, if there was a queue.
    pub fn queue(&self, station: usize, period: usize) -> Option<f64> {
        self.readings[station][period]?.speed.filter(|&speed| speed < self.queue_speeds[station])
    }

    /// The speed at an instant, between the middles of the two nearest periods.
    pub fn speed_at(&self, station: usize, time: f64) -> Option<f64> {
        let place = (time / self.period as f64 - 0.5).clamp(0.0, (self.periods - 1) as f64);
        let speed = |period: f64| self.readings[station][period as usize]?.speed;
        match (speed(place.floor()), speed(place.ceil())) {
            (Some(early), Some(late)) => Some(early + (late - early) * place.fract()),
            (early, late) => early.or(late),
        }
    }

    /// The mean count of a reading.
    pub fn mean_count(&self) -> f64 {
        self.each().map(|(.., reading)| reading.count).sum::<f64>() / self.each().count() as f64
    }

    /// `scenario` with the duration and the detector period of these readings.
    pub fn frame(&self, scenario: &Scenario) -> Result<Scenario> {
        scenario.revised(|spec| {
            spec.narrow_to_one_occasion();
            spec.duration = Some(self.duration() as f64);
            spec.detector_period = Some(self.period as f64);
            if !self.starts_a_run {
                spec.warmup = spec.warmup.map(|warmup| warmup.max(LEAST_WARMUP));
            }
        })
    }

    /// Where the readings and the network do not match.
    pub fn warnings(&self, network: &Network, screening: &Screening) -> Vec<String> {
        let warning = |(index, station): (usize, &Station)| {
            let name = &station.name;
            if !self.has(index) {
                return Some(format!("station {name} has no good reading in this time"));
            }
            let lanes = screening.stations.iter().find(|own| own.name == *name)?.lanes?;
            let seen = station.lanes.len();
            (lanes != seen).then(|| {
                format!(
                    "station {name} has readings of {lanes} lanes, but sees {seen} in the network; list those that it measures in its `lanes: [...]`"
                )
            })
        };
        network.stations.iter().enumerate().filter_map(warning).collect()
    }
}
