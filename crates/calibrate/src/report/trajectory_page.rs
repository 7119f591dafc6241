//! The page of observed against simulated trajectories.

use maud::{Markup, html};

use crate::trajectories::measures::{Quantity, Statistics};
use crate::trajectories::{Sensitivity, TrajectoryCalibration};
use lanerisk_report::html::{
    Axis, Chart, Point, Size, Tone, cautions, figure, finding, grid, page, section, with_code,
};
use lanerisk_report::{Rows, text};

pub(super) fn render(done: &TrajectoryCalibration) -> String {
    let verdict = done.verdict();
    let compared = done.observed.statistics.measures().map(|measure| match measure {
        Quantity::LaneChanges => lane_changes(done),
        _ => distribution(done, measure),
    });
    let body = html! {
        (finding(Tone::Plain, &verdict[0], html! { p { (with_code(&verdict[1..].join(" "))) } }))
        (cautions(&done.warnings()))
        (section("Fit", html! {
            p { "Theil's U runs from 0, a perfect fit, to 1. It compares each measure's minimum, nine deciles and maximum. A maximum can decide it alone, so it is also given for the deciles. The paper's figures (Lima Azevedo, Cardoso and Ben-Akiva, arXiv:1810.04776) are from another road, and are a yardstick, not a pass mark." }
            (done.fit_rows().markup(1))
        }))
        (section("Observed and simulated", html! {
            p { "Both sides are measured from positions at whole seconds, in the lanes and between the chainages that were observed. The charts show the deciles; fit.csv also has the extremes." }
            (grid(2, compared))
        }))
        @if !done.groups().is_empty() { (section("Sensitivity", sensitivity(done))) }
        @if !done.search.parameters.is_empty() { (section("The search", search(done))) }
    };
    let title = format!("{}: calibration to trajectories", done.scenario().name());
    page(&title, &done.recording(), body)
}

fn distribution(done: &TrajectoryCalibration, measure: Quantity) -> Markup {
    let deciles = |side: &Statistics| -> Vec<(f64, f64)> {
        let inner = side.of(measure).iter().skip(1).zip(1..=9_u8);
        inner.map(|(&value, k)| (10.0 * f64::from(k), value.into())).collect()
    };
    let point = |(x, y)| Point { x, y, tip: "observed".to_owned() };
    let values = Axis::linear(measure.unit()).including(0.0);
    let chart = Chart::new(Size::Half, Axis::linear("percentile"), values)
        .line("after", deciles(&done.after))
        .line("before", deciles(&done.before))
        .points("observed", deciles(&done.observed.statistics).into_iter().map(point));
    figure(measure.name(), chart)
}

fn lane_changes(done: &TrajectoryCalibration) -> Markup {
    let row = |(k, way): (usize, &&str)| {
        let sides = [&done.observed.statistics, &done.before, &done.after];
        let counts = sides.map(|side| text::mean_count(side.of(Quantity::LaneChanges)[k].into()));
        [way.to_string()].into_iter().chain(counts).collect()
    };
    let rows = Quantity::LaneChanges.statistics().iter().enumerate().map(row);
    let rows = Rows::new(&["direction", "observed", "before", "after"], rows);
    figure(Quantity::LaneChanges.name(), rows.markup(1))
}

fn sensitivity(done: &TrajectoryCalibration) -> Markup {
    html! {
        p { "Sobol' indices are shares of the variance of a measure's error: the first-order index is what a factor explains alone, and the total what it has a part in. These are means over the measures; sensitivity.csv has each. Any change that touches a driver reshuffles the traffic, so totals have a floor of noise, and only their order is used." }
        (grid(2, [
            figure("Groups of parameters", index_rows("group", done.groups()).markup(1)),
            figure("Parameters in the groups that were kept", index_rows("parameter", done.parameters()).markup(1)),
        ]))
    }
}

fn search(done: &TrajectoryCalibration) -> Markup {
    let misfits = (1..).map(|k: u32| f64::from(k)).zip(done.search.median_misfits.iter().copied());
    let chart =
        Chart::new(Size::Half, Axis::linear("generation"), Axis::linear("misfit").including(0.0));
    html! {
        p { "Parameters can make up for one another, so trust the fitted set as a whole, not a single value. A misfit of 1 is about as good as the paper's." }
        (grid(2, [
            figure("Median misfit of each generation", chart.line("misfit", misfits)),
            figure("Behaviour", done.parameter_rows().markup(1)),
        ]))
    }
}

pub(super) fn index_rows<'a>(of: &str, ranked: impl IntoIterator<Item = &'a Sensitivity>) -> Rows {
    let row = |one: &Sensitivity| {
        let [first_order, total] =
            [one.mean.first_order, one.mean.total].map(|it| format!("{it:.3}"));
        vec![
            one.name.to_owned(),
            first_order,
            total,
            if one.kept { "yes" } else { "no" }.to_owned(),
        ]
    };
    Rows::new(&[of, "first order", "total", "kept"], ranked.into_iter().map(row))
}
