//! The two types that a continuous distribution can give.

use crate::base::Delay;

/// What a continuous distribution is made from and gives: a [`Delay`] or an `f64`.
pub trait Variate: Convert {}

impl Variate for Delay {}
impl Variate for f64 {}

/// Cannot be named outside the kernel, so there are no other variates.
pub trait Convert: Copy {
    /// Whether values may be negative, infinite or not a number.
    const IS_FLOAT: bool;

    fn to_number(self) -> f64;
    fn from_number(number: f64) -> Self;
}

impl Convert for Delay {
    const IS_FLOAT: bool = false;

    #[inline(always)]
    fn to_number(self) -> f64 {
        self.to_f64()
    }

    #[inline(always)]
    fn from_number(ticks: f64) -> Self {
        Self::nearest(ticks)
    }
}

impl Convert for f64 {
    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn to_number(self) -> f64 {
        self
    }

    #[inline(always)]
    fn from_number(number: f64) -> Self {
        number
    }
}
