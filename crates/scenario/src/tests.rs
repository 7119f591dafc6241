use crate::{Slice, *};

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

fn change(text: &str) -> Change {
    Document::new("change", format!("(changes: [{text}])"))
        .parse::<ScenarioSpec>()
        .unwrap()
        .changes
        .remove(0)
}

#[test]
fn changes_are_described_in_words() {
    let network = Network::from_ron(NETWORK).unwrap();
    let cases = [
        (
            r#"AddLane(road: "main", from: 500, to: 800)"#,
            "Add a lane by the verge on main from 500 to 800 m",
        ),
        (
            r#"SetLimit(road: "main", limit: 80, class: heavy)"#,
            "Set a limit of 80 km/h for heavy vehicles on all of main",
        ),
        (
            r#"RampMeter(road: "on", rate: 600, schedule: [(start: 25200, end: 34200)])"#,
            "Meter on at 600 veh/h, from 7:00 to 9:30",
        ),
        (
            r#"RestrictLane(road: "main", lane: 2, closed_to: [heavy], reserved_for: 0.15)"#,
            "Reserve lane 2 for 15% of cars on all of main",
        ),
        (r#"MoveRamp(road: "on", at: 700)"#, "Move on to meet main at 700 m"),
        (
            r#"KnownEffect(road: "off", name: "Lighting", factor: 0.9, kinds: ["ror"], source: "a study")"#,
            "Lighting on all of off: 10% fewer run-off-road crashes, given by a study and not simulated",
        ),
    ];
    for (text, words) in cases {
        assert_eq!(change(text).describe(&network), words);
    }
}

#[test]
fn a_moved_ramp_reaches_from_where_it_was_to_where_it_will_be() {
    let reach =
        change(r#"MoveRamp(road: "on", at: 700)"#).reach(&Network::from_ron(NETWORK).unwrap());
    assert_eq!(
        reach,
        [Stretch { road: 2, from: 0.0, to: 100.0 }, Stretch { road: 0, from: 500.0, to: 800.0 }]
    );
}

#[test]
fn changes_that_do_not_contradict_give_the_same_road_in_either_order() {
    let network = Network::from_ron(NETWORK).unwrap();
    let texts = [
        r#"SetLimit(road: "main", from: 600, to: 900, limit: 80)"#,
        r#"SetLimit(road: "main", from: 800, limit: 60)"#,
        r#"SetFriction(road: "on", factor: 1.3)"#,
        r#"AddLane(road: "main", from: 500, to: 700)"#,
        r#"AddLane(road: "main", from: 200, to: 300)"#,
        r#"MoveRamp(road: "on", at: 600)"#,
        r#"CloseRamp(road: "on")"#,
        r#"RampMeter(road: "on", rate: 600)"#,
        r#"RampMeter(road: "on", alinea: ())"#,
    ];
    let road = |first: &str, second: &str| {
        let scenario = load(&format!("changes: [{first}, {second}]"), &[]).unwrap();
        let main = &scenario.network().roads()[0];
        (0..100)
            .map(|at| f64::from(at) * 10.0)
            .map(|at| (main.lanes(at), main.geometry(at)))
            .collect::<Vec<_>>()
    };
    let mut contradictions = Vec::new();
    for (later, second) in texts.iter().enumerate() {
        for (earlier, first) in texts[..later].iter().enumerate() {
            let [a, b] = [first, second].map(|text| change(text));
            assert_eq!(a.contradicts(&b, &network), b.contradicts(&a, &network));
            match a.contradicts(&b, &network) {
                true => contradictions.push((earlier, later)),
                false => assert_eq!(road(first, second), road(second, first)),
            }
        }
    }
    assert_eq!(contradictions, [(0, 1), (3, 5), (2, 6), (3, 6), (5, 6), (6, 7), (6, 8), (7, 8)]);
}
