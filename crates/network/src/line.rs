//! Polylines in plan, in m. Headings are in radians anticlockwise from east.

use std::f64::consts::{PI, TAU};

pub type Point = (f64, f64);

pub fn distance(a: Point, b: Point) -> f64 {
    (b.0 - a.0).hypot(b.1 - a.1)
}

pub fn heading(from: Point, to: Point) -> f64 {
    (to.1 - from.1).atan2(to.0 - from.0)
}

/// The turn from one heading to another, from −π to π, positive to the left.
pub fn turn(from: f64, to: f64) -> f64 {
    (to - from + PI).rem_euclid(TAU) - PI
}

pub fn length(line: &[Point]) -> f64 {
    line.windows(2).map(|ends| distance(ends[0], ends[1])).sum()
}

pub fn ahead(from: Point, heading: f64, distance: f64) -> Point {
    (from.0 + distance * heading.cos(), from.1 + distance * heading.sin())
}

pub fn between(a: Point, b: Point, part: f64) -> Point {
    (a.0 + part * (b.0 - a.0), a.1 + part * (b.1 - a.1))
}

/// The point `reach` along a line, or its end if it is shorter.
pub fn along(mut line: impl Iterator<Item = Point>, mut reach: f64) -> Point {
    let mut last = line.next().unwrap_or_default();
    for point in line {
        let step = distance(last, point);
        if step > reach {
            return between(last, point, reach / step);
        }
        (last, reach) = (point, reach - step);
    }
    last
}

/// The line that runs `left` of this one.
pub fn offset(line: &[Point], left: f64) -> Vec<Point> {
    let moved = |index: usize| {
        let (before, here) = (line[index.saturating_sub(1)], line[index]);
        let after = line[(index + 1).min(line.len() - 1)];
        let arriving = if before == here { heading(here, after) } else { heading(before, here) };
        let bend = if after == here { 0.0 } else { turn(arriving, heading(here, after)) };
        ahead(here, arriving + (bend + PI) / 2.0, left)
    };
    (0..line.len()).map(moved).collect()
}

/// Drops the points that lie within `tolerance` of the line without them.
pub fn simplify(line: &[Point], tolerance: f64) -> Vec<Point> {
    let miss = |a: Point, b: Point, point: Point| {
        let (dx, dy) = (b.0 - a.0, b.1 - a.1);
        let part = ((point.0 - a.0) * dx + (point.1 - a.1) * dy) / (dx * dx + dy * dy).max(1e-12);
        distance(point, between(a, b, part.clamp(0.0, 1.0)))
    };
    corners(line, tolerance, miss).into_iter().map(|index| line[index]).collect()
}

/// The indices of the points to keep, so that no other misses its chord by over `tolerance`
/// (Douglas and Peucker 1973).
pub fn corners(
    line: &[Point],
    tolerance: f64,
    miss: impl Fn(Point, Point, Point) -> f64,
) -> Vec<usize> {
    /// The method is quadratic at worst, so it takes this many points at a time.
    const BATCH: usize = 4096;
    let mut kept = Vec::from_iter((!line.is_empty()).then_some(0));
    let mut goals: Vec<usize> = (1..line.len()).rev().step_by(BATCH).collect();
    while let (Some(&first), Some(&last)) = (kept.last(), goals.last()) {
        let misses = (first + 1..last).map(|i| (miss(line[first], line[last], line[i]), i));
        match misses.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > tolerance) {
            Some((_, worst)) => goals.push(worst),
            None => kept.extend(goals.pop()),
        }
    }
    kept
}
