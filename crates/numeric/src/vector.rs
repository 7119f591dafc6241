//! The choice of vector instructions, made when the program runs.

use std::str::FromStr;

use fearless_simd::Level;

use lanerisk_base::{Error, suggest};

/// A set of vector instructions that this CPU has. Results do not depend on which is used.
#[derive(Debug, Clone, Copy)]
pub struct VectorLevel {
    name: &'static str,
    #[doc(hidden)]
    pub level: Level,
}

impl VectorLevel {
    /// Every level that this CPU can run, the narrowest first.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let wider = [
            ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
            ("avx2", best.as_avx2().map(Level::Avx2)),
            ("avx512", best.as_avx512().map(Level::Avx512)),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let wider = [("native", Some(best))];
        let levels = [("baseline", Some(Level::baseline()))].into_iter().chain(wider);
        levels.filter_map(|(name, level)| Some(Self { name, level: level? })).collect()
    }

    /// The name that `--vector` takes.
    pub fn name(self) -> &'static str {
        self.name
    }
}

impl Default for VectorLevel {
    /// The widest level.
    fn default() -> Self {
        Self::available().pop().expect("the baseline is always available")
    }
}

impl FromStr for VectorLevel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let levels = Self::available();
        levels.iter().copied().find(|level| level.name == name).ok_or_else(|| {
            Error::input(format!("this CPU has no vector level `{name}`"))
                .remedy(suggest(name, levels.iter().map(|level| level.name)))
        })
    }
}

/// Starts to bring all of `item` into the cache, where the CPU can be asked to.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = Level::baseline().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch(sse2: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T0>(address);
            }
        );
        let start = std::ptr::from_ref(item).cast::<i8>();
        for line in 0..size_of::<T>().div_ceil(64) {
            fetch(sse2, start.wrapping_add(64 * line));
        }
        if align_of::<T>() < size_of::<T>().min(64) {
            fetch(sse2, start.wrapping_add(size_of::<T>() - 1));
        }
    }
}

/// Compiles `$body` once for each level, and runs the one chosen. Written as `|simd| body`, it also
/// gets the token that explicit vectors need.
///
/// Whatever the body calls must be `#[inline(always)]` to be compiled for that level. A loop
/// vectorises only if the compiler can see that its stores touch none of its inputs: so copy
/// parameters into the body, and gather results in local arrays before storing them.
#[macro_export]
macro_rules! vectorised {
    ($level:expr, |$simd:ident| $body:expr) => {
        fearless_simd::dispatch!($level.level, $simd => $body)
    };
    ($level:expr, $body:expr) => {
        fearless_simd::dispatch!($level.level, _ => $body)
    };
}
