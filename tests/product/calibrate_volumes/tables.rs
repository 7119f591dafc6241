//! Tables of counts as agencies publish them.

use super::{calibrate, command, is_near, section, with_counts};

/// Each count's road, any opposite road, and its daily flow.
fn placed(counts: &str, flags: &str) -> Vec<String> {
    let folder = with_counts(counts);
    calibrate(&folder, flags);
    let describe = |row: crate::support::Row| {
        ["road", "opposite_road", "counted"].map(|column| row.text(column)).join("/")
    };
    folder.rows("year/fit.csv").into_iter().map(describe).collect()
}

#[test]
fn a_direction_picks_the_carriageway_whichever_is_nearer() {
    // 1,450 m north of the start, on the northbound carriageway.
    let at = |direction: &str, flags| {
        placed(&format!("lat,lon,aadt,direction\n50.013,8,20000,{direction}\n"), flags)
    };
    for label in ["S", "southbound", "Süd", "sul", "170", "SW"] {
        assert_eq!(at(label, ""), ["south//20000"], "{label}");
    }
    for label in ["N", "Nord", "0", "350"] {
        assert_eq!(at(label, ""), ["north//20000"], "{label}");
    }
    assert_eq!(at("both", ""), ["north/south/20000"]);
    assert_eq!(at("", ""), ["north/south/20000"]);
    assert_eq!(at("", "--direction *=nearest"), ["north//20000"]);
    assert_eq!(at("2", "--direction 2=south"), ["south//20000"]);
}

#[test]
fn a_count_of_both_ways_is_shared_and_one_way_can_tip_it() {
    let folder = with_counts("road,chainage,aadt,direction\nnorth,1700,40000,both\n");
    calibrate(&folder, "");
    let flows = || {
        [("north", 1700.0), ("south", 1300.0)]
            .map(|(road, at)| section(&folder, road, at).number("aadt"))
    };
    assert!(flows().iter().all(|&flow| is_near(flow, 20_000.0, 0.02)), "{:?}", flows());
    folder.write("counts.csv", folder.read("counts.csv") + "south,200,22000,\n");
    assert!(!calibrate(&folder, "").contains("warning"));
    let [north, south] = flows();
    assert!(
        is_near(north + south, 40_000.0, 0.02) && is_near(south, 22_000.0, 0.02),
        "{north} {south}"
    );
}

#[test]
fn a_german_table_is_read_with_a_column_for_each_way() {
    let table = "Name;Hi_Ri1;Ri1;Ri2;pSV;Breite;Länge\nMitte;S;21.500;20.250;12,5;50,013;8,0\n\
        Leer;N;;;;50,02;8,0\nFern;N;9.000;9.100;3,0;51,5;8,0\n";
    let flags = "--column aadt=Ri1 --column opposite_aadt=Ri2 --column direction=Hi_Ri1 \
        --column heavy_share=pSV --column lat=Breite --column lon=Länge";
    assert_eq!(placed(table, flags), ["south//21500", "north//20250"]);
    let folder = with_counts(table);
    let said = calibrate(&folder, flags);
    for remark in
        ["per cent", "off the network: line 4 (Fern)", "without a daily flow: line 3 (Leer)"]
    {
        assert!(said.contains(remark), "{said}");
    }
    assert_eq!(folder.rows("year/fit.csv")[0].number("counted_heavy_share"), 0.125);
}

#[test]
fn rows_may_be_placed_in_different_ways() {
    let table = "road,km,lat,lon,aadt,heavy_aadt\nnorth,0.3,,,20000,2000\nsouth,,50.013,8,21000,\n\
        A5,412.7,50.025,8,40000,\n";
    assert_eq!(placed(table, ""), ["north//20000", "south//21000", "north/south/40000"]);
    // The same place in UTM zone 32, by pyproj.
    let table = "easting,northing,aadt,direction\n428353,5540555,20000,S\n";
    assert_eq!(placed(table, "--crs EPSG:25832"), ["south//20000"]);
    let table = "road,km,aadt,direction\nA5,411.5,20000,S\n";
    assert_eq!(placed(table, "--road A5=north@410:413"), ["south//20000"]);
}

#[test]
fn bad_tables_are_refused_with_the_place_and_the_cause() {
    let cases = [
        ("road,chainage,flow\nnorth,300,9000\n", "--column aadt=NAME"),
        ("name,aadt\nx,9000\n", "nothing says where"),
        ("road,chainage,aadt\n", "no counts"),
        (
            "road,chainage,aadt\nnorth,300,-5\n",
            "counts.csv:2: column `aadt`: -5 is not a daily flow",
        ),
        ("road,chainage,aadt\nnorth,300,1e30\n", "not a daily flow"),
        ("road,chainage,aadt\nnorth,300,many\n", "counts.csv:2"),
        ("road,chainage,aadt\nnorth,300,21.500\n", "--unit aadt=thousands"),
        ("road,chainage,aadt\nnorth,300,0\n", "without a daily flow"),
        ("road,chainage,aadt\nnorht,300,9000\n", "on other roads: line 2 (norht 300)"),
        ("road,chainage,aadt,heavy_share\nnorth,300,9000,900\n", "heavy_aadt"),
        ("road,chainage,aadt,heavy_share\nnorth,300,9000,0.1\nsouth,300,9000,12\n", "counts.csv:3"),
        ("road,chainage,aadt,morning_peak\nnorth,300,900,9000\n", "more than the whole day's"),
        ("road,chainage,aadt,morning_peak\nnorth,300,9000,0.09\n", "vehicles an hour"),
        ("lat,lon,aadt,direction\n50.013,8,9000,Kassel\n", "--direction 'Kassel=north'"),
        ("lat,lon,aadt,direction\n50.013,8,9000,O\n", "east or west"),
        ("lat,lon,aadt,direction,class\n50.013,8,9000,O,L\n", "east or west"),
        ("lat,lon,aadt,direction\n50.013,8,9000,1\n", "a code"),
        ("lat,lon,aadt\n8,50.013,9000\n", "off the network"),
    ];
    for (table, expected) in cases {
        let folder = with_counts(table);
        let said = folder.refuses(&command(""), &[]);
        assert!(said.contains(expected) && said.contains("counts.csv"), "{table}{said}");
        assert!(!folder.path("year/scenario.ron").exists());
    }
}
