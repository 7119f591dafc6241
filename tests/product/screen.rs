//! `lanerisk screen`, on the shapes that detector tables come in.

use crate::support::{Folder, data};

/// 2024-03-05 06:00 UTC.
const UNIX: usize = 1_709_618_400;

/// Ten one-minute samples: lane 1 has 10 vehicles at 50 mph, lane 2 has 30 at 70 mph.
fn table(header: &str, row: impl Fn(usize) -> String) -> String {
    (0..10).fold(format!("{header}\n"), |text, minute| text + &row(minute) + "\n")
}

#[test]
fn every_shape_gives_the_same_readings() {
    let wide = table(
        "Station,Timestamp,lane1_vol,lane1_speed,lane1_occ,lane2_vol,lane2_speed,lane2_occ,lane3_vol,lane3_speed,lane3_occ",
        |m| format!("S1,{},10,50,5,30,70,15,,,", UNIX + 5 * 3600 + 60 * m),
    );
    let long = table("site;date;time;lane;flow_veh_h;speed_mph;occupancy;dir", |m| {
        let start = format!("S1;05.03.2024;6:{:02}", m + 1);
        format!("{start};b;1800;70;0,15;N\n{start};a;600;50;0,05;N\n{start};a;60;5;0,5;S")
    });
    let own_file = table("Local Time (UTC),RadarSpeed (MPH),RadarVehiclesCount,Occupancy %", |m| {
        format!("2024-03-05 06:{:02},65,40,10", 9 - m)
    });
    let odd = table("wo,wann,q1,q2,v1,v2,b", |m| {
        format!("17,2024-03-05T06:{m:02}:00,10,30,22.352,31.2928,10")
    });
    let named = "--column station=wo --column time=wann --column count=q# --column speed=v# \
        --column occupancy=b --unit speed=m/s --station 17.0=S1";
    let cases = [
        (wide, "--unit speed=mph --time-zone -05:00"),
        (long, "--date-order dmy --times-mark-ends --only dir=N"),
        (own_file, ""),
        (odd, named),
    ];
    let expected = "station,time,count,speed_kmh,occupancy\n\
        S1,2024-03-05 06:00:00,200,104.61,0.1\nS1,2024-03-05 06:05:00,200,104.61,0.1\n";
    for (text, flags) in cases {
        let folder = Folder::new();
        folder.write("S1.csv", text);
        folder.succeeds(&format!("screen S1.csv {flags}"), &[]);
        assert_eq!(folder.read("screened/readings.csv"), expected, "{flags}");
        folder.succeeds("screen screened/readings.csv -o again", &[]);
        assert_eq!(folder.read("again/readings.csv"), expected);
        assert!(folder.refuses("screen screened/readings.csv", &[]).contains("is an input"));
    }
}

#[test]
fn replications_are_averaged_and_missing_samples_made_up_for() {
    let folder = Folder::new();
    let rows = |m: usize| match m {
        2 | 5..=7 => String::new(),
        _ => format!("0,A,{0},10,100\n1,A,{0},30,60", 60 * m),
    };
    folder.write("d.csv", table("replication,station,period_start_s,count,speed_kmh", rows));
    folder.succeeds("screen d.csv", &[]);
    let expected = "station,period_start_s,count,speed_kmh,occupancy\nA,0,100,70,\n";
    assert_eq!(folder.read("screened/readings.csv"), expected);
    assert!(folder.read("screened/screening.csv").contains("gaps,periods,1 of 2 periods"));
}

#[test]
fn what_is_ambiguous_is_refused_with_its_flag() {
    let cases = [
        ("station,time,count,speed", "A,6:0#,5,80", "--unit speed=mph"),
        ("station,time,flow", "A,6:0#,5", "--unit count=veh/h"),
        ("station,time,car_count,heavy_count", "A,6:0#,5,1", "--column count=NAME"),
        ("station,time,fahrstreifen,count", "A,6:0#,1,5\nA,6:0#,2,8", "--column lane=NAME"),
        ("station,time,count", "A,#0,5", "--column seconds=NAME"),
        ("station,time,count", "A,6:00,5", "--interval"),
        ("station,time,count", "A,6:0#,many", "d.csv:2"),
    ];
    for (header, row, remedy) in cases {
        let folder = Folder::new();
        folder.write("d.csv", table(header, |m| row.replace('#', &m.to_string())));
        let said = folder.refuses("screen d.csv", &[]);
        assert!(said.contains(remedy) && said.contains("d.csv"), "{said}");
    }
}

fn flagged(folder: &Folder, reason: &str) -> Vec<(String, String)> {
    let rows = folder.rows("screened/screening.csv");
    let own = rows.iter().filter(|row| row.text("reason") == reason);
    own.map(|row| (row.text("station").to_owned(), row.text("day").to_owned())).collect()
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn the_faults_of_real_radars_are_found() {
    let folder = Folder::new();
    let files =
        ["EB7", "EB8", "EB9"].map(|name| data(&format!("illinois-i80-faulty/{name}.csv.gz")));
    folder.succeeds("screen", &files.each_ref().map(String::as_str));
    let day = |day: &str| ("EB9".to_owned(), format!("2015-05-{day}"));
    assert!(flagged(&folder, "gaps").contains(&day("09")));
    assert!(
        ["14", "15", "16", "17"]
            .iter()
            .all(|date| flagged(&folder, "neighbours").contains(&day(date)))
    );
    assert!(flagged(&folder, "neighbours").iter().all(|(station, _)| station == "EB9"));
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn without_the_labels_of_pems_only_days_that_it_imputed_are_excluded() {
    let (folder, file) = (Folder::new(), data("pems-i405n/detectors_5min.csv.gz"));
    folder.succeeds("screen", &[&file]);
    let imputed = flagged(&folder, "imputed");
    folder.succeeds("screen --column observed_percent=", &[&file]);
    let rows = folder.rows("screened/screening.csv");
    let excluded: Vec<_> = rows.iter().filter(|row| row.text("excluded") == "day").collect();
    assert!(excluded.len() >= 40);
    assert!(
        excluded
            .iter()
            .all(|row| imputed.contains(&(row.text("station").into(), row.text("day").into())))
    );
}
