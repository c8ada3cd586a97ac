//! Distributions of delays and of real numbers. Each checks its parameters, and keeps them as floats.

use core::marker::PhantomData;

use super::{Distribution, Variate, samplers};
use crate::base::{Delay, Portable, Stream};

/// Defines a type with these parameters, the condition on them, and the draw from them.
macro_rules! distribution {
    (
        $(#[$doc:meta])* $name:ident { $($field:ident),* }
        requires $is_valid:expr, $refusal:literal;
        draws |$stream:ident| $draw:expr
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name<T = Delay> {
            $($field: f64,)*
            variate: PhantomData<T>,
        }

        impl<T: Variate> $name<T> {
            #[inline(always)]
            fn checked($($field: f64),*) -> Option<Self> {
                let variate = PhantomData;
                ($($field.is_finite() &&)* $is_valid).then_some(Self { $($field,)* variate })
            }

            #[inline(always)]
            #[track_caller]
            fn of($($field: f64),*) -> Self {
                Self::checked($($field),*).expect($refusal)
            }
        }

        impl<T: Variate> Distribution for $name<T> {
            type Value = T;

            #[inline(always)]
            fn sample(&self, $stream: &mut Stream) -> T {
                let Self { $($field,)* .. } = *self;
                T::from_number($draw)
            }
        }

        impl<T: Variate> Portable for $name<T> {
            fn encode(&self, put: &mut impl FnMut(u64)) {
                $(self.$field.encode(put);)*
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                $(let $field = f64::decode(take)?;)*
                Self::checked($($field),*)
            }
        }
    };
}

distribution! {
    /// The memoryless distribution, of the times between the arrivals of a Poisson process.
    Exponential { mean }
    requires mean >= 0.0, "an exponential's mean must be finite, and 0 or more";
    draws |stream| mean * samplers::exponential(stream)
}

impl<T: Variate> Exponential<T> {
    /// The one with this mean.
    ///
    /// # Panics
    /// If it is negative or not finite.
    #[inline(always)]
    #[track_caller]
    pub fn new(mean: T) -> Self {
        let (mean, variate) = (mean.to_number(), PhantomData);
        // Every delay is a valid mean, and handlers make this one at each draw.
        match T::IS_FLOAT {
            true => Self::of(mean),
            false => Self { mean, variate },
        }
    }
}

distribution! {
    /// Any value in a range, with equal density.
    Uniform { min, max }
    requires min <= max && (max - min).is_finite(), "a uniform range must be finite, with `min` at most `max`";
    draws |stream| samplers::uniform(min, max, stream)
}

impl<T: Variate> Uniform<T> {
    /// The one from `min` to `max`.
    ///
    /// # Panics
    /// If they are out of order or not finite.
    #[inline]
    #[track_caller]
    pub fn new(min: T, max: T) -> Self {
        Self::of(min.to_number(), max.to_number())
    }
}

distribution! {
    /// A density that rises in a straight line to a peak, and falls again.
    Triangular { min, mode, max }
    requires min <= mode && mode <= max, "a triangular's `min`, `mode` and `max` must be finite and in that order";
    draws |stream| samplers::triangular(min, mode, max, stream)
}

impl<T: Variate> Triangular<T> {
    /// The one from `min` to `max` with its peak at `mode`.
    ///
    /// # Panics
    /// If they are out of order or not finite.
    #[inline]
    #[track_caller]
    pub fn new(min: T, mode: T, max: T) -> Self {
        Self::of(min.to_number(), mode.to_number(), max.to_number())
    }
}

distribution! {
    /// The normal distribution. A delay that would be negative is drawn again, which raises the mean.
    Normal { mean, deviation }
    requires deviation >= 0.0 && (T::IS_FLOAT || mean >= 0.0),
        "a normal's mean and deviation must be finite, and the deviation 0 or more";
    draws |stream| {
        let least = if T::IS_FLOAT { f64::NEG_INFINITY } else { 0.0 };
        samplers::normal_within(mean, deviation, least..=f64::INFINITY, stream)
    }
}

impl<T: Variate> Normal<T> {
    /// The one with this mean and standard deviation.
    ///
    /// # Panics
    /// If either is not finite, or the deviation is negative.
    #[inline]
    #[track_caller]
    pub fn new(mean: T, deviation: T) -> Self {
        Self::of(mean.to_number(), deviation.to_number())
    }
}

distribution! {
    /// A value whose logarithm is normal.
    LogNormal { mu, sigma }
    requires sigma >= 0.0, "a lognormal's mean must be above 0, its deviation 0 or more, and both finite";
    draws |stream| samplers::lognormal(mu, sigma, stream)
}

impl<T: Variate> LogNormal<T> {
    /// The one whose values, not their logarithms, have this mean and standard deviation.
    ///
    /// # Panics
    /// If either is not finite, the mean is not above 0, or the deviation is negative.
    #[track_caller]
    pub fn new(mean: T, deviation: T) -> Self {
        let (mean, deviation) = (mean.to_number(), deviation.to_number());
        let variance = libm::log1p((deviation / mean) * (deviation / mean));
        let sigma = libm::sqrt(variance);
        let mu = libm::log(mean) - variance / 2.0;
        Self::of(mu, if deviation < 0.0 { deviation } else { sigma })
    }
}

distribution! {
    /// The gamma distribution, and Erlang's.
    Gamma { shape, scale }
    requires shape > 0.0 && scale >= 0.0, "a gamma's shape must be above 0, its scale 0 or more, and both finite";
    draws |stream| scale * samplers::gamma(shape, stream)
}

impl<T: Variate> Gamma<T> {
    /// The one whose mean is `shape` times `scale`.
    ///
    /// # Panics
    /// If either is not finite, the shape is not above 0, or the scale is negative.
    #[inline]
    #[track_caller]
    pub fn new(shape: f64, scale: T) -> Self {
        Self::of(shape, scale.to_number())
    }

    /// The sum of so many equal exponential phases, which together have this mean.
    ///
    /// # Panics
    /// If there are no phases, or the mean is negative or not finite.
    #[inline]
    #[track_caller]
    pub fn erlang(phases: u32, mean: T) -> Self {
        Self::of(phases.into(), mean.to_number() / f64::from(phases))
    }
}

distribution! {
    /// The usual distribution of the time to a failure.
    Weibull { shape, scale }
    requires shape > 0.0 && scale > 0.0, "a Weibull's shape and scale must be finite and above 0";
    draws |stream| scale * samplers::weibull(shape, stream)
}

impl<T: Variate> Weibull<T> {
    /// The one that exceeds `x` with probability `exp(-(x / scale)^shape)`.
    ///
    /// # Panics
    /// Unless both are finite and above 0.
    #[inline]
    #[track_caller]
    pub fn new(shape: f64, scale: T) -> Self {
        Self::of(shape, scale.to_number())
    }
}

distribution! {
    /// A heavy tail. It has a mean only if its shape is above 1, and a variance if above 2.
    Pareto { shape, scale }
    requires shape > 0.0 && scale > 0.0, "a Pareto's shape and scale must be finite and above 0";
    draws |stream| scale * samplers::pareto(shape, stream)
}

impl<T: Variate> Pareto<T> {
    /// The one that is at least `scale`, and exceeds `x` with probability `(scale / x)^shape`.
    ///
    /// # Panics
    /// Unless both are finite and above 0.
    #[inline]
    #[track_caller]
    pub fn new(shape: f64, scale: T) -> Self {
        Self::of(shape, scale.to_number())
    }
}
