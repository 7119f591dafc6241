//! `optimise`.

use std::io::Write;
use std::process::{Command, Stdio};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use lanerisk::{RunOptions, Scenario};

use crate::appraisal::{YEAR, valued_study};
use crate::compare::extend;
use crate::support::{Folder, assert_holds, files};

/// Each one's name, cost and change. The first two overlap, and so do the next two.
const SIX: [(&str, f64, &str); 6] = [
    ("lane", 5.0, r#"AddLane(road: "main", from: 500, to: 1100)"#),
    ("merge", 2.0, r#"AddLane(road: "main", from: 620, to: 800)"#),
    ("limit", 3.0, r#"SetLimit(road: "main", limit: 80)"#),
    ("cameras", 3.0, r#"Enforcement(road: "main", compliance: 0.9)"#),
    ("curve", 4.0, r#"SetCurve(road: "main", from: 100, to: 300, radius: 1500)"#),
    ("grip", 2.0, r#"SetFriction(road: "main", from: 50, to: 700, factor: 1.3)"#),
];
const ALL: &str = "optimise base.ron lane.ron merge.ron limit.ron cameras.ron curve.ron grip.ron";

fn measure(folder: &Folder, name: &str, cost: f64, change: &str) {
    extend(folder, name, &format!("cost: (build: {cost}), changes: [{change}]"));
}

fn six_measures() -> Folder {
    let folder = valued_study();
    SIX.iter().for_each(|(name, cost, change)| measure(&folder, name, *cost, change));
    folder
}

fn packages(folder: &Folder) -> Vec<String> {
    folder.rows("results/packages.csv").iter().map(|row| row.text("measures").to_owned()).collect()
}

/// Every package is written out as a scenario, and run on other seeds than the search's.
#[test]
fn it_matches_an_exhaustive_search_on_six_measures() {
    let folder = six_measures();
    let simulate = |bits: u32| {
        let held = || (0..6).filter(|index| bits >> index & 1 == 1).map(|index| SIX[index]);
        let changes: Vec<_> = held().map(|one| one.2).collect();
        extend(
            &folder,
            "all",
            &format!(
                r#"model: "field", seed: 77, replications: 24, changes: [{}]"#,
                changes.join(",")
            ),
        );
        let run =
            lanerisk::run(&Scenario::load(folder.path("all.ron")).unwrap(), &RunOptions::default())
                .unwrap();
        let name = held().map(|one| one.0).collect::<Vec<_>>().join(" + ");
        (name, held().map(|one| one.1).sum::<f64>(), run.risk().risk_rate("total").unwrap().mean)
    };
    let truth: Vec<_> = (0..64).map(simulate).collect();
    for budget in [5.0, 10.0, 19.0] {
        folder.succeeds(&format!("{ALL} --model field --replications 16 --budget {budget}"), &[]);
        let (found, affordable) =
            (packages(&folder), || truth.iter().filter(|one| one.1 <= budget));
        let least = affordable().map(|one| one.2).fold(f64::INFINITY, f64::min);
        let chosen = affordable().find(|one| one.0 == found[0]).unwrap();
        let part = (truth[0].2 - chosen.2) / (truth[0].2 - least);
        println!("budget {budget}: {} has {part:.3} of the best saving", chosen.0);
        assert!(part >= 0.95, "{} has {part} of the best saving", chosen.0);
        assert_eq!(found.len(), affordable().count() - 1);

        let rows = folder.rows("results/packages.csv");
        assert!(rows.is_sorted_by(|a, b| a.number("search_score") >= b.number("search_score")));
        let spent: f64 = rows.iter().map(|row| row.number("replications")).sum();
        assert!(budget < 19.0 || spent < 0.5 * 16.0 * 63.0, "{spent}");
    }
}

#[test]
fn the_best_is_a_scenario_that_gives_the_reported_figures_on_the_fresh_seed() {
    let folder = six_measures();
    extend(
        &folder,
        "grip",
        &format!("cost: (build: 2, a_year: 1, life: 10), changes: [{}]", SIX[5].2),
    );
    extend(&folder, "curve", &format!("cost: (build: 4), changes: [{}]", SIX[4].2));
    folder.succeeds(&format!("optimise base.ron curve.ron grip.ron --budget 6 {YEAR}"), &[]);
    let best = &folder.rows("results/packages.csv")[0];
    assert_eq!([best.text("measures"), best.text("standing")], ["curve + grip", "best"]);
    assert_ne!(best.number("search_score"), best.number("share_saved"));
    // The surface is laid again after ten years of the curve's twenty.
    let upkeep: f64 = (1..=20).map(|year| 1.05_f64.powi(-year)).sum();
    assert!((best.number("cost") - (6.0 + 2.0 * 1.05_f64.powi(-10) + upkeep)).abs() < 1e-9);

    let elsewhere = Folder::new();
    for file in ["scenario.ron", "network.ron"] {
        elsewhere.write(file, folder.read(&format!("results/{file}")));
    }
    assert_holds(&elsewhere.read("scenario.ron"), &["SetCurve(", "SetFriction(", "EUR"]);
    let moved = elsewhere.path("scenario.ron").display().to_string();
    folder.succeeds(&format!("compare --seed 2 -o again {YEAR}"), &["base.ron", &moved]);
    let again = &folder.json("again/summary.json")["alternatives"][0]["appraisal"];
    assert_eq!(again, &folder.json("results/summary.json")["finalists"][0]["appraisal"]);
}

#[test]
fn a_killed_search_resumes_to_the_same_bytes_on_any_threads() {
    let (folder, words) = (six_measures(), format!("{ALL} --budget 8 {YEAR}"));
    let whole = folder.succeeds(&format!("{words} --threads 3 -o whole"), &[]);
    let saved = || folder.saved_in("results/optimise-checkpoint").len();
    let kill = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lanerisk"));
        command.args(words.split(' ')).args(["--threads", "1"]).current_dir(folder.path(""));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while saved() < 20 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        saved() >= 20
    };
    assert!((0..20).any(|_| kill()));
    let kept = files(&folder.path("results/optimise-checkpoint"));
    assert_eq!(folder.succeeds(&format!("{words} --threads 2"), &[]), whole);
    assert!(files(&folder.path("results")) == files(&folder.path("whole")));

    // It is the saved results that are used, and only for the measures that they came from.
    for (name, bytes) in &kept {
        let json = std::io::read_to_string(GzDecoder::new(&bytes[..])).unwrap_or_default();
        let mut tampered = GzEncoder::new(Vec::new(), Compression::fast());
        tampered.write_all(json.replace("\"crashes\":[", "\"crashes\":[1").as_bytes()).unwrap();
        let path = |results| format!("{results}/optimise-checkpoint/{}", name.display());
        folder.write(&path("tampered"), tampered.finish().unwrap());
        folder.write(&path("edited"), bytes);
    }
    assert_ne!(folder.succeeds(&format!("{words} -o tampered"), &[]), whole);
    measure(&folder, "lane", 5.0, r#"AddLane(road: "main", from: 500, to: 700)"#);
    ["edited", "clean"]
        .iter()
        .for_each(|name| drop(folder.succeeds(&format!("{words} -o {name}"), &[])));
    assert!(files(&folder.path("edited")) == files(&folder.path("clean")));
}

#[test]
fn measures_that_clash_are_never_combined() {
    let folder = six_measures();
    let variant =
        |change: &str| format!(r#"variant_of: "join", cost: (build: 1), changes: [{change}]"#);
    let ban = |lane| {
        format!(
            r#"cost: (build: 1), changes: [RestrictLane(road: "main", lane: {lane}, closed_to: [heavy])]"#
        )
    };
    let limit =
        |kmh| format!(r#"cost: (build: 1), changes: [SetLimit(road: "main", limit: {kmh})]"#);
    let gap = |seconds| format!("cost: (build: 1), drivers: (time_gap: {seconds})");
    for ([a, b], why) in [
        ([variant(SIX[0].2), variant(SIX[1].2)], "variants of `join`"),
        ([limit(80), limit(90)], "contradict"),
        ([limit(80), limit(80)], "the same change"),
        ([gap(1.5), gap(1.7)], "`drivers.time_gap`"),
        ([ban(1), ban(2)], "a + b"),
    ] {
        extend(&folder, "a", &a);
        extend(&folder, "b", &b);
        folder.succeeds("optimise base.ron a.ron b.ron grip.ron --budget 9 --replications 2", &[]);
        let (found, summary) = (packages(&folder), folder.json("results/summary.json"));
        assert!(
            found.contains(&"b + grip".to_owned())
                && !found.iter().any(|one| one.starts_with("a + b"))
        );
        assert_holds(&format!("{}{}", summary["never_combined"], summary["dropped"]), &[why]);
    }
}

#[test]
fn the_goal_decides_and_doing_nothing_can_win() {
    let folder = valued_study();
    let given = |factor| {
        format!(
            r#"KnownEffect(road: "main", name: "at {factor}", factor: {factor}, error: 0.05, source: "made up")"#
        )
    };
    measure(&folder, "dear", 1e9, &given(0.5));
    measure(&folder, "cheap", 1.0, &given(0.8));
    // A measure need not extend the base, and its name stays text.
    folder.write(
        "twin.ron",
        format!(r#"Scenario(name: "=<b>", cost: (build: 1), changes: [{}])"#, given(0.801)),
    );
    let best = |words: &str| {
        let said = folder.succeeds(&format!("optimise base.ron {words} {YEAR}"), &[]);
        (packages(&folder).remove(0), said)
    };
    assert_eq!(best("dear.ron cheap.ron --budget 1e9").0, "dear");
    assert_eq!(folder.rows("results/packages.csv")[1].text("standing"), "worse");
    assert_eq!(best("dear.ron cheap.ron --budget 1e9 --goal net-benefit").0, "cheap");
    assert_eq!(best("dear.ron --budget 1e9 --goal net-benefit").0, "(nothing)");
    assert_holds(&best("cheap.ron twin.ron --budget 1").1, &["Package 2 cannot be told apart"]);
    assert!(!folder.read("results/report.html").contains("=<b>"));
}

#[test]
fn a_measure_applies_to_a_base_that_was_made_from_its_own() {
    let folder = six_measures();
    extend(&folder, "busy", "demand: (scale: 1.2), replications: 2");
    folder.write("apart.ron", folder.read("base.ron"));
    let warnings = |base: &str| {
        folder.succeeds(&format!("optimise {base} grip.ron --budget 2 --model field"), &[]);
        folder.json("results/summary.json")["warnings"].to_string()
    };
    assert!(!warnings("busy.ron").contains("extends"));
    assert_holds(&folder.read("results/scenario.ron"), &["scale: 1.2", "SetFriction("]);
    assert_holds(&warnings("apart.ron"), &["`grip` extends another scenario"]);
}

#[test]
fn what_cannot_be_searched_is_refused_at_once() {
    let folder = six_measures();
    extend(&folder, "longer", "cost: (build: 1), duration: 600");
    measure(&folder, "lost", 1.0, r#"SetLimit(road: "mian", limit: 80)"#);
    for (words, message) in [
        ("weave.ron --budget 9", "weave.ron:1: this measure states no cost"),
        ("base.ron --budget 9", "part of the base"),
        ("longer.ron --budget 9", "longer.ron:2: this measure has another `duration`"),
        ("lost.ron --budget 9", "lost.ron:2: "),
        ("grip.ron grip.ron --budget 9", "`grip` is used twice"),
        ("grip.ron --budget 1", "the cheapest costs 2"),
        ("grip.ron --budget NaN", "not a finite number"),
        ("grip.ron --budget -3", "negative"),
        ("grip.ron --budget 9 --goal net-benefit --model field", "`hours_a_year`"),
        ("grip.ron --budget 9 --goal benefit", "`net-benefit`"),
    ] {
        assert_holds(&folder.refuses(&format!("optimise base.ron {words}"), &[]), &[message]);
        assert!(!folder.path("results").exists());
    }
    folder.write("scenario.ron", folder.read("base.ron"));
    assert_holds(
        &folder.refuses("optimise scenario.ron grip.ron --budget 9 -o .", &[]),
        &["is an input"],
    );
}
