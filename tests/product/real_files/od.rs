//! Tables of origins and destinations.

use lanerisk::Scenario;

use super::{assert_holds, case, says};
use crate::support::Folder;

fn with_table(folder: &Folder, table: &str) {
    let demand = format!("demand: (table: {table:?}, arrivals: even)");
    folder.write(
        "s.ron",
        format!(r#"Scenario(network: "network.ron", warmup: 0, duration: 3600, {demand})"#),
    );
}

/// The vehicles that a table asks for in an hour, and the share of heavy ones on the road.
fn traffic(folder: &Folder, table: &str) -> (u64, f64) {
    with_table(folder, table);
    let scenario = Scenario::load(folder.path("s.ron")).unwrap();
    let (mut heavy, mut all) = (0, 0);
    let tally = lanerisk::Simulator::new(&scenario).unwrap().replicate(0, |frame| {
        all += frame.states().len();
        heavy += frame.states().filter(|state| state.heavy).count();
    });
    (tally.vehicles.demanded, heavy as f64 / all as f64)
}

#[test]
fn heavy_shares_may_be_in_per_cent() {
    let folder = case("od");
    folder.write("fraction.csv", "from,to,flow,heavy_share\nmain,main,2000,0.25\n");
    folder.write("saved.csv", "from,to,flow,Trucks (%)\nmain,main,2000,0.25\n");
    let expected = traffic(&folder, "fraction.csv");
    assert!(expected.1 > 0.2, "{expected:?}");
    for table in ["hgv.csv", "percent.csv", "saved.csv"] {
        assert_eq!(traffic(&folder, table), expected, "{table}");
    }
    assert_holds(&says(&folder, "check s.ron"), &["`Trucks (%)` stays under 1"]);
}

#[test]
fn times_may_be_those_of_the_clock_and_flows_at_any_rate() {
    let folder = case("od");
    folder.write("seconds.csv", "from,to,flow,start,end\nmain,main,1000,0,900\n");
    folder.write("rate.csv", "from,to,Flow (veh/15 min),start,end\nmain,main,250,23:45,00:00\n");
    folder.write("trips.csv", "from,to,trips,start,end\nmain,main,250,7:00 AM,7:15 AM\n");
    let expected = traffic(&folder, "seconds.csv");
    assert_eq!(expected.0, 250);
    for table in ["rate.csv", "trips.csv", "clock.csv"] {
        assert_eq!(traffic(&folder, table), expected, "{table}");
    }
    assert_holds(&says(&folder, "check s.ron"), &["time 0 is the earliest start, 07:00"]);
}

#[test]
fn a_matrix_gives_the_same_flows_as_a_list() {
    let folder = case("od");
    folder.write("plain.csv", "from,to,flow\nmain,main,2400\nmain,exit,300\nentry,main,300\n");
    folder.write("square.csv", ";main;entry;exit\nmain;2400;0;300\nentry;300;0;\nexit;0;0;0\n");
    let tabs = "From \\ To\tMain\tExit\tRemarks\nMain\t2400\t300\tchecked\nEntry\t300\t\t\n";
    folder.write("tabs.txt", tabs);
    let expected = traffic(&folder, "plain.csv");
    assert_eq!(expected.0, 3000);
    for table in ["matrix.csv", "matrix.xlsx", "square.csv", "tabs.txt", "pairs.csv"] {
        assert_eq!(traffic(&folder, table), expected, "{table}");
        assert_holds(&says(&folder, "check s.ron"), &["3 OD pairs"]);
    }
}

#[test]
fn what_is_not_used_or_does_not_add_up_is_named() {
    let folder = case("od");
    with_table(&folder, "t.csv");
    folder.write("t.csv", "from,to,flow,buses,period,note\nmain,main,900,12,AM,ok\n");
    assert_holds(&says(&folder, "check s.ron"), &["not used: `buses`, `period`\n"]);
    folder.succeeds("run s.ron --set duration=60 --shard 0/1 -o parts", &[]);
    assert_holds(&says(&folder, "merge parts"), &["not used: `buses`"]);
    folder.write("t.csv", "OD,main,exit,Sum\nmain,2400,300,2900\n");
    assert_holds(&says(&folder, "check s.ron"), &["add up to 2700, but their total is 2900"]);
    for (table, cause) in [
        ("OD,main,exot\nmain,2400,300\n", "`exot`"),
        ("OD,main,exit\nexit,5,\n", "cannot start"),
        ("To \\ From,main,entry\nmain,2400,300\n", "transpose"),
        ("from,to,flow,start,end\nmain,main,900,0,07:15\n", "some are times of day"),
    ] {
        folder.write("t.csv", table);
        assert_holds(&folder.refuses("check s.ron", &[]), &["t.csv", cause]);
    }
}

#[test]
fn daily_flows_are_not_taken_for_hourly_ones() {
    let folder = case("od");
    folder.write("t.csv", "from,to,flow (veh/day)\nmain,main,48000\n");
    assert_eq!(traffic(&folder, "t.csv").0, 2000);
    folder.write("t.csv", "from,to,flow\nmain,main,48000\n");
    assert_holds(&folder.refuses("check s.ron", &[]), &["t.csv", "12 times", "veh/day"]);
    assert!(!says(&folder, "check s.ron --set demand.scale=0.08").contains("times"));
    folder.write("t.csv", "from,to,flow (veh/h)\nmain,main,48000\n");
    assert_holds(&says(&folder, "check s.ron"), &["12 times"]);
}
