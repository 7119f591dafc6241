//! What is assumed where a file does not say.

/// A vehicle of no class is heavy from this length, in m.
pub(crate) const HEAVY_FROM: f32 = 7.5;

/// Rows further apart than this are of separate trips, in s.
pub(crate) const LONGEST_GAP: f64 = 2.5;

/// With no word on its wishes, a driver wants a lane for this many seconds before entering it.
pub(crate) const WISH_SECONDS: i32 = 3;
