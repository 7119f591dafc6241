//! One vehicle's unbroken record, and its state at any instant within it.

use crate::point::Point;
use crate::smooth;
use lanerisk_safety::State;

/// Instants closer than this are the same, in s.
pub(crate) const SAME_TIME: f64 = 1e-4;

/// Some of a trip's rows, in order of time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trip<'a>(pub &'a [Point]);

/// A vehicle at a whole second, before it has neighbours or a road's shape.
pub(crate) struct Resampled<'a> {
    pub state: State,
    /// The row nearest in time.
    pub row: &'a Point,
    /// Whether no row is at this very second.
    pub is_interpolated: bool,
}

impl<'a> Trip<'a> {
    /// The row nearest to an instant, if the trip lasts over it.
    pub fn nearest(self, time: f64) -> Option<usize> {
        let after = self.0.partition_point(|point| point.time < time - SAME_TIME);
        let later = self.0.get(after)?.time - time;
        if later <= SAME_TIME {
            return Some(after);
        }
        let before = after.checked_sub(1)?;
        Some(if time - self.0[before].time <= later + SAME_TIME { before } else { after })
    }

    /// The state at `time`, to which row `nearest` is nearest. `None` if its speed is unknown.
    pub fn resample(self, time: f64, nearest: usize, smoothing: f64) -> Option<Resampled<'a>> {
        let row = &self.0[nearest];
        let is_interpolated = (row.time - time).abs() > SAME_TIME;
        let other = match (is_interpolated, row.time < time) {
            (false, _) => row,
            (true, true) => &self.0[nearest + 1],
            (true, false) => &self.0[nearest - 1],
        };
        let part = if is_interpolated { (time - row.time) / (other.time - row.time) } else { 0.0 };
        let between = |value: fn(&Point) -> Option<f32>| {
            let (near, far) = value(row).zip(value(other))?;
            Some(near + (far - near) * part as f32)
        };
        let (mut speed, mut acceleration) = (between(|p| p.speed), between(|p| p.acceleration));
        if speed.is_some() && acceleration.is_none() {
            let speeds = self.window(time, smoothing).iter();
            let speeds = speeds.filter_map(|p| Some((p.time - time, f64::from(p.speed?))));
            acceleration = smooth::slope(speeds).map(|slope| slope as f32);
        }
        if speed.is_none() {
            // Chainages of different roads cannot be compared.
            let positions = self.on_road_of(nearest).window(time, smoothing).iter();
            let (first, second) =
                smooth::derivatives(positions.map(|p| (p.time - time, p.position - row.position)))?;
            // Noise about a standstill is no reversing.
            speed = Some(first.max(0.0) as f32);
            acceleration = acceleration.or(second.map(|second| second as f32));
        }
        let speed = speed?;
        let advance = if other.road == row.road {
            (other.position - row.position) * part
        } else {
            f64::from(speed) * (time - row.time)
        };
        let mut state = State::default();
        state.road = row.road;
        state.lane = row.lane;
        state.position = row.position + advance;
        state.speed = speed;
        state.acceleration = acceleration.unwrap_or(0.0);
        state.length = row.length;
        state.heavy = row.heavy;
        state.wet = row.wet;
        Some(Resampled { state, row, is_interpolated })
    }

    /// The first other lane of its road that the vehicle of `row` is in within `seconds` of
    /// `time`, and after how many seconds.
    pub fn next_lane(self, time: f64, row: &Point, seconds: i32) -> Option<(i32, i32)> {
        (1..=seconds)
            .map_while(|ahead| Some((ahead, &self.0[self.nearest(time + f64::from(ahead))?])))
            .take_while(|(_, later)| later.road == row.road)
            .find(|(_, later)| later.lane != row.lane)
            .map(|(ahead, later)| (later.lane, ahead))
    }

    fn on_road_of(self, index: usize) -> Self {
        let differs = |point: &Point| point.road != self.0[index].road;
        let start = self.0[..index].iter().rposition(differs).map_or(0, |other| other + 1);
        let end = self.0[index..].iter().position(differs).map_or(self.0.len(), |n| index + n);
        Self(&self.0[start..end])
    }

    /// The rows within `width` seconds about `time`, and three at least if there are as many.
    /// At either end of the trip the window slides inwards, so that it smooths as much.
    fn window(self, time: f64, width: f64) -> &'a [Point] {
        let points = self.0;
        let (first, last) = (points[0].time, points[points.len() - 1].time);
        let from = (time - width / 2.0).min(last - width).max(first);
        let mut start = points.partition_point(|point| point.time < from - SAME_TIME);
        let mut end = points.partition_point(|point| point.time <= from + width + SAME_TIME);
        while end - start < points.len().min(3) {
            let before = start.checked_sub(1).map_or(f64::INFINITY, |i| time - points[i].time);
            let after = points.get(end).map_or(f64::INFINITY, |point| point.time - time);
            start -= usize::from(before <= after + SAME_TIME);
            end += usize::from(after <= before + SAME_TIME);
        }
        &points[start..end]
    }
}
