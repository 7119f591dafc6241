//! A plausible daily flow for each section: the usual one for its lanes, at the level of the counts.

use lanerisk_records::sections::Section;
use lanerisk_records::volumes::counts::Count;
use lanerisk_records::volumes::sites::Site;

/// This far along a carriageway from its only count, in km, a guess is halfway to the region's level.
const COUNT_REACH: f64 = 40.0;
/// Along one carriageway, flow follows only this part of the usual effect of more or fewer lanes.
const LANE_EFFECT: f64 = 0.5;
/// In setting the level of ramps, that of the carriageways is worth this many counts on ramps.
const CARRIAGEWAY_SAY: f64 = 2.0;

pub(super) fn guesses(sections: &[Section], counts: &[Count]) -> Vec<f64> {
    let (on_ramps, on_carriageways): (Vec<_>, Vec<_>) =
        samples(counts).partition(|(site, _)| sections[site.section].is_ramp);
    // Levels are logarithms of counted over usual flows.
    let sum = |samples: &[(Site, f64)]| -> f64 {
        samples.iter().map(|(site, flow)| (flow / sections[site.section].usual).ln()).sum()
    };
    let level = match on_carriageways.len() {
        0 => sum(&on_ramps) / (on_ramps.len() as f64 + CARRIAGEWAY_SAY),
        count => sum(&on_carriageways) / count as f64,
    };
    let ramp_level =
        (sum(&on_ramps) + CARRIAGEWAY_SAY * level) / (on_ramps.len() as f64 + CARRIAGEWAY_SAY);

    let guess = |section: &Section| {
        if section.is_ramp {
            return section.usual * ramp_level.exp();
        }
        let mut weights = 1.0 / COUNT_REACH;
        let mut logarithms = weights * (section.usual.ln() + level);
        for (site, flow) in on_carriageways.iter().filter(|(site, _)| site.road == section.leg.road)
        {
            let away = (section.leg.from - site.chainage).max(site.chainage - section.leg.to);
            let weight = 1.0 / (0.2 + away.max(0.0) / 1000.0);
            let lanes = LANE_EFFECT * (section.usual / sections[site.section].usual).ln();
            (weights, logarithms) = (weights + weight, logarithms + weight * (flow.ln() + lanes));
        }
        (logarithms / weights).exp()
    };
    sections.iter().map(guess).collect()
}

/// Sites with their daily flows. Over a day a road's two directions differ by about 4% (BASt, 2017),
/// so a count speaks for the opposite carriageway too.
fn samples(counts: &[Count]) -> impl Iterator<Item = (Site, f64)> {
    counts.iter().flat_map(|count| {
        let each = count.aadt / count.sites.len() as f64;
        count.sites.iter().chain(&count.opposite).map(move |&site| (site, each))
    })
}
