//! The types of value that statistics take.

use crate::base::Delay;

/// What a [`Mean`](super::Mean) or a [`Histogram`](super::Histogram) takes: a [`Delay`], whose
/// figures are in the model's unit of time; a `u32`, a `u64` or an `f64`; or a `bool`, as 0 or 1.
pub trait Quantity: Number {}

/// What a [`TimeAverage`](super::TimeAverage) takes: an `i64` or an `f64`.
pub trait Level: Number {}

/// Cannot be named outside the kernel, so there are no other quantities or levels.
pub trait Number: Copy {
    const IS_REAL: bool = false;
    const IS_DELAY: bool = false;

    fn to_word(self) -> u64;
}

impl Quantity for Delay {}
impl Quantity for bool {}
impl Quantity for u32 {}
impl Quantity for u64 {}
impl Quantity for f64 {}
impl Level for i64 {}
impl Level for f64 {}

macro_rules! whole {
    ($($type:ty),*) => {$(
        impl Number for $type {
            #[inline(always)]
            fn to_word(self) -> u64 {
                self as u64
            }
        }
    )*};
}

whole!(bool, u32, u64, i64);

impl Number for Delay {
    const IS_DELAY: bool = true;

    #[inline(always)]
    fn to_word(self) -> u64 {
        self.ticks()
    }
}

impl Number for f64 {
    const IS_REAL: bool = true;

    #[inline(always)]
    #[track_caller]
    fn to_word(self) -> u64 {
        assert!(
            self.is_finite(),
            "a statistic takes only finite numbers; look for a division by zero"
        );
        self.to_bits()
    }
}
