//! A stand-in for the computation of a real model's handler, for experiments on granularity.

use core::hint::black_box;

/// A round is a chain of five dependent cycles, which is about this long at 3.3 GHz.
const PICOSECONDS_PER_ROUND: u64 = 1_500;

/// A fixed amount of computation. It never reads a clock, so a slower core takes longer over it,
/// and it has no result, so it is no part of the digest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    rounds: u64,
}

impl Work {
    /// No work.
    pub const NONE: Self = Self { rounds: 0 };

    /// Work that takes about this long on a server core of today.
    pub const fn from_nanoseconds(nanoseconds: u64) -> Self {
        let picoseconds = nanoseconds.saturating_mul(1_000);
        Self {
            rounds: picoseconds.div_ceil(PICOSECONDS_PER_ROUND),
        }
    }

    /// This work, `factor` times over.
    #[must_use]
    pub const fn times(self, factor: u64) -> Self {
        Self {
            rounds: self.rounds.saturating_mul(factor),
        }
    }

    /// Does the work.
    #[inline]
    pub fn spend(self) {
        if self.rounds != 0 {
            compute(self.rounds);
        }
    }
}

/// Each round needs the one before, so neither the compiler nor the processor can overlap them.
#[inline(never)]
fn compute(rounds: u64) {
    let mut word = black_box(rounds);
    for _ in 0..rounds {
        word = (word ^ (word >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    }
    black_box(word);
}
