//! Scores a stream of frames: one replication, or one file of trajectories.

use serde::{Deserialize, Serialize};

use super::cells::{CellCounter, CellTable};
use super::conflicts::{Conflict, ConflictFinder};
use super::frame::Frame;
use super::logit::{Scorer, Scores};
use super::model::Model;
use super::replay::{Replay, ReplayRecorder};
use super::tail::Tail;
use crate::error::Result;
use crate::numeric::vector::{VectorLevel, vectorised};

/// Takes frames in order of time. Its memory grows only with the cells and the conflicts.
#[derive(Debug, Clone)]
pub(crate) struct Assessor {
    scorer: Scorer,
    cells: CellCounter,
    tails: Vec<Tail>,
    conflicts: ConflictFinder,
    replay: Option<ReplayRecorder>,
    vector: VectorLevel,
}

/// What one stream of frames came to.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Assessment {
    pub cells: CellTable,
    /// By outcome.
    pub tails: Vec<Tail>,
    pub conflicts: Vec<Conflict>,
    pub replay: Option<Replay>,
}

impl Assessor {
    pub fn new(model: &Model, vector: VectorLevel) -> Result<Self> {
        let outcomes = model.spec.outcomes.len();
        Ok(Self {
            scorer: Scorer::new(model, vector)?,
            cells: CellCounter::new(model.spec.cell, outcomes),
            tails: vec![Tail::default(); outcomes],
            conflicts: ConflictFinder::default(),
            replay: None,
            vector,
        })
    }

    /// Also keeps a minute of the traffic, for the report.
    #[must_use]
    pub fn with_replay(self) -> Self {
        Self { replay: Some(ReplayRecorder::default()), ..self }
    }

    /// Returns the frame's scores, for whoever writes observations.
    pub fn observe(&mut self, frame: &Frame) -> &Scores {
        let scores = self.scorer.score(frame);
        if let Some(replay) = &mut self.replay {
            replay.record(frame, scores);
        }
        if frame.is_empty() {
            return scores;
        }
        vectorised!(self.vector, |simd| {
            self.cells.record(simd, frame, scores);
            for (outcome, tail) in self.tails.iter_mut().enumerate() {
                tail.record(simd, scores.of_outcome(outcome), frame.len);
            }
            self.conflicts.record(simd, frame);
        });
        scores
    }

    pub fn finish(self) -> Assessment {
        Assessment {
            cells: self.cells.finish(),
            tails: self.tails,
            conflicts: self.conflicts.finish(),
            replay: self.replay.map(ReplayRecorder::finish),
        }
    }
}
