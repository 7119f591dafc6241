//! What a file says of an edge's single lanes and of its surface.

#[derive(Debug, Clone, Default)]
pub(crate) struct EdgeRules {
    /// From the verge. It may be empty, and counts only if it has one for each lane.
    pub lanes: Vec<LaneRules>,
    /// For cars, then heavy vehicles, in km/h.
    pub class_limits: [Option<f64>; 2],
    /// Whether heavy vehicles may not overtake.
    pub keeps_heavy_out: bool,
    pub friction: Option<f64>,
}

impl EdgeRules {
    /// Swaps the verge and the median.
    pub fn mirror(&mut self) {
        self.lanes.reverse();
        self.lanes.iter_mut().for_each(|lane| lane.is_lined.reverse());
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct LaneRules {
    pub cars: Cars,
    pub bans_heavy: bool,
    /// In km/h.
    pub limit: Option<f64>,
    /// Whether it may not be left towards the verge, and towards the median.
    pub is_lined: [bool; 2],
}

/// The cars that may use a lane.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Cars {
    #[default]
    All,
    /// Those with passengers.
    Pooled,
    None,
}
