//! Faults planted in made-up days of three sound stations.

use rand::RngExt;

use super::*;
use crate::detectors::samples::{Channel, Sample};
use lanerisk_numeric::Key;

const DAYS: i64 = 7;
const BAD_DAY: i64 = 3;

/// Two lanes a station, every minute from 06:00 to 10:00. `spoil` has lane 1 of B on the bad day.
fn data(spoil: impl Fn(usize, &mut Sample)) -> DetectorData {
    let channel = |name: &str, lane: &str| {
        let mut stream = Key::new(1).named(name).named(lane).stream();
        let times = (0..DAYS).flat_map(|day| (360..600).map(move |minute| day * DAY + minute * 60));
        let sample = |(index, time)| {
            let count = stream.random_range(10..30) as f32;
            let mut sample =
                Sample { time, count, speed: 90.0, occupancy: count / 200.0, is_imputed: false };
            if (name, lane, day_of(time)) == ("B", "1", BAD_DAY) {
                spoil(index % 240, &mut sample);
            }
            sample
        };
        Channel { lane: lane.to_owned(), samples: times.enumerate().map(sample).collect() }
    };
    let station = |name: &str| StationSamples {
        name: name.to_owned(),
        channels: vec![channel(name, "1"), channel(name, "2")],
    };
    DetectorData {
        stations: ["A", "B", "C"].map(station).to_vec(),
        clock: Clock::Dated,
        interval: 60,
        is_in_order: true,
        is_simulated: false,
        notes: Vec::new(),
        files: Vec::new(),
    }
}

/// The reasons found, which must all be about B's bad day, and the readings left on that day.
fn screened(data: &DetectorData, options: &ScreenOptions) -> (Vec<Reason>, usize) {
    let screening = data.screen(None, options).unwrap();
    for found in screening.findings() {
        assert_eq!((found.station.as_str(), found.day_index), ("B", BAD_DAY), "{found:?}");
    }
    (
        screening.findings().iter().map(|found| found.reason).collect(),
        screening.stations[1].on(BAD_DAY).len(),
    )
}

#[test]
fn each_fault_is_found_where_it_was_planted() {
    use Reason::*;
    type Spoil = fn(usize, &mut Sample);
    let cases: [(Spoil, &[Reason], usize); 9] = [
        (|_, _| {}, &[], 48),
        (
            |i, s| {
                if i > 60 {
                    (s.count, s.occupancy) = (0.0, 0.0)
                }
            },
            &[MostlyZero],
            0,
        ),
        (
            |i, s| {
                if i % 20 == 0 {
                    s.count = 0.0
                }
            },
            &[OccupancyWithoutFlow],
            0,
        ),
        (
            |i, s| {
                if i % 3 == 0 {
                    s.occupancy = 0.9
                }
            },
            &[HighOccupancy],
            0,
        ),
        (|_, s| s.occupancy = 0.1, &[LowEntropy], 0),
        (|_, s| s.count = (s.count / 4.0).round(), &[Neighbours], 0),
        (
            |i, s| {
                if i == 7 {
                    s.speed = -1.0
                }
            },
            &[Impossible],
            48,
        ),
        (
            |i, s| {
                if i < 10 {
                    s.count = 255.0
                }
            },
            &[Impossible, Gaps],
            46,
        ),
        (|i, s| s.is_imputed = i < 5, &[Imputed, Gaps], 47),
    ];
    for (spoil, reasons, left) in cases {
        assert_eq!(screened(&data(spoil), &ScreenOptions::default()), (reasons.to_vec(), left));
    }
}

#[test]
fn a_flagged_day_can_be_kept() {
    let options = ScreenOptions { keep: vec![Reason::LowEntropy], period: None };
    assert_eq!(screened(&data(|_, s| s.occupancy = 0.1), &options), (vec![Reason::LowEntropy], 48));
}

#[test]
fn a_copied_day_condemns_both() {
    let mut data = data(|_, _| {});
    for channel in &mut data.stations[2].channels {
        (0..240)
            .for_each(|index| channel.samples[240 + index].count = channel.samples[index].count);
    }
    let screening = data.screen(None, &ScreenOptions::default()).unwrap();
    let found: Vec<_> =
        screening.findings().iter().map(|found| (found.day_index, found.reason)).collect();
    assert_eq!(found, [(0, Reason::RepeatedDay), (1, Reason::RepeatedDay)]);
}

#[test]
fn a_steady_undercount_is_a_fault_only_where_no_ramp_explains_it() {
    let mut data = data(|_, _| {});
    let samples = data.stations[1].channels.iter_mut().flat_map(|channel| &mut channel.samples);
    samples.for_each(|sample| sample.count *= 0.6);
    let reasons = |ramps: Option<&str>| {
        let stations = r#"[(name: "A", at: 100), (name: "B", at: 900), (name: "C", at: 1900)]"#;
        let network = ramps.map(|ramps| {
            let main = format!(r#"(name: "main", length: 2000, lanes: 2, stations: {stations})"#);
            Network::from_ron(&format!("(roads: [{main}, {ramps}])")).unwrap()
        });
        let screening = data.screen(network.as_ref(), &ScreenOptions::default()).unwrap();
        let of_b = screening.findings().iter().filter(|found| found.station == "B");
        of_b.map(|found| found.reason).collect::<Vec<_>>()
    };
    let ramps = r#"(name: "off", length: 200, leaves: (road: "main", at: 500)),
        (name: "on", length: 200, joins: (road: "main", at: 1300))"#;
    assert_eq!(reasons(None), [Reason::Suspect; DAYS as usize]);
    assert_eq!(reasons(Some("")), [Reason::Neighbours; DAYS as usize]);
    assert_eq!(reasons(Some(ramps)), []);
}
