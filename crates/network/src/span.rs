//! What holds from one chainage to another.

/// Something that holds from one chainage to another.
pub trait Span {
    fn ends(&self) -> (f64, f64);
    fn set_ends(&mut self, from: f64, to: f64);

    fn covers(&self, chainage: f64) -> bool {
        let (from, to) = self.ends();
        (from..to).contains(&chainage)
    }
}
