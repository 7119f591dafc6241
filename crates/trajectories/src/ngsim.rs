//! The tables of the US FHWA's Next Generation Simulation programme, in feet and milliseconds.

use std::ops::Range;

use crate::Field;

/// The columns of the freeway files, which have no header.
pub(crate) const COLUMNS: [&str; 18] = [
    "Vehicle_ID",
    "Frame_ID",
    "Total_Frames",
    "Global_Time",
    "Local_X",
    "Local_Y",
    "Global_X",
    "Global_Y",
    "v_Length",
    "v_Width",
    "v_Class",
    "v_Vel",
    "v_Acc",
    "Lane_ID",
    "Preceding",
    "Following",
    "Space_Headway",
    "Time_Headway",
];

/// The fields whose columns show that a table with a header is NGSIM's.
pub(crate) const TELLTALES: [Field; 3] = [Field::Vehicle, Field::Position, Field::Lane];

/// 15 June 2005 in Los Angeles, the day on which US 101 was recorded, in Unix time.
const US_101: Range<f64> = 1_118_818_800.0..1_118_905_200.0;

pub(crate) const LANES_NOTE: &str = "NGSIM's lanes, which count from the median, were renumbered \
    to count from the outer edge";

/// The column that holds a field. Time is not `Frame_ID`, which restarts in each recording.
pub(crate) fn column(field: Field) -> &'static str {
    match field {
        Field::Time => "Global_Time",
        Field::Vehicle => "Vehicle_ID",
        Field::Road => "Location",
        Field::Lane => "Lane_ID",
        Field::Position => "Local_Y",
        Field::Speed => "v_Vel",
        Field::Acceleration => "v_Acc",
        Field::Length => "v_Length",
        Field::Class => "v_Class",
        other => other.name(),
    }
}

pub(crate) fn unit(field: Field) -> f64 {
    if field == Field::Time { 1e-3 } else { field.in_feet() }
}

/// Classes are 1 for a motorcycle, 2 for a car and 3 for a truck.
pub(crate) fn is_heavy(class: f64) -> Option<bool> {
    [1.0, 2.0, 3.0].contains(&class).then_some(class == 3.0)
}

/// Our number for a lane. I-80 has six through lanes and an on-ramp. US 101 has five, and then
/// an auxiliary lane (6) that runs from its on-ramp (7) to its off-ramp (8) with no lane change.
pub(crate) fn lane(id: i32, time: f64) -> i32 {
    if US_101.contains(&time) { (6 - id).max(0) } else { 7 - id }
}
