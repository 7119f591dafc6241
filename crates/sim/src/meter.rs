//! Phase: ramp meters let their next vehicle go.
//!
//! A stop line is a wall to every vehicle that has not been let go. A vehicle's **ticket** says
//! which meter it last met, and whether that holds it.

use crate::course::Course;
use crate::traffic::{at, tail};
use crate::vehicle::{FAR, Slot, flank};
use crate::{Passages, Replication};
use lanerisk_scenario::{Meter, Period};

/// A vehicle calls for a green from this far before the line, in m.
const CALL: f32 = 15.0;
/// A slower vehicle is in the queue, in m/s.
const QUEUEING: f32 = 3.0;
/// A ramp is full once traffic has waited this long to enter it, in s.
const BACKED_UP: f64 = 5.0;
/// The length of road that a waiting vehicle takes up, in m.
const QUEUE_SPACING: f64 = 7.0;

fn held_by(meter: usize) -> u16 {
    2 * meter as u16 + 1
}

fn let_go_by(meter: usize) -> u16 {
    held_by(meter) + 1
}

/// One meter in one replication.
#[derive(Debug, Clone)]
pub(crate) struct Signal {
    /// The last segment of each lane before the line.
    lanes: Vec<usize>,
    is_on: bool,
    /// In veh/h.
    rate: f64,
    /// The greens that are due.
    credit: f64,
    /// The lane whose turn it is.
    turn: usize,
    last_read: Passages,
}

impl Signal {
    pub fn new(course: &Course, meter: &Meter) -> Self {
        let lanes =
            course.sections[course.section_at(meter.road, meter.at.next_down())].segments.clone();
        Self {
            lanes: lanes.collect(),
            is_on: false,
            rate: meter.rate,
            credit: 1.0,
            turn: 0,
            last_read: Passages::default(),
        }
    }

    /// Moves on by a second. `totals` are each station's passages so far.
    fn update(&mut self, meter: &Meter, time: i64, totals: &[Passages]) {
        self.is_on = meter.schedule.is_empty() || Period::any_holds(&meter.schedule, time);
        if let Some((rule, station, lanes)) = &meter.alinea
            && time % i64::from(rule.every) == 0
        {
            let covered = totals[*station].since(&self.last_read).covered;
            let occupancy = covered / f64::from(rule.every) / *lanes as f64;
            self.rate = rule.next_rate(self.rate, occupancy, meter.rate);
            self.last_read = totals[*station];
        }
        // Greens that nobody calls for are not saved up, or a platoon would get through.
        self.credit = self.credit.min(1.0) + self.rate / 3600.0;
    }
}

impl Replication<'_> {
    pub(crate) fn meter(&mut self) {
        for (index, meter) in self.scenario.controls.meters.iter().enumerate() {
            let was_on = self.meters[index].is_on;
            self.meters[index].update(meter, self.time, &self.detectors.totals);
            if self.meters[index].is_on != was_on {
                self.settle_all();
            }
            if self.meters[index].is_on {
                self.give_greens(index, meter);
            }
        }
    }

    fn give_greens(&mut self, index: usize, meter: &Meter) {
        let is_overridden =
            meter.max_queue.is_some_and(|most| self.queue_length(index, meter) >= most);
        let (lanes, turn) = (self.meters[index].lanes.len(), self.meters[index].turn);
        for lane in (turn..turn + lanes).map(|lane| lane % lanes) {
            let segment = self.meters[index].lanes[lane];
            let is_held =
                |&(slot, _): &(Slot, f32)| at!(self.traffic, slot, motion.ticket) == held_by(index);
            let first =
                self.before_line(segment).find(is_held).filter(|&(_, distance)| distance < CALL);
            let signal = &mut self.meters[index];
            if let Some((slot, _)) = first.filter(|_| signal.credit >= 1.0 || is_overridden) {
                (signal.credit, signal.turn) = ((signal.credit - 1.0).max(0.0), lane + 1);
                at!(self.traffic, slot, motion.ticket) = let_go_by(index);
                self.settle(slot);
            }
        }
    }

    /// The vehicles behind the line that ends a segment, each with its distance from it.
    fn before_line(&self, segment: usize) -> impl Iterator<Item = (Slot, f32)> {
        let (traffic, lane) = (&self.traffic, &self.course.segments[segment]);
        let past = traffic.lead_at(lane.track, lane.end, tail(lane.track));
        let behind = move |&slot: &Slot| Some(traffic.behind(slot));
        let all = std::iter::successors(behind(&past), behind)
            .map(|slot| (slot, lane.end - traffic.body(slot).x));
        all.take_while(|(_, distance)| distance.is_finite())
    }

    /// In m. It takes in those who wait to get onto the ramp, as if they came at the highest rate.
    fn queue_length(&self, index: usize, meter: &Meter) -> f64 {
        let delay = self.entry_delay(meter.road);
        if delay > BACKED_UP {
            return meter.at + QUEUE_SPACING * delay * meter.rate / 3600.0;
        }
        let waiting =
            self.meters[index].lanes.iter().flat_map(|&segment| self.before_line(segment));
        let queueing = waiting
            .map(|(slot, distance)| (self.traffic.body(slot), distance))
            .filter(|(body, _)| body.speed < QUEUEING);
        queueing.map(|(body, distance)| distance + body.length).fold(0.0, f32::max).into()
    }

    /// The meter that is on ahead of a segment, and the position of its line.
    pub(crate) fn stop_line(&self, segment: usize) -> Option<(usize, f32)> {
        if self.meters.is_empty() {
            return None;
        }
        self.course.rules(segment).meter.filter(|&(index, _)| self.meters[index].is_on)
    }

    /// Makes the stop line a vehicle's wall, unless it has been let go or saw the signal too late.
    pub(crate) fn heed_meter(&mut self, slot: Slot, segment: usize) {
        let Some((index, line)) = self.stop_line(segment) else {
            at!(self.traffic, slot, motion.ticket) = 0;
            return;
        };
        let (own, traffic) = (self.traffic.body(slot), &mut self.traffic);
        let ticket = &mut at!(traffic, slot, motion.ticket);
        if ![held_by(index), let_go_by(index)].contains(ticket) {
            let can_stop =
                own.speed * own.speed < 2.0 * self.behaviour.normal_braking * (line - own.x - 1.0);
            *ticket = if can_stop { held_by(index) } else { let_go_by(index) };
        }
        if *ticket == let_go_by(index) {
            return;
        }
        at!(traffic, slot, outlook.wall) = line.min(at!(traffic, slot, outlook.wall));
        // It has no eyes yet for a gap in the main road.
        if std::mem::take(&mut at!(traffic, slot, outlook.is_before_nose)) {
            let side = std::mem::take(&mut at!(traffic, slot, outlook.must_side));
            at!(traffic, slot, flanks[flank(side)].closed_within) = FAR;
        }
    }
}
