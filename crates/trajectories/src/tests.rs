//! The readers on damaged files, and against SUMO's safety device.

use std::collections::HashMap;
use std::io::Write;

use proptest::prelude::*;

use crate::*;
use lanerisk_import::xml::Xml;

const NETWORK: &str = include_str!("../tests/inputs/weave.net.xml");

/// A small synthetic file in each format.
fn sound_files() -> [Vec<u8>; 4] {
    let rows = |row: &dyn Fn(u32, u32, u32) -> Vec<u8>| -> Vec<u8> {
        (0..12).flat_map(|i| row(i / 2, i % 2, 440 + 10 * i)).collect()
    };
    let table = rows(&|t, v, x| format!("{t},{v},west,{},{x},20,4.5,2,900\n", 1 + t / 4).into());
    let plan = rows(&|t, v, x| format!("{t}.5,{v},{x},-4.8\n").into());
    let fcd = rows(&|t, v, x| {
        let (lane, pos) = if x < 508 { ("west_0", x) } else { ("weave_1", x - 508) };
        let place = format!("x='{x}' y='-4.8' angle='90' pos='{pos}' lane='{lane}'");
        format!("<timestep time='{t}'><vehicle id='{v}' speed='20' {place}/></timestep>").into()
    });
    let trj = rows(&|t, v, x| {
        let floats =
            [x as f32, -4.8, x as f32 - 4.0, -4.8, 4.0, 2.0, 20.0, 0.0].map(f32::to_le_bytes);
        let ids = [v, x / 500].map(u32::to_le_bytes);
        [&[2][..], &(t as f32).to_le_bytes(), &[3], ids.as_flattened(), &[1], floats.as_flattened()]
            .concat()
    });
    let header =
        [&b"\0L"[..], &1.04_f32.to_le_bytes(), &[1, 1], &1_f32.to_le_bytes(), &[0; 16]].concat();
    [
        [&b"time,vehicle,road,lane,position,speed,length,target_lane,radius\n"[..], &table]
            .concat(),
        [&b"time,vehicle,x,y\n"[..], &plan].concat(),
        [&b"<fcd-export>"[..], &fcd, b"</fcd-export>"].concat(),
        [header, trj].concat(),
    ]
}

fn file_of(bytes: &[u8]) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

/// Reads a file, checking what holds for the frames of any file.
fn read(bytes: &[u8], has_network: bool) -> Result<Reading> {
    let (file, mut last) = (file_of(bytes), i64::MIN);
    let mut trajectories = Trajectories::new(file.path(), TrajectoryFormat::default());
    if has_network {
        trajectories = trajectories.on_network_file(file_of(NETWORK.as_bytes()))?;
    }
    trajectories.stream(&Progress::default(), |frame, _| {
        assert!(std::mem::replace(&mut last, frame.time()) < frame.time());
        for state in frame.states() {
            let numbers = [state.position as f32, state.speed, state.acceleration, state.grade];
            assert!(numbers.iter().all(|number| number.is_finite()), "{state:?}");
            assert!(state.length > 0.0 && state.radius > 0.0 && !state.leader_gap.is_nan());
            assert_eq!(frame.leader(&state).is_some(), state.gap().is_some());
        }
        Ok(())
    })
}

#[test]
fn the_sound_files_are_read() {
    for bytes in sound_files() {
        assert!(read(&bytes, true).unwrap().observations >= 10);
    }
}

proptest! {
    #[test]
    fn a_damaged_file_is_read_or_refused_as_bad_input(
        format in 0_usize..4,
        has_network: bool,
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..5, any::<u8>()), 1..5),
    ) {
        const INSERTS: [&str; 8] = ["e30", "-", "e-30", "999999", "NaN", "\n", ",", ":"];
        let mut bytes = sound_files()[format].clone();
        for (place, edit, byte) in edits {
            let at = place.index(bytes.len());
            match edit {
                0 => bytes[at] = byte,
                1 => bytes[at] = b'0' + byte % 10,
                2 => bytes.truncate(at + 1),
                3 => drop(bytes.splice(at..at, INSERTS[usize::from(byte) % 8].bytes())),
                _ => bytes.extend_from_within(at..),
            }
        }
        if let Err(error) = read(&bytes, has_network) {
            prop_assert!(error.is_bad_input() && error.file().is_some(), "{error}");
        }
    }
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn times_to_collision_match_sumos_safety_device() {
    let data = std::env::var("LANERISK_DATA").expect("LANERISK_DATA names the data folder");
    let sample = |ending| PathBuf::from(format!("{data}/../reference/sumo-sample/sample.{ending}"));
    let options = TrajectoryFormat { routes: vec![sample("rou.xml")], ..Default::default() };
    let alone = Trajectories::new(sample("fcd.xml"), options);
    for trajectories in [alone.clone().on_network_file(sample("net.xml")).unwrap(), alone] {
        // For each follower and its direct leader, the time to collision at each second.
        let mut pairs: HashMap<[String; 2], HashMap<i64, f64>> = HashMap::new();
        let watch = |frame: &Frame, names: &Names| {
            for (own, leader) in frame.states().filter_map(|own| Some((own, frame.leader(&own)?))) {
                let pair = [own, leader].map(|state| names.vehicles.name(state.vehicle).to_owned());
                let seconds = own.leader_gap / (own.speed - leader.speed).max(0.0);
                pairs.entry(pair).or_default().insert(frame.time(), seconds.into());
            }
            Ok(())
        };
        trajectories.stream(&Progress::default(), watch).unwrap();

        let (mut xml, mut pair) = (Xml::open(&sample("ssm.xml")).unwrap(), Default::default());
        let mut errors = Vec::new();
        while let Some(element) = xml.next_element().unwrap() {
            if element.name() == "conflict" {
                pair = ["ego", "foe"].map(|key| element.require(key).unwrap().to_owned());
            }
            if element.name() != "minTTC" || element.get("type") != Some("2") {
                continue;
            }
            // SUMO also pairs vehicles that have others between them.
            let number = |key| element.require_number(key, 0.0..=1e3).unwrap();
            if let Some(ours) =
                pairs.get(&pair).filter(|ours| ours.contains_key(&(number("time") as i64)))
            {
                errors.push(
                    (ours.values().copied().fold(f64::INFINITY, f64::min) - number("value")).abs(),
                );
            }
        }
        println!("{} pairs, out by {errors:.3?} s", errors.len());
        assert!(errors.len() >= 14 && errors.iter().all(|&error| error < 0.05));
    }
}
