//! Simulated time: whole ticks, with arithmetic that cannot wrap unnoticed.

use core::fmt;
use core::ops::{Add, Mul};

/// An instant of simulated time, in ticks since the start of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

/// A length of simulated time, in ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Delay(u64);

impl Time {
    /// The start of a run.
    pub const ZERO: Self = Self(0);
    /// The end of the clock. No event happens at this time.
    pub const NEVER: Self = Self(u64::MAX);

    /// The instant this many ticks after the start.
    #[inline]
    pub const fn from_ticks(ticks: u64) -> Self {
        Self(ticks)
    }

    /// The ticks since the start.
    #[inline]
    pub const fn ticks(self) -> u64 {
        self.0
    }

    /// The instant `delay` later, or [`Time::NEVER`] if that is past the end of the clock.
    ///
    /// A send for `NEVER` fails the run, so an overflow is always reported.
    #[inline]
    #[must_use]
    pub const fn after(self, delay: Delay) -> Self {
        Self(self.0.saturating_add(delay.0))
    }

    /// The time that has passed since `earlier`; zero if it is not earlier.
    #[inline]
    pub const fn since(self, earlier: Self) -> Delay {
        Delay(self.0.saturating_sub(earlier.0))
    }
}

impl Delay {
    /// No time.
    pub const ZERO: Self = Self(0);
    /// The shortest time that can pass.
    pub const TICK: Self = Self(1);
    /// Longer than any run.
    pub const FOREVER: Self = Self(u64::MAX);

    /// A delay of this many ticks.
    #[inline]
    pub const fn from_ticks(ticks: u64) -> Self {
        Self(ticks)
    }

    /// The length in ticks.
    #[inline]
    pub const fn ticks(self) -> u64 {
        self.0
    }
}

/// A sum that is too long for the clock is [`Delay::FOREVER`], and a send with that fails the run.
impl Add for Delay {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

/// A product that is too long for the clock is [`Delay::FOREVER`].
impl Mul<u64> for Delay {
    type Output = Self;

    #[inline]
    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tick {}", self.0)
    }
}
