//! What drivers make of a new limit, and of a choice of carriageways.

use crate::figure::Figure;
use crate::lab::{Lab, Mean, readings, run};

/// The mean speed in km/h at 800 veh/h/lane, on a road built for `limit`.
fn speed(lab: &Lab, limit: u32, changes: &str) -> f64 {
    let road = format!(
        r#"(name: "main", length: 3000, lanes: 2, limit: {limit}, stations: [(name: "s", at: 2000)])"#
    );
    let flows = r#"[(from: "main", to: "main", flow: 1600)]"#;
    let scenario = lab.scenario(&road, &format!("demand: (flows: {flows}), changes: [{changes}]"));
    let periods = readings(&run(&scenario), "s").into_iter().flatten();
    Mean::pooled(periods.map(|(count, speed)| Mean { sum: count * speed, count }))
}

pub fn limits(lab: &Lab) -> Vec<Figure> {
    let fixed = |limit| format!(r#"SetLimit(road: "main", limit: {limit})"#);
    let shown = r#"VariableLimit(road: "main", schedule: [(start: -300, end: 1800, limit: 100)])"#;
    let response = |from: u32, to: u32, changes: &str| {
        10.0 * (speed(lab, from, changes) - speed(lab, from, ""))
            / (f64::from(to) - f64::from(from))
    };
    let about_4 = |name: String, value| Figure::within(name, value, 3.0..=5.0, "km/h for 10");
    let mut figures =
        Vec::from([(100, 80), (100, 120), (120, 100), (130, 100)].map(|(from, to)| {
            about_4(format!("From {from} to {to} km/h"), response(from, to, &fixed(to)))
        }));
    let enforced = format!(r#"{}, Enforcement(road: "main", compliance: 0.9)"#, fixed(100));
    figures.extend([
        about_4("From 120 to 100 on variable signs".to_owned(), response(120, 100, shown)),
        Figure::at_least(
            "From 120 to 100, enforced",
            response(120, 100, &enforced),
            6.0,
            "km/h for 10",
        ),
    ]);
    figures
}

/// The per cent of 1,500 veh/h that takes `second`, a road of 2 km or more beside two lanes of `main`.
fn second_share(lab: &Lab, second: &str, via: &str) -> f64 {
    let roads = format!(
        r#"(name: "main", length: 5000, lanes: 2, stations: [(name: "all", at: 4500)],
            extra_lanes: [(from: 1000, to: 1500), (from: 3500, to: 4000)]),
        (name: "second", {second}, leaves: (road: "main", at: 1500), joins: (road: "main", at: 3500),
            stations: [(name: "second", at: 1900)])"#
    );
    let flows = format!(r#"[(from: "main", to: "main", flow: 1500, {via})]"#);
    let run = run(
        &lab.scenario(&roads, &format!("warmup: 600, duration: 900, demand: (flows: {flows})"))
    );
    let count =
        |station| readings(&run, station).iter().flatten().map(|(count, _)| count).sum::<f64>();
    100.0 * count("second") / count("all")
}

pub fn parallel_roads(lab: &Lab) -> Vec<Figure> {
    let share = |name: &str, second: &str, via: &str, target| {
        Figure::within(name, second_share(lab, second, via), target, "%")
    };
    vec![
        share("Its twin", "length: 2000, lanes: 2", "", 45.0..=55.0),
        share("One as long, with one lane", "length: 2000", "", 15.0..=35.0),
        share("One a quarter longer", "length: 2500, lanes: 2", "", 20.0..=45.0),
        share("One twice as long", "length: 4000, lanes: 2", "", 0.0..=0.0),
        share(
            "That one, named by `via`",
            "length: 4000, lanes: 2",
            r#"via: "second""#,
            97.0..=103.0,
        ),
    ]
}
