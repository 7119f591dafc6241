//! The crash model and the two baselines that it is set against.

use super::split::Split;
use crate::EstimateOptions;
use crate::dataset::{Dataset, Event, Replication, Source};
use crate::design::Design;
use crate::estimates::unidentified;
use crate::fit::Fit;
use crate::likelihood::probabilities;
use crate::sample::Cell;
use crate::search::Stop;
use lanerisk_base::{Result, excerpt};
use lanerisk_numeric::KMH;
use lanerisk_safety::{CellSize, ModelSpec, Outcome, Term};

const TTC: &str = "ttc";
const SPEED: &str = "speed";
const TRAFFIC: [&str; 2] = ["flow_veh_h", "speed_kmh"];
/// The columns that the baselines read, where a data set has them.
pub(super) const COLUMNS: [&str; 4] = [TTC, SPEED, TRAFFIC[0], TRAFFIC[1]];

/// Something that gives each cell a score for each outcome, a higher one for a likelier crash.
pub(super) enum Predictor<'a> {
    Logit { data: &'a Dataset, design: Design },
    Conflicts { data: &'a Dataset, ttc: Source, longest: f64 },
}

/// One cell's scores.
pub(super) struct Prediction<'a> {
    pub cell: Cell<'a>,
    /// By outcome, and last for any crash.
    pub scores: Vec<f64>,
}

/// A predictor's scores after it has seen one training sample.
pub(super) struct Predictions<'a> {
    pub training: Vec<Prediction<'a>>,
    pub test: Vec<Prediction<'a>>,
    pub warnings: Vec<String>,
}

impl<'a> Predictor<'a> {
    /// The count of observations with a time to collision up to `longest`, or why there is none.
    pub fn conflicts(data: &'a Dataset, longest: f64) -> Result<Self, String> {
        match data.source(TTC) {
            Some(ttc @ Source::Observation(_)) => Ok(Self::Conflicts { data, ttc, longest }),
            _ => Err(format!(
                "the observations have no column `{TTC}`, and the features do not determine it"
            )),
        }
    }

    pub fn predict(
        &self,
        split: &Split,
        outcomes: usize,
        options: &EstimateOptions,
    ) -> Result<Predictions<'a>> {
        let (Self::Logit { data, .. } | Self::Conflicts { data, .. }) = *self;
        let samples = split.samples(data, options.pool_replications);
        let mut warnings = Vec::new();
        let [training, test] = match self {
            Self::Logit { design, .. } => {
                let fit = fit_what_is_finite(design, &samples[0], options, &mut warnings)?;
                samples.map(|cells| predict_by_logit(&fit, &cells))
            }
            &Self::Conflicts { ttc, longest, .. } => samples.map(|cells| {
                let predict = |cell| Prediction {
                    cell,
                    scores: vec![conflicts(&cell, ttc, longest); outcomes + 1],
                };
                cells.into_iter().map(predict).collect()
            }),
        };
        Ok(Predictions { training, test, warnings })
    }
}

fn predict_by_logit<'a>(fit: &Fit, cells: &[Cell<'a>]) -> Vec<Prediction<'a>> {
    let predict = |(&cell, mut scores): (&Cell<'a>, Vec<f64>)| {
        scores.push(scores.iter().sum());
        Prediction { cell, scores }
    };
    cells.iter().zip(probabilities(&fit.design, cells, fit.values())).map(predict).collect()
}

/// A converged fit. A part of a data set often lacks the few crashes that keep some coefficient
/// finite, so such a coefficient is dropped, with a warning, and the rest are fitted again.
fn fit_what_is_finite<'a>(
    design: &Design,
    cells: &[Cell<'a>],
    options: &EstimateOptions,
    warnings: &mut Vec<String>,
) -> Result<Fit<'a>> {
    let mut design = design.clone();
    loop {
        let fit = Fit::new(design.clone(), cells, options.max_iterations)?;
        let Some(failure) = fit.failure() else {
            warnings.extend(unidentified(&fit).1);
            return Ok(fit);
        };
        let Stop::Unbounded(adrift) = &fit.maxima.best.stop else { return Err(failure) };
        let slopes: Vec<_> = adrift.iter().copied().filter(|&p| !design.is_constant(p)).collect();
        if slopes.is_empty() {
            return Err(failure);
        }
        warnings
            .push(format!("fitted without {}, for want of a finite estimate", fit.names(&slopes)));
        for p in slopes {
            (design.fixed[p], design.given[p]) = (true, design.neutral(p));
        }
    }
}

/// Observations in conflict, per replication.
fn conflicts(cell: &Cell, ttc: Source, longest: f64) -> f64 {
    let in_conflict = |ttc: f32| ttc > 0.0 && ttc <= longest as f32;
    let times = cell.replications.iter().flat_map(|own| ttc.values(cell.event, own));
    let count = times.filter(|&ttc| in_conflict(ttc)).count();
    count as f64 / cell.replications.len() as f64
}

/// `data` with each replication reduced to one observation of flow and speed, or why it cannot be.
pub(super) fn traffic(data: &Dataset, cell: CellSize) -> Result<Dataset, String> {
    let recorded = TRAFFIC.map(|name| data.source(name).filter(|s| matches!(s, Source::Event(_))));
    let speed = data.source(SPEED);
    let reduce = |event: &Event, replication: &Replication| {
        let simulated = speed.map_or([f32::NAN; 2], |speed| edie(event, replication, speed, cell));
        let value = |which: usize| {
            let recorded = recorded[which].map(|source| source.value(event, replication, 0));
            let value = recorded.into_iter().chain([simulated[which]]).find(|x| !x.is_nan());
            value.ok_or_else(|| {
                let (name, event) = (TRAFFIC[which], excerpt(&event.name, 40));
                format!("event `{event}` has no `{name}`, and its observations have no `{SPEED}`")
            })
        };
        let values = vec![value(0)?, value(1)?];
        Ok(Replication { number: replication.number, observations: 1, values })
    };
    let event = |event: &Event| {
        let replications = event.replications.iter().map(|each| reduce(event, each));
        Ok(Event {
            name: event.name.clone(),
            values: Vec::new(),
            replications: replications.collect::<Result<_, String>>()?,
            ..*event
        })
    };
    Ok(Dataset {
        folder: data.folder.clone(),
        about: None,
        event_columns: Vec::new(),
        observation_columns: TRAFFIC.map(String::from).into(),
        events: data.events.iter().map(event).collect::<Result<_, String>>()?,
    })
}

/// Flow in veh/h and speed in km/h by Edie's definitions: the distance travelled in a cell over
/// its area, and over the time spent in it. Each observation is one second.
fn edie(event: &Event, replication: &Replication, speed: Source, cell: CellSize) -> [f32; 2] {
    let speeds = speed.values(event, replication).map(f64::from);
    let known = speeds.filter(|speed| !speed.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), speed| (sum + speed, count + 1.0));
    let distance = sum / count * replication.observations as f64;
    let flow = 3600.0 * distance / (cell.length * f64::from(cell.period));
    [flow as f32, (sum / count / KMH) as f32]
}

/// A multinomial logit of the same outcomes on the columns of [`traffic`].
pub(super) fn traffic_model(spec: &ModelSpec) -> ModelSpec {
    let outcome = |outcome: &Outcome| {
        let term = |feature: Option<&str>| {
            Term::plain(
                format!("{}_{}", outcome.key(), feature.unwrap_or("constant")),
                feature.map(String::from),
            )
        };
        let terms = [None, Some(TRAFFIC[0]), Some(TRAFFIC[1])].map(term).into();
        Outcome { available: Vec::new(), terms, ..outcome.clone() }
    };
    let outcomes: Vec<_> = spec.outcomes.iter().map(outcome).collect();
    let terms = outcomes.iter().flat_map(|outcome| &outcome.terms);
    let coefficients = terms.map(|term| (term.coefficient.clone(), 0.0)).collect();
    ModelSpec {
        outcomes,
        coefficients,
        nest: None,
        fixed: Vec::new(),
        errors: Default::default(),
        correlations: Default::default(),
        signs: Default::default(),
        ceiling: 1.0,
        ..spec.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flow_and_speed_follow_from_the_seconds_spent_in_a_cell() {
        // 100 vehicles in 5 minutes, each in the 50 m for 2 s at 25 m/s.
        let replication = Replication { number: 0, observations: 200, values: vec![25.0; 200] };
        let event = Event {
            name: String::new(),
            outcome: None,
            weight: 1.0,
            values: Vec::new(),
            replications: Vec::new(),
        };
        let traffic = edie(&event, &replication, Source::Observation(0), CellSize::default());
        assert_eq!(traffic, [1200.0, 90.0]);
    }
}
