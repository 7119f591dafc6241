//! The crash model: features, scores, the nested logit and cells.
//!
//! It sees traffic only as [`Frame`]s, and knows nothing of where they came from.
//!
//! - An **observation** is one vehicle at one whole second.
//! - An **outcome** is a kind of crash: rear-end (RE), lane-change (LC), run-off-road (ROR).
//! - A **cell** is a length of one road for one period; a **place** is that length at all times.

mod assess;
pub mod cells;
pub mod conflicts;
pub(crate) mod counter;
mod driving;
pub mod factors;
pub mod features;
mod formula;
mod frame;
mod kind;
pub(crate) mod ledger;
mod logit;
mod memory;
pub mod model;
pub mod physics;
pub mod replay;
pub mod risk;
mod rows;
pub mod scale;
mod sensitivity;
pub mod severity;
mod tail;
pub mod term;
pub mod year;

pub use assess::{Assessment, Assessor};
pub use conflicts::Conflict;
pub use factors::Factor;
pub use frame::{Frame, State, States};
pub use kind::CrashKind;
pub use logit::{Scorer, Scores};
pub use model::Model;
pub use risk::{Cell, Extent, HotSpot, Risk};
