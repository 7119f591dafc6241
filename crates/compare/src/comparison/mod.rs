//! Designs compared over paired replications.
//!
//! Replication n of every side meets the same drivers at the same times, since draws are keyed by
//! the seed, the replication and the OD pair's names. Monte Carlo error then largely cancels in the ratios.

mod alternative;
mod cautions;
mod indicator;
mod lineup;
mod paired;
mod plan;
mod ratio;
mod stretches;
pub(crate) mod trips;

use std::ops::Range;

pub use alternative::Alternative;
pub(crate) use alternative::overall_ratios;
pub(crate) use indicator::Indicator;
use lanerisk_base::{Result, in_order, printable};
use lanerisk_runs::{Replicated, Replicator, Run, RunOptions, Size};
use lanerisk_safety::{Assessor, Risk};
use lanerisk_scenario::Scenario;
pub use lineup::Lineup;
pub use plan::{ComparisonPlan, Sweep};
pub(crate) use ratio::find;
pub use ratio::{Ratio, Verdict};
pub use stretches::StretchRatios;

/// With fewer replications an interval is too often narrow by luck to stop on.
const LEAST_FOR_PRECISION: u32 = 10;

/// Alternatives measured against a base.
#[derive(Debug, Clone)]
pub struct Comparison {
    base: Run,
    alternatives: Vec<Alternative>,
    pub(crate) stretch_m: f64,
    /// The precision that was asked for.
    pub(crate) precision: Option<f64>,
    /// Whether the base chose its crash model.
    pub(crate) names_a_model: bool,
    /// What was found in the folder that it was written to. It is in none of the files.
    #[doc(hidden)]
    pub folder_warning: Option<String>,
}

/// Runs the base and every alternative, and works out their ratios.
pub fn compare(plan: &ComparisonPlan, options: &RunOptions) -> Result<Comparison> {
    let lineup = plan.lineup()?;
    let mut pool = Pool::new(&lineup);
    let mut wanted = lineup.base.replications();
    if plan.precision.is_some() {
        wanted = wanted.max(LEAST_FOR_PRECISION).min(plan.max_replications);
    }
    while pool.replications() < wanted {
        lineup.replicate(pool.replications()..wanted, options, |part| {
            pool.add(part);
            Ok(())
        })?;
        if let Some(precision) = plan.precision {
            wanted = needed(wanted, pool.widest_margin(), precision).min(plan.max_replications);
        }
    }
    Ok(Comparison { precision: plan.precision, ..pool.finish() })
}

/// The replications to have after the next batch. It depends on results alone, never on threads.
fn needed(done: u32, margin: f64, precision: f64) -> u32 {
    if margin <= precision {
        return done;
    }
    // Margins shrink with the root of the count, but a heavy tail makes that a rough guide.
    let growth = (1.1 * (margin / precision).powi(2)).clamp(1.2, 2.0);
    (f64::from(done) * growth).ceil() as u32
}

impl Lineup {
    /// Hands `take` each replication of each side in turn, the base first.
    pub fn replicate(
        &self,
        replications: Range<u32>,
        options: &RunOptions,
        take: impl FnMut(Replicated) -> Result<()> + Send,
    ) -> Result<()> {
        Size::of(self.sides(), replications.len() as u32).check()?;
        let second = Assessor::keeping(&self.second_model(), None, options.vector)?;
        let prepare = |side| Ok(Replicator::of_run(side, options.vector)?.scoring(second.clone()));
        let sides: Vec<Replicator> = self.sides().map(prepare).collect::<Result<_>>()?;
        let seconds = (replications.len() * sides.len()) as u64 * self.base.timing.duration as u64;
        let counter = options.progress.counter(seconds);
        let items = replications.flat_map(|number| sides.iter().map(move |side| (number, side)));
        in_order(items, |(number, side)| side.replicate(number, &mut [], Some(&counter)), take)
    }
}

/// The replications of every side so far.
pub struct Pool<'a> {
    lineup: &'a Lineup,
    /// The base first.
    sides: Vec<DesignRun>,
    parts: usize,
}

struct DesignRun {
    run: Run,
    /// The same traffic by the second model.
    second_opinion: Risk,
}

impl<'a> Pool<'a> {
    pub fn new(lineup: &'a Lineup) -> Self {
        let model = lineup.second_model();
        let side = |scenario: &Scenario| DesignRun {
            run: Run::new(scenario),
            second_opinion: Risk::new(&model, scenario.extent()).scaled(scenario.scale(&model)),
        };
        Self { lineup, sides: lineup.sides().map(side).collect(), parts: 0 }
    }

    /// Parts must come in the order of [`Lineup::replicate`].
    pub fn add(&mut self, mut part: Replicated) {
        let turn = self.parts % self.sides.len();
        self.sides[turn].second_opinion.add(part.assessments.remove(1));
        self.sides[turn].run.add(part);
        self.parts += 1;
    }

    fn replications(&self) -> u32 {
        (self.parts / self.sides.len()) as u32
    }

    fn widest_margin(&self) -> f64 {
        let margin = |side: &DesignRun| alternative::total(&self.sides[0].run, &side.run).margin();
        self.sides[1..].iter().map(margin).fold(0.0, f64::max)
    }

    pub fn finish(mut self) -> Comparison {
        self.sides.iter_mut().for_each(|side| side.run.count_replications());
        let base = self.sides.remove(0);
        let sides = self.lineup.entries.iter().zip(self.sides);
        let alternatives = sides
            .map(|(entry, side)| {
                let mut alternative = Alternative::new(self.lineup, entry, &base, side);
                alternative.warnings = cautions::of_alternative(&base.run, &alternative);
                alternative
            })
            .collect();
        let mut comparison = Comparison {
            base: base.run,
            alternatives,
            stretch_m: self.lineup.stretch_m,
            precision: None,
            folder_warning: None,
            names_a_model: self.lineup.names_a_model,
        };
        let appraisals = comparison.appraisals();
        for (alternative, appraisal) in comparison.alternatives.iter_mut().zip(appraisals) {
            alternative.warnings.extend(appraisal.waiting_warning());
        }
        comparison
    }
}

impl Comparison {
    /// The results of the base alone.
    pub fn base(&self) -> &Run {
        &self.base
    }

    /// In the order given, each with all the values of any sweep.
    pub fn alternatives(&self) -> &[Alternative] {
        &self.alternatives
    }

    /// The base, then each alternative.
    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run> {
        std::iter::once(&self.base).chain(self.alternatives.iter().map(Alternative::run))
    }

    /// The warnings that concern no one alternative.
    pub(crate) fn general_warnings(&self) -> Vec<String> {
        cautions::of_comparison(self)
    }

    /// Every reason to doubt the results, each alternative's behind its name.
    pub fn warnings(&self) -> Vec<String> {
        let named = self.alternatives.iter().flat_map(|alternative| {
            alternative
                .warnings()
                .into_iter()
                .map(|warning| format!("{}: {warning}", alternative.name()))
        });
        let all =
            self.general_warnings().into_iter().chain(named).chain(self.folder_warning.clone());
        all.map(|warning| printable(&warning)).collect()
    }
}
