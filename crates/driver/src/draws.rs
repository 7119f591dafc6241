//! The random numbers of one second.

use lanerisk_numeric::Key;
use lanerisk_numeric::random::draw;

/// The keys of this second's draws, one for each purpose.
#[derive(Debug, Clone, Copy, Default)]
pub struct Draws {
    pub lane: u32,
    pub lead: u32,
    pub lag: u32,
    pub gap: u32,
    pub nosing: u32,
    pub acceleration: u32,
}

impl Draws {
    pub fn at(time: i64) -> Self {
        let key = Key::new(time as u64).short();
        let of = |purpose| draw(key, draw(purpose, 0));
        Self {
            lane: of(1),
            lead: of(2),
            lag: of(3),
            gap: of(4),
            nosing: of(5),
            acceleration: of(6),
        }
    }
}
