//! The four statistics. Each is only the number of its cell's first tally.

use core::marker::PhantomData;

use super::cell::Format;
use super::names::{Entry, Locate, Meaning, UNNUMBERED};
use super::{Level, Names, Observer, Quantity, Sample, Statistic, Statistics};
use crate::base::{Delay, Portable};

/// Counts things. Its figure has their number, and their rate per unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counter(u32, PhantomData<u64>);

/// The mean of some [quantity](Quantity). That of a `bool` is the share that were `true`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mean<T = Delay>(u32, PhantomData<T>);

/// The mean and the percentiles of some [quantity](Quantity).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Histogram<T = Delay>(u32, PhantomData<T>);

/// The mean over time of a [level](Level), such as the length of a line. It starts at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeAverage<T = i64>(u32, PhantomData<T>);

impl Counter {
    /// Counts so many more.
    #[inline(always)]
    pub fn add(self, count: u64, cx: &mut (impl Observer + ?Sized)) {
        cx.observe(self.locate().sample(count, false));
    }
}

impl<T: Quantity> Mean<T> {
    /// Adds a value.
    ///
    /// # Panics
    /// If it is infinite or not a number.
    #[inline(always)]
    #[track_caller]
    pub fn record(self, value: T, cx: &mut (impl Observer + ?Sized)) {
        cx.observe(self.locate().sample(value.to_word(), false));
    }
}

impl<T: Quantity> Histogram<T> {
    /// Adds a value.
    ///
    /// # Panics
    /// If it is infinite or not a number.
    #[inline(always)]
    #[track_caller]
    pub fn record(self, value: T, cx: &mut (impl Observer + ?Sized)) {
        cx.observe(self.locate().sample(value.to_word(), false));
    }
}

impl<T: Level> TimeAverage<T> {
    /// Gives the level this value from now on.
    ///
    /// # Panics
    /// If it is infinite or not a number.
    #[inline(always)]
    #[track_caller]
    pub fn set(self, level: T, cx: &mut (impl Observer + ?Sized)) {
        cx.observe(self.locate().sample(level.to_word(), true));
    }
}

impl TimeAverage {
    /// Raises the level from now on, or lowers it if `change` is negative.
    #[inline(always)]
    pub fn add(self, change: i64, cx: &mut (impl Observer + ?Sized)) {
        cx.observe(self.locate().sample(change as u64, false));
    }
}

impl Entry {
    #[inline(always)]
    fn sample(self, bits: u64, sets: bool) -> Sample {
        let Self { first, format, .. } = self;
        Sample {
            first,
            format,
            sets,
            bits,
        }
    }
}

macro_rules! handle {
    ($($name:ident $(<$type:ident: $bound:ident>)?: $format:expr, $meaning:expr;)*) => {$(
        impl$(<$type: $bound>)? Statistic for $name$(<$type>)? {}

        impl$(<$type: $bound>)? Locate for $name$(<$type>)? {
            #[inline(always)]
            fn locate(self) -> Entry {
                Entry { first: self.0, format: $format, meaning: $meaning }
            }
        }

        impl$(<$type: $bound>)? Statistics for $name$(<$type>)? {
            const TALLIES: u32 = Format::tallies($format);

            #[inline(always)]
            fn at(first: u32) -> Self {
                Self(first, PhantomData)
            }

            fn name(&self, names: &mut Names<'_>) {
                names.enter(self.locate());
            }
        }

        /// A placeholder until it is [numbered](Statistics::at). Naming or using it panics.
        impl$(<$type: $bound>)? Default for $name$(<$type>)? {
            fn default() -> Self {
                Self::at(UNNUMBERED)
            }
        }

        impl$(<$type: $bound>)? Portable for $name$(<$type>)? {
            fn encode(&self, put: &mut impl FnMut(u64)) {
                self.0.encode(put);
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                u32::decode(take).map(Self::at)
            }
        }
    )*};
}

handle! {
    Counter: Format::Whole, Meaning::Rate;
    Mean<T: Quantity>: if T::IS_REAL { Format::Real } else { Format::Whole },
        Meaning::Mean { of_delays: T::IS_DELAY };
    Histogram<T: Quantity>: if T::IS_REAL { Format::RealHistogram } else { Format::WholeHistogram },
        Meaning::Mean { of_delays: T::IS_DELAY };
    TimeAverage<T: Level>: if T::IS_REAL { Format::RealLevel } else { Format::WholeLevel },
        Meaning::Level { capacity: None };
}
