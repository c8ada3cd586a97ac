//! The unit of time of a model of components.

use crate::base::{Delay, Time};

pub(super) const TICKS_PER_UNIT: f64 = 1e9;

/// So many of the model's units of time, to the nearest tick.
///
/// A unit is whatever the model takes it to be, such as a minute. It has a billion ticks, so the
/// clock ends after 18 billion units. Anything longer is [`Delay::FOREVER`].
///
/// # Panics
/// If `count` is negative or not a number.
#[inline]
#[track_caller]
pub const fn units(count: f64) -> Delay {
    assert!(count >= 0.0, "a delay must be a number, and not negative");
    Delay::from_ticks((count * TICKS_PER_UNIT + 0.5) as u64)
}

/// Gives times and delays in the model's [`units`].
pub trait InUnits {
    /// The number of units.
    fn in_units(self) -> f64;
}

impl InUnits for Delay {
    #[inline]
    fn in_units(self) -> f64 {
        self.ticks() as f64 / TICKS_PER_UNIT
    }
}

impl InUnits for Time {
    #[inline]
    fn in_units(self) -> f64 {
        self.since(Time::ZERO).in_units()
    }
}
