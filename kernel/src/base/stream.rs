//! Random streams that are small enough to be saved with a process's state.
//!
//! The generator is xoroshiro128++ (Blackman and Vigna, *Scrambled Linear Pseudorandom Number
//! Generators*), seeded through the finaliser of SplitMix64.

use core::convert::Infallible;

use super::{Delay, Portable};

/// A stream of random numbers. Keep it in a process's state, so that a rollback takes draws back.
///
/// It implements [`rand_core::Rng`] of version 0.10, so `rand_distr` can draw from it. That gives
/// the same bits on every processor only without its feature `std_math`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream([u64; 2]);

/// A bijection in which every bit of the input affects every bit of the output.
#[inline]
pub(crate) const fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

impl Stream {
    /// The stream with this number in the run with this seed.
    pub const fn new(seed: u64, number: u64) -> Self {
        let first = scramble(scramble(seed) ^ number);
        Self::from_words([first, scramble(first ^ seed)])
    }

    /// The stream with this name, which stays the same when other streams come and go.
    pub const fn named(seed: u64, name: &str) -> Self {
        let bytes = name.as_bytes();
        let mut number = 0;
        let mut position = 0;
        while position < bytes.len() {
            number = scramble(number ^ bytes[position] as u64);
            position += 1;
        }
        Self::new(seed, number)
    }

    /// The stream's position, to keep in [words](crate::Context::set_word).
    #[inline]
    pub const fn to_words(self) -> [u64; 2] {
        self.0
    }

    /// The stream at a position that [`to_words`](Self::to_words) gave.
    #[inline]
    pub const fn from_words(words: [u64; 2]) -> Self {
        // The generator never leaves the all-zero state.
        Self(if words[0] | words[1] == 0 {
            [1, 0]
        } else {
            words
        })
    }

    /// Draws 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        let [first, second] = self.0;
        let mixed = first ^ second;
        self.0 = [
            first.rotate_left(49) ^ mixed ^ (mixed << 21),
            mixed.rotate_left(28),
        ];
        let sum = first.wrapping_add(second);
        sum.rotate_left(17).wrapping_add(first)
    }

    /// Draws a whole number below `bound`, or 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: u32) -> u32 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u32
    }

    /// Draws a number from 0 up to, but not including, 1.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Draws `true` with this probability.
    ///
    /// # Panics
    /// If it is not from 0 to 1.
    #[inline]
    #[track_caller]
    pub fn chance(&mut self, probability: f64) -> bool {
        // Each outcome rules out one way of being wrong, which spares a comparison.
        let unit = self.unit();
        if unit < probability {
            assert!(probability <= 1.0, "a probability must be from 0 to 1");
            return true;
        }
        assert!(probability >= 0.0, "a probability must be from 0 to 1");
        false
    }

    /// Draws a position in `weights`, each with a chance in proportion to its weight.
    ///
    /// # Panics
    /// If a weight is negative or not finite, or none is above 0.
    #[track_caller]
    pub fn pick(&mut self, weights: &[f64]) -> usize {
        let total: f64 = weights.iter().sum();
        assert!(
            total > 0.0 && total.is_finite() && weights.iter().all(|&weight| weight >= 0.0),
            "weights must be finite and not negative, and one must be above 0"
        );
        let (mut rest, mut picked) = (self.unit() * total, 0);
        // Whatever rounding leaves over goes to the last that has a weight.
        for (position, &weight) in weights.iter().enumerate() {
            if weight > 0.0 && rest >= 0.0 {
                (rest, picked) = (rest - weight, position);
            }
        }
        picked
    }

    /// Draws an exponential delay with a mean of so many ticks, to the nearest tick. It is the same
    /// on every processor, which one made with `f64::ln` is not.
    ///
    /// It takes a logarithm, so drawing an [`Exponential`](crate::distributions::Exponential) is
    /// faster.
    #[inline]
    pub fn exponential(&mut self, mean_ticks: f64) -> Delay {
        Delay::from_ticks((0.5 - mean_ticks * libm::log(1.0 - self.unit())) as u64)
    }
}

/// Stream 0 of seed 0, as a placeholder: it is the same in every run.
impl Default for Stream {
    fn default() -> Self {
        Self::new(0, 0)
    }
}

impl rand_core::TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

impl Portable for Stream {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.0.encode(put);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Portable::decode(take).map(Self::from_words)
    }
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn draws_equal_those_of_the_rand_xoshiro_crate() {
        let mut ours = Stream::from_words([3, 5]);
        let seed = (5_u128 << 64 | 3).to_le_bytes();
        let mut theirs = rand_xoshiro::Xoroshiro128PlusPlus::from_seed(seed);
        for _ in 0..100 {
            assert_eq!(ours.bits(), theirs.next_u64());
        }
    }
}
