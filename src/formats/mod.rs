//! Other people's files, in and out.

pub(crate) mod export;
pub(crate) mod sumo;
pub(crate) mod trajectories;
pub(crate) mod xml;
