//! When vehicles reach an origin, and who drives them.
//!
//! Arrivals are worked out as they are needed, so a queue at an entry takes no memory.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;

use crate::numeric::random::Key;
use crate::scenario::demand::{Arrivals, OdPair, Slice};

/// The vehicles of one OD pair, in order.
///
/// Vehicle n arrives when the expected number so far reaches its own fixed mark. So a change of
/// flow moves the same drivers to earlier or later times, and brings no new ones between them.
#[derive(Debug)]
pub(super) struct Stream<'a> {
    /// Of the next vehicle, in s; infinite when there is none.
    pub time: f64,
    /// An index into the guidance.
    pub destination: u32,
    slices: &'a [Slice],
    arrivals: Arrivals,
    key: Key,
    gaps: Pcg64Mcg,
    count: u64,
}

impl<'a> Stream<'a> {
    pub fn new(pair: &'a OdPair, destination: u32, arrivals: Arrivals, key: Key) -> Self {
        let (slices, gaps) = (&pair.slices[..], key.stream());
        let mut stream =
            Self { time: f64::NEG_INFINITY, destination, slices, arrivals, key, gaps, count: 0 };
        stream.step();
        stream
    }

    /// The key of the next vehicle, and the heavy share at its time.
    pub fn vehicle(&self) -> (Key, f32) {
        (
            self.key.with(self.count),
            self.slices.first().map_or(0.0, |slice| slice.heavy_share as f32),
        )
    }

    fn step(&mut self) {
        let mut expected: f64 = match self.arrivals {
            Arrivals::Poisson => self.gaps.sample(Exp1),
            Arrivals::Even if self.count == 0 => self.gaps.random(),
            Arrivals::Even => 1.0,
        };
        self.count += 1;
        while let [slice, later @ ..] = self.slices {
            let from = self.time.max(slice.start);
            let within = slice.rate * (slice.end - from);
            if expected < within {
                self.time = from + expected / slice.rate;
                return;
            }
            expected -= within;
            self.slices = later;
        }
        self.time = f64::INFINITY;
    }
}

/// The streams of one origin, merged in order of arrival.
#[derive(Debug, Default)]
pub(super) struct Queue<'a>(BinaryHeap<Stream<'a>>);

impl<'a> Queue<'a> {
    pub fn add(&mut self, stream: Stream<'a>) {
        self.0.push(stream);
    }

    /// The stream of the first vehicle, if it has arrived by `time`.
    #[inline]
    pub fn first(&self, time: f64) -> Option<&Stream<'a>> {
        self.0.peek().filter(|stream| stream.time <= time)
    }

    pub fn pop(&mut self) {
        if let Some(mut stream) = self.0.peek_mut() {
            stream.step();
        }
    }
}

/// Reversed, so that the heap's greatest is the earliest.
impl Ord for Stream<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.total_cmp(&self.time).then(other.destination.cmp(&self.destination))
    }
}

impl PartialOrd for Stream<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Stream<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Stream<'_> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_follow_the_slices_and_are_poisson() {
        let slice = |start, end, rate| Slice { start, end, rate, heavy_share: 0.0 };
        let slices = vec![slice(0.0, 100.0, 0.5), slice(200.0, 300.0, 0.1)];
        let pair = OdPair { origin: 0, destination: 0, slices };
        let mut early = Vec::new();
        let mut late = 0.0_f64;
        for seed in 0..2000 {
            let mut stream = Stream::new(&pair, 0, Arrivals::Poisson, Key::new(seed));
            let times = std::iter::from_fn(|| {
                let time = stream.time;
                stream.step();
                time.is_finite().then_some(time)
            });
            let (first, second): (Vec<f64>, Vec<f64>) = times.partition(|&time| time < 100.0);
            assert!(second.iter().all(|time| (200.0..300.0).contains(time)));
            early.push(first.len() as f64);
            late += second.len() as f64 / 2000.0;
        }
        let mean = early.iter().sum::<f64>() / 2000.0;
        let variance = early.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / 2000.0;
        assert!(
            (mean - 50.0).abs() < 0.5 && (variance - 50.0).abs() < 5.0 && (late - 10.0).abs() < 0.3
        );
    }
}
