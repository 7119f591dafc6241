use super::demand::Slice;
use super::*;

const NETWORK: &str = r#"Network(roads: [
    (name: "main", length: 1000, lanes: 2, limits: [(from: 0, to: 600, limit: 90)]),
    (name: "off", length: 100, leaves: (road: "main", at: 300)),
    (name: "on", length: 100, joins: (road: "main", at: 500)),
])"#;
const BASE: &str = r#"Scenario(network: "net.ron", warmup: 100, duration: 600,
    demand: (flows: [(from: "main", to: "main", flow: 3600)]),
    changes: [SetLimit(road: "main", from: 200, to: 400, limit: 70)])"#;

fn load(body: &str, settings: &[(&str, &str)]) -> Result<Scenario> {
    let folder = tempfile::tempdir().unwrap();
    let top = format!("Scenario(extends: \"base.ron\",\n{body})");
    for (name, text) in [("net.ron", NETWORK), ("base.ron", BASE), ("top.ron", &top)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Scenario::load_with(folder.path().join("top.ron"), settings.iter().copied())
}

#[test]
fn an_alternative_keeps_its_base_and_adds_to_its_changes() {
    let body = r#"surface: wet, changes: [AddLane(road: "main", from: 500, to: 800)]"#;
    let scenario = load(body, &[]).unwrap();
    let main = &scenario.network().roads()[0];
    assert_eq!(
        [100.0, 300.0, 500.0, 700.0].map(|at| main.geometry(at).limit),
        [90.0, 70.0, 90.0, 100.0]
    );
    assert_eq!(main.lanes(790.0), 0..=2);
    assert_eq!((scenario.name(), scenario.is_wet(), scenario.timing.duration), ("top", true, 600));
}

#[test]
fn any_field_can_be_set() {
    let settings = [
        ("drivers.time_gap", "1.5"),
        ("drivers.preset", "toledo"),
        ("fleet.heavy.max_speed", "72"),
        ("model", "bounded"),
        ("changes.0.limit", "50"),
        ("demand.flows.0.to", "off"),
    ];
    let scenario = load("", &settings).unwrap();
    assert_eq!((scenario.behaviour.time_gap, scenario.behaviour.acc_scale), (1.5, 0.0355));
    assert_eq!((scenario.fleet.heavy.max_speed, scenario.model.name()), (20.0, "bounded"));
    assert_eq!(scenario.network().roads()[0].geometry(300.0).limit, 50.0);
    assert_eq!(scenario.demand.pairs[0].destination, 1);
}

#[test]
fn flows_add_up_follow_the_profile_and_fill_the_warm_up() {
    let body = r#"demand: (scale: 0.5, profile: (slice: 400, factors: [1, 2]), flows: [
        (from: "main", to: "main", flow: 3600, start: 0, heavy_share: 0),
        (from: "main", to: "main", flow: 3600, start: 200, end: 300, heavy_share: 0.5)])"#;
    let slices = &load(body, &[]).unwrap().demand.pairs[0].slices;
    let expected = [
        (-100.0, 200.0, 0.5, 0.0),
        (200.0, 300.0, 1.0, 0.25),
        (300.0, 400.0, 0.5, 0.0),
        (400.0, 600.0, 1.0, 0.0),
    ];
    assert_eq!(
        *slices,
        expected.map(|(start, end, rate, heavy_share)| Slice { start, end, rate, heavy_share })
    );
}

#[test]
fn faults_name_the_file_and_line_that_hold_them() {
    let cases = [
        (
            r#"demand: (flows: [(from: "on", to: "off", flow: 5)])"#,
            "no route leads from `on` to `off`",
        ),
        (r#"demand: (flows: [(from: "off", to: "off", flow: 5)])"#, "cannot start on `off`"),
        (r#"demand: (flows: [(from: "on", to: "main", flow: -5)])"#, "negative"),
        ("duration: inf", "not a finite number"),
        ("step: 0.3", "whole second"),
        ("drivers: (time_gpa: 1)", "did you mean `time_gap`"),
        ("drivers: (time_gap: 9)", "too high"),
        (r#"network: "absent.ron""#, "there is no file"),
        (r#"changes: [AddLane(road: "main", to: 2000)]"#, "beyond the end"),
        (r#"changes: [AddLane(road: "main", lane: 5)]"#, "missing lane 3"),
        (r#"changes: [LaneClosure(road: "main", lane: 3)]"#, "no lane 3"),
        (r#"changes: [AddLnae(road: "main")]"#, "did you mean `AddLane`"),
    ];
    for (body, cause) in cases {
        let error = load(body, &[]).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
        assert!(error.file().unwrap().ends_with("top.ron") && error.line() == Some(2), "{error}");
    }
}

#[test]
fn a_wrong_setting_names_its_flag() {
    let error = load("", &[("demand.scale", "-1")]).unwrap_err().to_string();
    assert!(error.starts_with("--set demand.scale=-1: `scale` is -1"), "{error}");
}
