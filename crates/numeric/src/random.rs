//! Randomness keyed by what it belongs to, so that alternatives meet the same drivers.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

/// The address of a random stream: a seed, then replication, OD pair, vehicle and so on.
///
/// The mixing is ours and is pinned by a test, since library hashers may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    /// The key of the `part`-th thing that belongs to this one.
    pub fn with(self, part: u64) -> Self {
        Self(mix(self.0 ^ mix(part ^ 0x6c61_6e65_7269_736b)))
    }

    /// Keys by name stay put when a list is reordered or added to.
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self.with(name.len() as u64), |key, byte| key.with(byte.into()))
    }

    #[inline]
    pub fn stream(self) -> Pcg64Mcg {
        Pcg64Mcg::seed_from_u64(self.0)
    }

    /// A short form, for [`draw`].
    pub fn short(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// The SplitMix64 step (Steele, Lea and Flood 2014).
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// Random bits for one vehicle on one occasion, from the short keys of both.
///
/// It keeps no state, so it vectorises, and a draw that is skipped shifts no other.
/// The multipliers are those of MurmurHash3's finaliser.
#[inline(always)]
pub fn draw(vehicle: u32, occasion: u32) -> u32 {
    let z = vehicle.wrapping_add(occasion);
    let z = (z ^ (z >> 16)).wrapping_mul(0x85eb_ca6b);
    let z = (z ^ (z >> 13)).wrapping_mul(0xc2b2_ae35);
    z ^ (z >> 16)
}

/// Uniform on [0, 1).
#[inline(always)]
pub fn uniform(bits: u32) -> f32 {
    (bits >> 8) as i32 as f32 / (1 << 24) as f32
}

/// Bell-shaped with mean 0 and variance 1: the sum of four bytes, so never beyond ±3.46.
#[inline(always)]
pub fn bell(bits: u32) -> f32 {
    let pairs = (bits & 0x00ff_00ff).wrapping_add((bits >> 8) & 0x00ff_00ff);
    let sum = (pairs & 0xffff).wrapping_add(pairs >> 16);
    (sum as i32 as f32 - 510.0) * (1.0 / 147.8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mixer_is_splitmix64() {
        // The published first output for a seed of 0.
        assert_eq!(mix(0), 0xe220_a839_7b1d_cdaf);
    }

    #[test]
    fn keys_depend_on_the_order_of_their_parts() {
        let key = Key::new(1);
        assert_ne!(key.with(2).with(3), key.with(3).with(2));
        assert_ne!(key.named("ab").named("c"), key.named("a").named("bc"));
    }

    #[test]
    fn draws_have_the_stated_moments_and_no_memory() {
        let n = 400_000;
        let bits = |second| draw(77, Key::new(5).with(second).short());
        let mean = |f: &dyn Fn(u64) -> f32| (0..n).map(|i| f64::from(f(i))).sum::<f64>() / n as f64;
        assert!((mean(&|i| uniform(bits(i))) - 0.5).abs() < 0.002);
        assert!(mean(&|i| bell(bits(i))).abs() < 0.006);
        assert!((mean(&|i| bell(bits(i)).powi(2)) - 1.0).abs() < 0.01);
        assert!(mean(&|i| bell(bits(i)) * bell(bits(i + 1))).abs() < 0.006);
    }
}
