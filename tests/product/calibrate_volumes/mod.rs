//! `lanerisk calibrate volumes`, on a made-up motorway with synthetic counts.

mod real;
mod tables;

use std::collections::HashMap;

use lanerisk::{Scenario, Simulator};

use crate::support::{Folder, Row, files};

/// It runs north from 50° N, 8° E, and has two junctions. The other carriageway lies to its west.
const NETWORK: &str = r#"Network(origin: (lat: 50, lon: 8), roads: [
    (name: "north", length: 3000, lanes: 2, limit: 120, start: (x: 0, y: 0, bearing: 0),
        extra_lanes: [(from: 900, to: 1150), (from: 2300, to: 2550)]),
    (name: "south", length: 3000, lanes: 2, limit: 120, opposite: (road: "north")),
    (name: "off 1", length: 200, limit: 60, leaves: (road: "north", at: 600)),
    (name: "on 1", length: 200, limit: 60, joins: (road: "north", at: 900)),
    (name: "off 2", length: 200, limit: 60, leaves: (road: "north", at: 2000)),
    (name: "on 2", length: 200, limit: 60, joins: (road: "north", at: 2300)),
    (name: "south off", length: 200, limit: 60, leaves: (road: "south", at: 1500)),
])"#;

/// A flow that balances, less those of `on 1` and `off 2`, which follow from it: 5,000 and 6,000.
const COUNTS: &str = "road,chainage,aadt,heavy_share,morning_peak,evening_peak
north,300,14000,0.2,1700,700
off 1,100,2000,,,
north,1500,17000,0.18,1900,900
north,2150,11000,,,
on 2,100,1500,0.05,,
south,700,13000,0.2,600,1600
";

fn with_counts(counts: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("net.ron", NETWORK);
    folder.write("counts.csv", counts);
    folder
}

fn command(flags: &str) -> String {
    format!("calibrate volumes net.ron --observed counts.csv -o year {flags}")
}

/// Returns standard error.
fn calibrate(folder: &Folder, flags: &str) -> String {
    let done = folder.lanerisk(&command(flags), &[]).success();
    String::from_utf8(done.get_output().stderr.clone()).unwrap()
}

fn section(folder: &Folder, road: &str, at: f64) -> Row {
    let holds = |row: &Row| row.text("road") == road && row.number("to_m") > at;
    folder.rows("year/sections.csv").into_iter().find(holds).unwrap()
}

fn is_near(found: f64, expected: f64, part: f64) -> bool {
    (found / expected - 1.0).abs() <= part
}

/// By place, then by hour: the cars and the heavy vehicles that pass in a mean day of the first two
/// replications. It watches trajectories, and so shares nothing with the calibration's own check.
fn passing(scenario: &Scenario, places: &[(&str, f64)]) -> Vec<[[f64; 2]; 24]> {
    let road = |name| scenario.network().road_index(name).unwrap() as u32;
    let mut on_road: HashMap<u32, Vec<(usize, f64)>> = HashMap::new();
    for (place, &(name, at)) in places.iter().enumerate() {
        on_road.entry(road(name)).or_default().push((place, at));
    }
    let (simulator, mut counts) =
        (Simulator::new(scenario).unwrap(), vec![[[0.0; 2]; 24]; places.len()]);
    for replication in 0..2 {
        // By vehicle, the road that it was last on, and how far along.
        let mut last: Vec<Option<(u32, f64)>> = Vec::new();
        let tally = simulator.replicate(replication, |frame| {
            for state in frame.states() {
                last.resize(last.len().max(state.vehicle as usize + 1), None);
                let before = last[state.vehicle as usize].replace((state.road, state.position));
                // On a road that it has just come to, it has driven for a second at most.
                let from = before.filter(|(road, _)| *road == state.road).map(|(_, at)| at);
                let from = from.unwrap_or(state.position - f64::from(state.speed) - 5.0);
                for (place, at) in on_road.get(&state.road).into_iter().flatten() {
                    if from < *at && *at <= state.position && frame.time() > 0 {
                        counts[*place][frame.time() as usize / 3600][usize::from(state.heavy)] +=
                            0.5;
                    }
                }
            }
        });
        assert_eq!(tally.overlaps, 0);
    }
    counts
}

fn total(hours: &[[f64; 2]]) -> f64 {
    hours.iter().flatten().sum()
}

#[test]
fn the_simulated_year_has_the_counts_and_the_flows_that_they_imply() {
    let folder = with_counts(COUNTS);
    let said = calibrate(&folder, "");
    assert!(!said.contains("warning"), "{said}");
    let scenario = Scenario::load(folder.path("year/scenario.ron")).unwrap();
    let truth = [
        ("north", 300.0, 14_000.0, "counted"),
        ("north", 1500.0, 17_000.0, "counted"),
        ("south", 700.0, 13_000.0, "counted"),
        ("on 1", 100.0, 5000.0, "derived"),
        ("off 2", 100.0, 6000.0, "derived"),
        ("north", 2800.0, 12_500.0, "derived"),
    ];
    let passed = passing(&scenario, &truth.map(|(road, at, ..)| (road, at)));
    for ((road, at, aadt, basis), hours) in truth.into_iter().zip(&passed) {
        assert!(is_near(total(hours), aadt, 0.03), "{road} at {at} m has {}", total(hours));
        assert_eq!(section(&folder, road, at).text("basis"), basis);
    }
    let heavy_share =
        |hours: &[[f64; 2]]| hours.iter().map(|hour| hour[1]).sum::<f64>() / total(hours);
    assert!(
        is_near(heavy_share(&passed[0]), 0.2, 0.06) && is_near(heavy_share(&passed[1]), 0.18, 0.06)
    );
    assert!(heavy_share(&passed[0][..5]) > 2.0 * heavy_share(&passed[0][7..19]));
    for (place, hour, peak) in [(0, 7, 1700.0), (0, 17, 700.0), (2, 7, 600.0), (2, 17, 1600.0)] {
        assert!(is_near(total(&passed[place][hour..=hour]), peak, 0.08), "{place} at {hour}");
    }
    let night = (total(&passed[1][..6]) + total(&passed[1][22..])) / total(&passed[1]);
    assert!((0.09..0.14).contains(&night), "{night}");
}

#[test]
fn flows_balance_and_guesses_are_plausible() {
    let folder = with_counts("road,chainage,aadt\nnorth,1500,30000\n");
    calibrate(&folder, "");
    let flow = |road, at| section(&folder, road, at).number("aadt");
    for (before, ramp, after) in
        [(750.0, "off 1", 300.0), (750.0, "on 1", 1500.0), (2100.0, "off 2", 1500.0)]
    {
        assert!((flow("north", before) + flow(ramp, 0.0) - flow("north", after)).abs() <= 2.0);
        assert!((1500.0..9000.0).contains(&flow(ramp, 0.0)), "{ramp}");
        assert_eq!(section(&folder, ramp, 0.0).text("basis"), "guessed");
    }
    assert!(is_near(flow("north", 1500.0), 30_000.0, 0.005));
    assert!(is_near(flow("south", 700.0), 30_000.0, 0.15), "{}", flow("south", 700.0));
}

#[test]
fn a_guess_stays_within_what_its_lanes_carry() {
    // The 12,000 that join between the counts could all take either of two ramps of one lane.
    let folder = with_counts("road,chainage,aadt\nnorth,300,14000\nnorth,2800,26000\n");
    calibrate(&folder, "");
    for ramp in ["on 1", "on 2"] {
        assert!(section(&folder, ramp, 0.0).number("evening_peak") < 700.0);
    }
    assert!(section(&folder, "off 1", 0.0).number("aadt") > 150.0);
}

#[test]
fn contradictory_counts_are_named_and_the_majority_wins() {
    let rows = "road,chainage,aadt,name\nnorth,1000,20000,Ash\nnorth,1400,2000,Birch\n\
        north,1800,20200,Cedar\nsouth,700,19000,Deal\n";
    let folder = with_counts(rows);
    let said = calibrate(&folder, "");
    let expected = "line 3 (Birch, 2000 a day) contradicts line 2 (Ash, 20000 a day) and line 4";
    assert!(said.contains(expected) && !said.contains("Deal"), "{said}");
    assert!(is_near(section(&folder, "north", 1500.0).number("aadt"), 20_000.0, 0.06));
    assert_eq!(folder.rows("year/fit.csv")[1].text("contradicts"), "2 4");

    // More leaves by the ramp than there is to leave.
    folder.write("counts.csv", "road,chainage,aadt\nsouth,700,5000\nsouth off,100,9000\n");
    let said = calibrate(&folder, "");
    assert!(
        said.contains("contradicts") && said.contains("line 2") && said.contains("line 3"),
        "{said}"
    );

    folder.write("counts.csv", "road,chainage,aadt\nsouth,700,90000\n");
    assert!(calibrate(&folder, "").contains("no count of both ways is given as one way's"));
}

#[test]
fn a_held_out_flow_does_not_depend_on_its_own_count() {
    let fits = ["13000", "26000"].map(|aadt| {
        let folder = with_counts(COUNTS.replace("13000", aadt));
        calibrate(&folder, "");
        folder.rows("year/fit.csv").pop().unwrap()
    });
    assert_eq!(fits[0].text("held_out"), fits[1].text("held_out"));
    assert!(is_near(fits[1].number("fitted"), 26_000.0, 0.01));
}

#[test]
fn the_scenario_keeps_what_it_can_and_says_what_it_drops() {
    let folder = with_counts(COUNTS);
    let given = r#"Scenario(network: "net.ron", model: "bounded", duration: 600, replications: 50,
        surface: wet, drivers: (time_gap: 1.4),
        demand: (synthetic: true, scale: 3, flows: [(from: "north", to: "north", flow: 10)]),
        changes: [SetLimit(road: "south", limit: 80), Enforcement(road: "north", compliance: 0.5)])"#;
    folder.write("given.ron", given);
    let from = |scenario: &str, flags: &str| {
        let words = command(flags).replace("net.ron", scenario);
        let said = folder.lanerisk(&words, &[]).success().get_output().stderr.clone();
        (String::from_utf8(said).unwrap(), folder.read("year/scenario.ron"))
    };
    let (said, written) = from("given.ron", "");
    assert!(said.contains("`surface: wet` is dropped"), "{said}");
    let fields = ["duration: 86400", "replications: 6", "hours_a_year: 8766", "wet_share: 0.15"];
    let kept = ["\"bounded\"", "time_gap: 1.4", "Enforcement", "synthetic: false", "scale: 1,"];
    fields.iter().chain(&kept).for_each(|field| assert!(written.contains(field), "{field}"));
    assert!(folder.read("year/network.ron").contains("limit: 80"));

    let flags = "--replications 3 --set wet_share=0.3 --set duration=172800 --synthetic";
    let (_, written) = from("given.ron", flags);
    for field in ["duration: 172800", "replications: 3", "wet_share: 0.3", "synthetic: true"] {
        assert!(written.contains(field), "{field}");
    }
    assert!(
        folder.refuses(&command("").replace("net.ron", "year/scenario.ron"), &[]).contains("year")
    );
}

#[test]
fn a_users_profile_sets_the_hours() {
    let folder = with_counts("road,chainage,aadt\nnorth,300,13000\n");
    let row = |hour| format!("{hour:02}:00,{}\n", if hour == 9 || hour == 15 { 200 } else { 100 });
    let hours: String = (0..24).map(row).collect();
    folder.write("hours.csv", format!("hour,flow\n{hours}"));
    calibrate(&folder, "--profile hours.csv --simulate --replications 2");
    let fit = &folder.rows("year/fit.csv")[0];
    assert!(is_near(fit.number("fitted_morning_peak"), 1000.0, 0.005));
    assert!(is_near(fit.number("simulated_evening_peak"), 1000.0, 0.08));
    assert!(is_near(fit.number("simulated"), 13_000.0, 0.02));
    assert_eq!(folder.json("year/calibration.json")["peak_hours"], serde_json::json!([9, 15]));

    folder.write("hours.csv", format!("hour,flow\n{}", hours.replace("05:00,100\n", "")));
    assert!(folder.refuses(&command("--profile hours.csv"), &[]).contains("no row for hour 5"));
}

#[test]
fn results_do_not_depend_on_threads_and_names_stay_text() {
    let counts = "name,road,chainage,aadt\n<img src=x>,north,300,9000\n=1+1,north,9000,1\n\
        b,north,1500,9500\nc,south,300,9000\n";
    let results = ["1", "3"].map(|threads| {
        let folder = with_counts(counts);
        calibrate(&folder, &format!("--threads {threads}"));
        let page = folder.read("year/calibration.html");
        assert!(page.contains("&lt;img") && !page.contains("<img"));
        assert!(folder.read("year/left_out.csv").contains("3,'=1+1,off the network"));
        files(&folder.path("year"))
    });
    assert!(results[0] == results[1]);
}
