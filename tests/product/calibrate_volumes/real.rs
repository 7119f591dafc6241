//! Real roads and real counts.

use lanerisk::Scenario;

use super::{passing, total};
use crate::support::{Folder, data};

fn rmsn(pairs: &[(f64, f64)]) -> f64 {
    let squares: f64 = pairs.iter().map(|(found, counted)| (found - counted).powi(2)).sum();
    (squares * pairs.len() as f64).sqrt() / pairs.iter().map(|(_, counted)| counted).sum::<f64>()
}

fn calibrate(folder: &Folder, scenario: &str, counts: &str, flags: &str) -> serde_json::Value {
    let words = ["volumes", scenario, "--observed", counts];
    folder.succeeds(&format!("calibrate -o year {flags}"), &words);
    folder.json("year/calibration.json")
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn genevas_simulated_daily_flows_are_within_8_per_cent_of_its_counts() {
    let (folder, table) = (Folder::new(), data("geneva/volumes.csv"));
    let counts = folder.rows(&table);
    let places: Vec<_> =
        counts.iter().map(|row| (row.text("road"), row.number("chainage_m"))).collect();
    for start in ["geneva/scenario.ron", "geneva/network.ron"] {
        calibrate(&folder, &data(start), &table, "");
        let passed = passing(&Scenario::load(folder.path("year/scenario.ron")).unwrap(), &places);
        let pairs =
            passed.iter().zip(&counts).map(|(hours, row)| (total(hours), row.number("aadt")));
        let error = rmsn(&pairs.collect::<Vec<_>>());
        println!("{start}: {error:.4}");
        assert!(error < 0.08, "{start}: {error}");
    }
}

#[test]
#[ignore = "needs LANERISK_DATA"]
fn hannovers_counts_are_read_as_published_and_predict_each_other() {
    let folder = Folder::new();
    folder.succeeds("import -o road", &[&data("hannover/roads.osm.gz")]);
    let place = "--column lat=Koor_WGS84_N --column lon=Koor_WGS84_E --column name=DZ_Name \
        --column heavy_share=pSV_MobisSo_Q";
    let both_ways = format!("{place} --column aadt=DTV_Kfz_MobisSo_Q");
    let each_way = format!(
        "{place} --column aadt=DTV_Kfz_MobisSo_Ri1 --column opposite_aadt=DTV_Kfz_MobisSo_Ri2 \
         --column direction=Hi_Ri1"
    );
    // The whole country's table, in Latin-1, has the same stations and hundreds that lie elsewhere.
    for (table, flags, used) in [("hannover", both_ways, 22), ("germany-2017", each_way, 44)] {
        let summary =
            calibrate(&folder, "road/scenario.ron", &data(&format!("{table}/counts.csv")), &flags);
        let error = |fit: &str| summary[fit]["rmsn"].as_f64().unwrap();
        assert_eq!(summary["fit"]["pairs"], used, "{}", summary["warnings"]);
        assert!(error("fit") < 0.02, "{}", error("fit"));

        // Held out, they must beat the mean of the counts by half.
        let counted: Vec<_> =
            folder.rows("year/fit.csv").iter().map(|row| row.number("counted")).collect();
        let mean = counted.iter().sum::<f64>() / counted.len() as f64;
        let by_mean = rmsn(&counted.iter().map(|&count| (mean, count)).collect::<Vec<_>>());
        assert!(error("held_out_fit") < by_mean / 2.0, "{} for {by_mean}", error("held_out_fit"));
    }
    let counts = folder.rows("year/fit.csv");
    let first_way = |name: &str| counts.iter().find(|row| row.text("name") == name).unwrap();
    assert_eq!(first_way("Dedensen").number("counted"), 46_785.0);
    assert!(first_way("Dedensen").text("road").starts_with("A 2 eastbound"));
    assert!(first_way("Hildesheim").text("road").starts_with("A 7 northbound"));
}
