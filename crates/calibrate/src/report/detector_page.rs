//! The page of observed against simulated detector readings.

use maud::{Markup, html};

use crate::detectors::{DetectorCalibration, StationFit, mean};
use lanerisk_numeric::statistics::quantile;
use lanerisk_records::screen::report as screening;
use lanerisk_records::{Clock, DAY};
use lanerisk_report::Rows;
use lanerisk_report::html::{
    Axis, Chart, Point, Size, Tone, cautions, figure, finding, grid, page, section,
};
use lanerisk_report::text::duration;

const MOST_CHARTED: usize = 60;
const MOST_FINDINGS: usize = 200;

pub(super) fn render(done: &DetectorCalibration) -> String {
    let verdict = done.verdict();
    let has_speeds = done.fit().speed.is_some();
    let kinds = if has_speeds { &[false, true][..] } else { &[false] };
    let charted = done.stations().iter().take(MOST_CHARTED);
    let charts = charted.flat_map(|station| {
        kinds.iter().map(move |&of_speeds| over_time(done, station, of_speeds))
    });
    let body = html! {
        (finding(Tone::Plain, &verdict[0], html! { p { (verdict[1..].join(" ")) } }))
        (cautions(&done.warnings()))
        (section("Fit by station", html! {
            p { "RMSN is the root mean square error over the observed mean. Theil's U runs from 0, a perfect fit, to 1; its three shares say where the error comes from, and in a good fit most is covariance. GEH is of each period's count as an hourly flow." }
            (figure(&format!("Counts in {}", duration(done.observed.period)), done.fit_rows(false).markup(1)))
            @if has_speeds { (figure("Speeds in km/h", done.fit_rows(true).markup(1))) }
        }))
        (section("Observed and simulated", html! {
            p { "The line is the mean of the replications, and the band holds the middle 80% of them." }
            (grid(2, charts))
        }))
        (section("The search", search(done)))
        (section("Screening", screened(done)))
    };
    page(&format!("{}: calibration to detectors", done.scenario().name()), &done.readings(), body)
}

fn over_time(done: &DetectorCalibration, station: &StationFit, of_speeds: bool) -> Markup {
    let (observed, runs) = (&done.observed, &done.after.runs);
    let start = if done.clock == Clock::Dated { done.start.rem_euclid(DAY) } else { done.start };
    let time = |period: usize| (start + period as i64 * observed.period) as f64;
    let simulated = |period| {
        if of_speeds {
            runs.speeds(station.index, period)
        } else {
            runs.counts(station.index, period)
        }
    };
    let periods = || 0..observed.periods;
    let seen = periods().filter_map(|period| {
        let reading = observed.readings[station.index][period]?;
        let y = if of_speeds { reading.speed? } else { reading.count };
        Some(Point { x: time(period), y, tip: "observed".to_owned() })
    });
    let spread = |period| {
        Some((time(period), quantile(simulated(period), 0.1)?, quantile(simulated(period), 0.9)?))
    };
    let (what, unit) = if of_speeds { ("speed", "km/h") } else { ("count", "vehicles") };
    let chart =
        Chart::new(Size::Half, Axis::clock("start of period"), Axis::linear(unit).including(0.0))
            .band("simulated", periods().filter_map(spread))
            .line(
                "simulated",
                periods().filter_map(|period| Some((time(period), mean(&simulated(period))?))),
            )
            .points("observed", seen);
    figure(&format!("{}: {what}", station.station), chart)
}

fn search(done: &DetectorCalibration) -> Markup {
    let errors =
        (1..).zip(&done.fitted.history).map(|(iteration, error)| (f64::from(iteration), *error));
    let chart = Chart::new(
        Size::Half,
        Axis::linear("iteration"),
        Axis::linear("mean squared error").including(0.0),
    );
    html! {
        p { "Detectors say little about most behaviour parameters one by one: trust the fitted set as a whole, not a single value." }
        (grid(2, [
            figure("Error of the perturbed trials: 1 is an RMSN of 10% for counts and 15% for speeds", chart.line("error", errors)),
            figure("Behaviour", done.parameter_rows().markup(1)),
        ]))
    }
}

fn screened(done: &DetectorCalibration) -> Markup {
    let each = done.findings.iter().take(MOST_FINDINGS);
    let rows = each.map(|found| {
        vec![
            found.station.clone(),
            found.day.clone(),
            found.reason.meaning().to_owned(),
            found.detail.clone(),
        ]
    });
    html! {
        @if done.findings.is_empty() {
            p { "Nothing was found wrong with the readings." }
        } @else {
            (screening::by_reason(&done.findings).markup(4))
            (Rows::new(&["station", "day", "found", "detail"], rows).markup(4))
        }
    }
}
