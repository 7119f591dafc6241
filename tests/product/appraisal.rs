//! What `compare` says a design saves and is worth.

use crate::compare::{extend, small_study};
use crate::support::{Folder, assert_holds, files, shipped};

pub const YEAR: &str = "--model field --set hours_a_year=1000 --values values.ron";

/// The small study, with round values.
pub fn valued_study() -> Folder {
    let folder = small_study();
    folder.write(
        "values.ron",
        std::fs::read(shipped("tests/stored/money-format-1/values.ron")).unwrap(),
    );
    folder
}

/// The value and the bounds of one line of `appraisal.csv`, if it has that line.
fn line(folder: &Folder, alternative: &str, measure: &str) -> Option<[f64; 3]> {
    let rows = folder.rows("results/appraisal.csv");
    let row = rows
        .iter()
        .find(|row| [row.text("alternative"), row.text("measure")] == [alternative, measure])?;
    Some(["value", "low", "high"].map(|column| row.text(column).parse().unwrap_or(f64::NAN)))
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, share: f64) {
    assert!((found - wanted).abs() <= share * wanted.abs(), "{found} is not {wanted}");
}

#[test]
fn the_money_follows_from_the_comparison_s_own_figures() {
    let folder = valued_study();
    let slow = r#"changes: [SetLimit(road: "main", limit: 80)], cost: (build: 5e4, a_year: 1e3, life: 12)"#;
    extend(&folder, "slow", slow);
    folder.succeeds(&format!("compare base.ron slow.ron {YEAR}"), &[]);
    let found = |measure| line(&folder, "slow", measure).unwrap();
    let design = &folder.json("results/summary.json")["alternatives"][0];
    let ratio = |measure: &str, key: &str| design["ratios"][measure][key].as_f64().unwrap();
    let served = design["appraisal"]["traffic_served"].as_f64().unwrap();
    assert_near(served, 1.0, 0.02);

    // 1,000 hours hold 12,000 runs of five minutes.
    let saved = |measure| {
        12_000.0 * (served * ratio(measure, "base") - ratio(measure, "value")) / served.sqrt()
    };
    assert_near(found("crashes_saved_a_year")[0], saved("total"), 1e-9);
    let prices = [
        ("fatal_crashes", 2e6),
        ("serious_crashes", 3e5),
        ("slight_crashes", 2e4),
        ("damage_only_crashes", 5e3),
    ];
    let safety: f64 = prices.iter().map(|(level, price)| price * saved(level)).sum();

    // 2,600 trips an hour each take longer.
    let longer = ratio("travel_time", "value") - ratio("travel_time", "base");
    let hours = found("hours_saved_a_year")[0];
    assert_near(hours, -2600.0 * 1000.0 * longer / 3600.0, 0.15);
    let [car, heavy] = ["car_hours_saved_a_year", "heavy_hours_saved_a_year"].map(|m| found(m)[0]);
    assert_near(car + heavy, hours, 1e-9);
    // One vehicle in ten is heavy, but it was hardly faster than the new limit.
    assert!((0.0..0.08).contains(&(heavy / hours)), "{heavy} of {hours}");
    let years: f64 = (1..=12).map(|year| 1.05_f64.powi(-year)).sum();
    let (benefit, cost) = (years * (safety + 15.0 * car + 40.0 * heavy), 5e4 + years * 1e3);
    assert_near(found("benefit")[0], benefit, 1e-9);
    assert_near(found("cost")[0], cost, 1e-9);
    assert_near(found("net_benefit")[0], benefit - cost, 1e-9);
    let [ratio, low, high] = found("benefit_cost_ratio");
    assert_near(ratio, benefit / cost, 1e-9);
    assert!(low < ratio && ratio < high);
}

#[test]
fn a_given_effect_saves_its_share_and_its_error_decides_the_chance() {
    let folder = valued_study();
    let effect = |road| {
        format!(
            r#"KnownEffect(road: "{road}", name: "lights", factor: 0.9, error: 0.0948, source: "made up")"#
        )
    };
    extend(
        &folder,
        "lit",
        &format!("cost: (build: 1), changes: [{}]", ["main", "on", "off"].map(effect).join(",")),
    );
    folder.succeeds(&format!("compare base.ron lit.ron {YEAR}"), &[]);
    let found = |measure| line(&folder, "lit", measure).unwrap();
    let yearly =
        folder.json("results/summary.json")["crashes_a_year"]["total"]["mean"].as_f64().unwrap();
    assert_near(found("crashes_saved_a_year")[0], 0.1 * yearly, 1e-6);
    assert_eq!(found("hours_saved_a_year"), [0.0; 3]);
    // ln 0.9 is one standard error from 0.
    assert_near(found("chance_ratio_above_1")[0], 0.841, 0.005);
    let opening = folder.read("results/report.html");
    assert_holds(
        &opening,
        &["taken from published studies", "Only the 1,000 hours a year", "Likely to save"],
    );
}

#[test]
fn there_is_no_appraisal_without_a_year_or_a_level() {
    let folder = valued_study();
    for (flags, why) in [
        ("--model field", "`hours_a_year`"),
        ("--model published --set hours_a_year=1000", "calibrate crashes"),
        (
            "--model field --set hours_a_year=1000 --set-alternative hours_a_year=50",
            "differs from the base",
        ),
    ] {
        let said = folder.succeeds(
            &format!("compare base.ron weave.ron --set-alternative cost.build=9 {flags}"),
            &[],
        );
        assert_holds(&said, &["no savings a year", why]);
        assert!(!folder.path("results/appraisal.csv").exists());
        assert_holds(&folder.read("results/report.html"), &["class=\"opening\"", "and not a year"]);
    }
    // Whole days need no word, and the built-in values are named as such.
    let days = "--model field --set duration=86400 --set demand.scale=0.02 --replications 2";
    assert_holds(
        &folder.succeeds(&format!("compare base.ron weave.ron {days}"), &[]),
        &["built-in values", "USD"],
    );
    assert!(line(&folder, "weave", "crashes_saved_a_year").is_some());
    assert_eq!(folder.json("results/summary.json")["appraisal_basis"]["hours_a_year"], 8766.0);
}

#[test]
fn a_cost_is_not_inherited() {
    let folder = valued_study();
    extend(&folder, "first", r#"cost: (build: 7), changes: [SetLimit(road: "on", limit: 40)]"#);
    folder.write(
        "second.ron",
        r#"Scenario(extends: "first.ron", changes: [SetLimit(road: "off", limit: 40)])"#,
    );
    folder.succeeds(
        &format!(
            "compare base.ron first.ron second.ron --set-alternative changes.0.limit=50 {YEAR}"
        ),
        &[],
    );
    let [first, second] = ["first", "second"].map(|name| format!("{name}, changes.0.limit=50"));
    assert_eq!(line(&folder, &first, "cost"), Some([7.0; 3]));
    assert_eq!(line(&folder, &second, "cost"), None);
    assert!(line(&folder, &second, "crashes_saved_a_year").is_some());
}

#[test]
fn traffic_that_goes_elsewhere_is_no_saving() {
    let folder = valued_study();
    let light = "--set demand.scale=0.2 --set-alternative demand.scale=0.1 --replications 30";
    let said = folder.succeeds(&format!("compare base.ron {YEAR} {light}"), &[]);
    assert_holds(&said, &["less traffic than the base"]);
    let design = &folder.json("results/summary.json")["alternatives"][0];
    assert!(design["ratios"]["total"]["ratio"].as_f64().unwrap() < 0.65);
    assert!(design["appraisal"]["share_saved"]["mean"].as_f64().unwrap().abs() < 0.12);
    // Half of the base's 7,000 hours or so would be 3,500.
    assert!(design["appraisal"]["hours_saved_a_year"]["mean"].as_f64().unwrap().abs() < 200.0);
}

#[test]
fn shards_carry_costs_and_values() {
    let folder = valued_study();
    let words = format!("compare base.ron weave.ron --set-alternative cost.build=1e5 {YEAR}");
    for more in ["-o whole", "--shard 0/2 -o parts", "--shard 1/2 -o parts"] {
        folder.succeeds(&format!("{words} {more}"), &[]);
    }
    std::fs::remove_file(folder.path("values.ron")).unwrap();
    folder.succeeds("merge parts -o merged", &[]);
    assert!(files(&folder.path("whole")) == files(&folder.path("merged")));
    assert_holds(&folder.read("merged/report.html"), &["Cost to build (EUR)", "100,000"]);
}

#[test]
fn bad_costs_and_values_are_refused_where_they_stand() {
    let folder = valued_study();
    for (fields, message) in [
        ("cost: (build: -1)", "bad.ron:2: `build` is -1, which is negative"),
        ("cost: (a_year: 5)", "bad.ron:2: the cost does not say"),
        ("cost: (build: 1, life: 0)", "`life` is 0"),
        ("cost: (biuld: 1)", "did you mean `build`?"),
        (r#"values: "none.ron""#, "bad.ron:2: there is no file"),
        (r#"values: "net.ron""#, "this is a `Network`"),
        (r#"values: (curency: "EUR")"#, "did you mean `currency`?"),
    ] {
        extend(&folder, "bad", fields);
        assert_holds(&folder.refuses("check bad.ron", &[]), &[message]);
    }
    folder.write("values.ron", folder.read("values.ron").replace("0.05", "5"));
    let message = folder.refuses(&format!("compare base.ron weave.ron {YEAR}"), &[]);
    assert_holds(&message, &["values.ron:9: `discount_rate` is 5", "4% is 0.04"]);
}

#[test]
fn the_opening_page_leads_with_a_saving_that_is_shown() {
    let folder = valued_study();
    for (name, factor, error) in [("vague", 0.7, 0.5), ("sure", 0.9, 0.01), ("worse", 1.2, 0.01)] {
        let effect =
            format!(r#"name: "{name}", factor: {factor}, error: {error}, source: "made up""#);
        extend(&folder, name, &format!(r#"changes: [KnownEffect(road: "main", {effect})]"#));
    }
    let opening = |designs: &str| {
        folder.succeeds(&format!("compare base.ron {designs} {YEAR}"), &[]);
        let page = folder.read("results/report.html");
        page.split_once("class=\"opening\"").unwrap().1.split("<section").next().unwrap().to_owned()
    };
    let ranked = ["1. vague", "2. sure", "3. worse", "Very likely to add", "“sure” does most"];
    assert_holds(&opening("worse.ron sure.ron vague.ron"), &ranked);
    assert_holds(&opening("worse.ron vague.ron"), &["None of the 2 options is shown"]);
    assert_holds(&opening("vague.ron"), &["makes no clear difference"]);
}
