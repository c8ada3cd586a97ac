//! Distributions of counts.

use core::ops::RangeInclusive;

use super::{Distribution, samplers};
use crate::base::{Portable, Stream};

/// Floats count exactly up to about nine times this.
const LARGEST_MEAN: f64 = 1e15;

macro_rules! count {
    ($(#[$doc:meta])* $name:ident from $least:literal by $sampler:ident, $refusal:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name {
            mean: f64,
        }

        impl $name {
            const MEANS: RangeInclusive<f64> = $least..=LARGEST_MEAN;

            /// The one with this mean.
            ///
            /// # Panics
            #[doc = concat!("Unless it is from ", $least, " to 10¹⁵.")]
            #[inline]
            #[track_caller]
            pub fn new(mean: f64) -> Self {
                assert!(Self::MEANS.contains(&mean), $refusal);
                Self { mean }
            }
        }

        impl Distribution for $name {
            type Value = u64;

            #[inline]
            fn sample(&self, stream: &mut Stream) -> u64 {
                samplers::$sampler(self.mean, stream) as u64
            }
        }

        impl Portable for $name {
            fn encode(&self, put: &mut impl FnMut(u64)) {
                self.mean.encode(put);
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                let mean = f64::decode(take)?;
                Self::MEANS.contains(&mean).then_some(Self { mean })
            }
        }
    };
}

count! {
    /// The number of trials up to and including the first success: 1, 2, 3 and so on.
    Geometric from 1.0 by geometric, "a geometric's mean must be from 1 to 1e15"
}

count! {
    /// The number of a Poisson process's arrivals in a fixed time: 0, 1, 2 and so on.
    Poisson from 0.0 by poisson, "a Poisson's mean must be from 0 to 1e15"
}
