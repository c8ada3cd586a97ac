//! Simulated time: whole ticks, with arithmetic that cannot wrap unnoticed.

use core::fmt;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};

/// An instant of simulated time, in ticks since the start of the run.
///
/// A sum that is too large for the clock is [`Time::NEVER`] or [`Delay::FOREVER`], with which a send
/// fails the run. A difference that would be negative panics.
///
/// ```
/// use causeway_kernel::{Delay, Time};
///
/// let arrived = Time::from_ticks(100);
/// let left = arrived + 3 * Delay::from_ticks(20);
/// assert_eq!((left - arrived).to_string(), "60 ticks");
/// ```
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

    /// What is left of this delay after `other`; zero if that is longer.
    #[inline]
    #[must_use]
    pub const fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// This delay times `factor`, to the nearest tick.
    ///
    /// # Panics
    /// If the factor is negative or not a number.
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn mul_f64(self, factor: f64) -> Self {
        assert!(factor >= 0.0, "a delay's factor must be 0 or more");
        Self::nearest(self.to_f64() * factor)
    }

    /// The nearest delay to so many ticks; of two, the even one.
    #[inline(always)]
    pub(crate) fn nearest(ticks: f64) -> Self {
        // From 2⁵² to 2⁵³ the floats are the whole numbers, so adding that rounds, and leaves the
        // result in the low bits. It takes half the instructions of a cast.
        const WHOLE: f64 = (1_u64 << 52) as f64;
        let rounded = (ticks + WHOLE).to_bits().wrapping_sub(WHOLE.to_bits());
        Self(match rounded >> 52 {
            0 => rounded,
            _ => rarely(move || libm::rint(ticks) as u64),
        })
    }

    /// The length in ticks, as the nearest float.
    #[inline(always)]
    pub(crate) fn to_f64(self) -> f64 {
        // x86-64 has an instruction only for signed numbers.
        i64::try_from(self.0).map_or_else(|_| rarely(move || self.0 as f64), |ticks| ticks as f64)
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

impl Mul<Delay> for u64 {
    type Output = Delay;

    #[inline]
    fn mul(self, delay: Delay) -> Delay {
        delay * self
    }
}

/// Rounds down.
impl Div<u64> for Delay {
    type Output = Self;

    #[inline]
    #[track_caller]
    fn div(self, divisor: u64) -> Self {
        Self(self.0 / divisor)
    }
}

impl Sum for Delay {
    fn sum<I: Iterator<Item = Self>>(delays: I) -> Self {
        delays.fold(Self::ZERO, Add::add)
    }
}

/// The same as [`Time::after`].
impl Add<Delay> for Time {
    type Output = Self;

    #[inline]
    fn add(self, delay: Delay) -> Self {
        self.after(delay)
    }
}

macro_rules! difference {
    ($($left:ident - $right:ident = $output:ident, $refusal:literal;)*) => {$(
        /// Panics if the result would be negative.
        impl Sub<$right> for $left {
            type Output = $output;

            #[inline]
            #[track_caller]
            fn sub(self, other: $right) -> $output {
                $output(self.0.checked_sub(other.0).expect($refusal))
            }
        }
    )*};
}

difference! {
    Time - Time = Delay, "a later time was subtracted from an earlier one; `since` gives zero for that";
    Time - Delay = Time, "a delay was subtracted that reaches back before the start of the run";
    Delay - Delay = Delay, "a longer delay was subtracted from a shorter one; `saturating_sub` gives zero for that";
}

macro_rules! in_place {
    ($($type:ident),*) => {$(
        impl AddAssign<Delay> for $type {
            #[inline]
            fn add_assign(&mut self, delay: Delay) {
                *self = *self + delay;
            }
        }

        impl SubAssign<Delay> for $type {
            #[inline]
            #[track_caller]
            fn sub_assign(&mut self, delay: Delay) {
                *self = *self - delay;
            }
        }
    )*};
}

in_place!(Time, Delay);

impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TICK => f.write_str("1 tick"),
            Self::FOREVER => f.write_str("forever"),
            Self(ticks) => write!(f, "{ticks} ticks"),
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tick {}", self.0)
    }
}

/// Keeps a rare conversion out of line, where the compiler cannot do it in every case.
#[cold]
#[inline(never)]
pub(crate) fn rarely<T>(convert: impl FnOnce() -> T) -> T {
    convert()
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::string::ToString;

    use super::*;

    const TEN: Delay = Delay(10);

    #[test]
    fn arithmetic_is_that_of_whole_ticks() {
        let mut time = Time(5) + 3 * TEN;
        time -= TEN / 3;
        time += [TEN, TEN - Delay::TICK].into_iter().sum();
        assert_eq!(time - Time(1), Delay(50));
        assert_eq!(Delay::TICK.saturating_sub(TEN), Delay::ZERO);
    }

    #[test]
    fn sums_stop_at_the_end_of_the_clock_and_negative_differences_panic() {
        assert_eq!(Time(5) + Delay::FOREVER, Time::NEVER);
        assert_eq!(TEN.mul_f64(1e30), Delay::FOREVER);
        assert!(catch_unwind(|| Time(5) - Time(6)).is_err());
        assert!(catch_unwind(|| Time(5) - TEN).is_err());
        assert!(catch_unwind(|| Delay::TICK - TEN).is_err());
        assert!(catch_unwind(|| TEN.mul_f64(f64::NAN)).is_err());
    }

    #[test]
    fn a_float_goes_to_the_nearest_tick_at_every_size() {
        for power in -3..70 {
            for leading in [-1.0, 1.0, 1.25, 1.5, 1.7, 2.0 - f64::EPSILON] {
                let ticks: f64 = libm::scalbn(leading, power);
                assert_eq!(Delay::nearest(ticks).0, libm::rint(ticks) as u64, "{ticks}");
            }
        }
    }

    #[test]
    fn delays_are_shown_in_ticks() {
        let shown = [Delay::ZERO, Delay::TICK, Delay::FOREVER].map(|delay| delay.to_string());
        assert_eq!(shown, ["0 ticks", "1 tick", "forever"]);
    }
}
