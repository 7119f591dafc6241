//! What is wrong with the data: counted, and put into words.

use std::collections::HashMap;

use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

use crate::Names;
use crate::assumed::LONGEST_GAP;
use lanerisk_base::{Error, Result, excerpt};
use lanerisk_numeric::KMH;
use lanerisk_safety::{Frame, State};

/// No road vehicle is faster, in m/s.
const FASTEST: f32 = 250.0 * KMH as f32;
/// No tyre grips harder, in m/s².
const HARDEST: f32 = 12.0;
/// Given speeds may differ from those of the positions by this factor before a unit is in doubt.
const SPEED_MISMATCH: f64 = 1.25;
/// And by this before it must be wrong. The nearest two units, km/h and mph, differ by 1.6.
const WRONG_UNIT: f64 = 1.5;
/// A fault in more than one in so many rows or observations means that the file was misread.
const PERVASIVE: u64 = 4;
/// Fewer faulty observations than this show nothing of the file as a whole.
const TELLING_STATES: u64 = 100;

/// Rows of the file that have one fault.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FaultyRows {
    count: u64,
    first_line: u64,
}

/// Observations that have one fault.
#[derive(Debug, Clone, Default)]
pub struct FaultyStates {
    pub count: u64,
    /// The time and the vehicles of the first.
    first: (i64, Vec<u32>),
    /// The same in words, once names are known.
    example: String,
}

#[derive(Debug, Clone, Default)]
pub struct Faults {
    /// Copies of an earlier row.
    pub(crate) repeats: FaultyRows,
    /// Rows that give other values for the vehicle and time of an earlier row.
    pub(crate) clashes: FaultyRows,
    pub(crate) jumps: FaultyRows,
    pub(crate) off_network: FaultyRows,
    /// Those of them that the file itself puts on a road that was left out of the network.
    pub(crate) on_other_roads: u64,
    pub(crate) parked: FaultyRows,
    pub(crate) lengths: FaultyRows,
    pub(crate) without_speed: u64,
    /// Vehicles whose front is at or beyond their leader's rear.
    pub overlaps: FaultyStates,
    speeds: FaultyStates,
    accelerations: FaultyStates,
    /// Signs that the whole file may have been misread, in words.
    doubts: Vec<String>,
}

impl FaultyRows {
    pub(crate) fn note_if(&mut self, is_faulty: bool, line: u64) {
        if is_faulty {
            self.first_line = if self.count == 0 { line } else { self.first_line.min(line) };
            self.count += 1;
        }
    }

    fn warning(&self, what: &str) -> Option<String> {
        let Self { count, first_line } = self;
        (*count > 0).then(|| format!("rows {what}: {count}, the first on line {first_line}"))
    }
}

impl FaultyStates {
    fn note(&mut self, time: i64, vehicles: impl Iterator<Item = State>) {
        if self.count == 0 {
            self.first = (time, vehicles.map(|state| state.vehicle).collect());
        }
        self.count += 1;
    }

    fn warning(&self, what: &str) -> Option<String> {
        let Self { count, example, .. } = self;
        (*count > 0).then(|| format!("observations {what}: {count}, the first {example}"))
    }
}

impl Faults {
    pub(crate) fn inspect(&mut self, frame: &Frame, state: &State) {
        let own = || std::iter::once(*state);
        if state.leader_gap <= 0.0 {
            self.overlaps.note(frame.time, own().chain(frame.leader(state)));
        }
        if !(0.0..=FASTEST).contains(&state.speed) {
            self.speeds.note(frame.time, own());
        }
        if state.acceleration.abs() > HARDEST {
            self.accelerations.note(frame.time, own());
        }
    }

    /// Takes the distance driven as `measured` by the positions and as `claimed` by the speeds.
    pub(crate) fn compare_speeds(&mut self, measured: f64, claimed: f64) -> Result<()> {
        const TELLING_METRES: f64 = 100.0;
        let ratio = claimed / measured;
        let is_beyond =
            |most: f64| measured > TELLING_METRES && !(1.0 / most..=most).contains(&ratio);
        let doubt = format!("the given speeds are {ratio:.2} times those of the positions");
        if is_beyond(WRONG_UNIT) {
            return Err(Error::input(doubt).remedy(
                "check the units: give them as in `--unit speed=km/h`, `--feet` or `--frame-rate`; \
                 or derive the speeds with `--ignore speed,acceleration`",
            ));
        }
        self.doubts.extend(is_beyond(SPEED_MISMATCH).then(|| format!("{doubt}: check the units")));
        Ok(())
    }

    /// Doubts a file in which most of each vehicle's rows stand alone.
    pub(crate) fn compare_counts(&mut self, rows: u64, trips: u64, vehicles: u64) {
        if 2 * trips > rows + vehicles {
            self.doubts.push(format!(
                "most rows of a vehicle are over {LONGEST_GAP} s apart, too far to show lane \
                 changes: check the unit of time"
            ));
        }
    }

    /// Doubts road names that differ only as a slip of the hand would make them.
    pub(crate) fn compare_roads(&mut self, roads: &[String]) {
        let mut seen = HashMap::new();
        let plain =
            |name: &str| name.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
        if let Some(pair) =
            roads.iter().find_map(|road| Some([seen.insert(plain(road), road)?, road]))
        {
            let [one, other] = pair.map(|name| excerpt(name, 40));
            self.doubts.push(format!("`{one}` and `{other}` were taken as two roads"));
        }
    }

    pub(crate) fn name_vehicles(&mut self, names: &Names) {
        for states in [&mut self.overlaps, &mut self.speeds, &mut self.accelerations] {
            let (time, vehicles) = &states.first;
            let quoted =
                |&vehicle: &u32| format!("`{}`", excerpt(names.vehicles.name(vehicle), 40));
            let vehicles: Vec<_> = vehicles.iter().map(quoted).collect();
            states.example = format!("of vehicle {} at {time} s", vehicles.join(" behind "));
        }
    }

    /// A fault in so many of the `rows` means that the file was misread.
    pub(crate) fn refuse_if_pervasive(&self, rows: u64, may_stray: bool) -> Result<()> {
        let most_off = if may_stray { rows } else { rows / PERVASIVE + self.on_other_roads };
        let refusals = [
            (
                self.clashes,
                rows / 20,
                "give other values for the vehicle and time of an earlier row",
                "give each vehicle its own name and times enough digits, or pick one recording \
                 with `--only COLUMN=VALUE`",
            ),
            (
                self.off_network,
                most_off.min(rows.saturating_sub(1)),
                "are off the network",
                "the positions likely have another origin, unit or `--crs` than the network. SUMO's x and y \
                 are not those of an imported plan, so give its output with no `--column`, and the \
                 .net.xml itself. If the recording does reach beyond the network, pass \
                 `--allow-off-network`",
            ),
        ];
        match refusals.into_iter().find(|(faulty, most, ..)| faulty.count > *most) {
            None => Ok(()),
            Some((FaultyRows { count, first_line }, _, what, remedy)) => {
                let cause = format!("{count} of {rows} rows, this among them, {what}");
                Err(Error::input(cause).at_line(first_line).remedy(remedy))
            }
        }
    }

    /// The same for a fault in so many of the `observations`.
    pub(crate) fn refuse_if_impossible(&self, observations: u64) -> Result<()> {
        let refusals = [
            (
                &self.overlaps,
                "overlap their leader",
                "lanes, roads or recordings may have been taken as one, or lengths and positions be \
                 in different units: check `--column`, `--only` and `--unit`",
            ),
            (
                &self.speeds,
                "have an impossible speed",
                "check the units of time, position and speed",
            ),
        ];
        let most = TELLING_STATES.max(observations / PERVASIVE);
        match refusals.into_iter().find(|(faulty, ..)| faulty.count > most) {
            None => Ok(()),
            Some((FaultyStates { count, example, .. }, what, remedy)) => {
                let cause =
                    format!("{count} of {observations} observations {what}, the first {example}");
                Err(Error::input(cause).remedy(remedy))
            }
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let (unknown, fastest) = (self.without_speed, f64::from(FASTEST) / KMH);
        let warnings = [
            self.overlaps.warning("that overlap their leader, and so have no rear-end risk"),
            self.speeds.warning(&format!("with a speed below 0 or above {fastest:.0} km/h")),
            self.accelerations.warning(&format!("with an acceleration beyond ±{HARDEST} m/s²")),
            (unknown > 0).then(|| format!("lone rows left out for want of a speed: {unknown}")),
            self.repeats.warning("left out as copies of earlier ones"),
            self.clashes.warning("left out for contradicting one of the same vehicle and time"),
            self.off_network.warning("left out as off the network"),
            self.parked.warning("left out as parked beside the road"),
            self.jumps.warning("too far from the vehicle's last to be of the same trip"),
            self.lengths.warning("whose length is not above 0, and was assumed instead"),
        ];
        self.doubts.iter().cloned().chain(warnings.into_iter().flatten()).collect()
    }

    /// The counts, for a summary.
    pub fn counts(&self) -> Value {
        json!({
            "overlaps": self.overlaps.count,
            "impossible_speeds": self.speeds.count,
            "impossible_accelerations": self.accelerations.count,
            "impossible_lengths": self.lengths.count,
            "jumps": self.jumps.count,
            "repeated_rows": self.repeats.count,
            "contradicting_rows": self.clashes.count,
            "rows_off_network": self.off_network.count,
            "rows_parked": self.parked.count,
            "rows_without_speed": self.without_speed,
        })
    }
}
