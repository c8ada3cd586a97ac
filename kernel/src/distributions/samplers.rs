//! The algorithms, on plain numbers and without checks. The queueing model draws through these too,
//! so their bits never change.

use core::ops::RangeInclusive;

pub use super::ziggurat::{exponential, normal};
use crate::base::Stream;

/// Any value of the range, with equal density.
#[inline]
pub fn uniform(min: f64, max: f64, stream: &mut Stream) -> f64 {
    min + stream.unit() * (max - min)
}

/// Draws normal values until one lies in the range.
#[inline]
pub fn normal_within(
    mean: f64,
    deviation: f64,
    range: RangeInclusive<f64>,
    stream: &mut Stream,
) -> f64 {
    loop {
        let value = mean + deviation * normal(stream);
        if range.contains(&value) {
            return value;
        }
    }
}

/// Its logarithm has mean `mu` and deviation `sigma`.
#[inline]
pub fn lognormal(mu: f64, sigma: f64, stream: &mut Stream) -> f64 {
    libm::exp(mu + sigma * normal(stream))
}

/// Of scale 1.
#[inline]
pub fn weibull(shape: f64, stream: &mut Stream) -> f64 {
    libm::pow(exponential(stream), 1.0 / shape)
}

/// Of least value 1.
#[inline]
pub fn pareto(shape: f64, stream: &mut Stream) -> f64 {
    libm::exp(exponential(stream) / shape)
}

/// The trials up to and including the first success.
#[inline]
pub fn geometric(mean: f64, stream: &mut Stream) -> f64 {
    1.0 + libm::floor(exponential(stream) / -libm::log1p(-1.0 / mean))
}

/// Of scale 1, after Marsaglia and Tsang, *A Simple Method for Generating Gamma Variables*.
pub fn gamma(shape: f64, stream: &mut Stream) -> f64 {
    if shape < 1.0 {
        return gamma(shape + 1.0, stream) * libm::exp(-exponential(stream) / shape);
    }
    let centre = shape - 1.0 / 3.0;
    let spread = 1.0 / libm::sqrt(9.0 * centre);
    loop {
        let deviate = normal(stream);
        let root = 1.0 + spread * deviate;
        if root <= 0.0 {
            continue;
        }
        let (cube, square) = (root * root * root, deviate * deviate);
        let height = stream.unit();
        if height < 1.0 - 0.0331 * square * square
            || libm::log(height) < square / 2.0 + centre * (1.0 - cube + libm::log(cube))
        {
            return centre * cube;
        }
    }
}

/// Counts the arrivals of a unit-rate process by `mean`, leaping over most by their gamma sum.
pub fn poisson(mut mean: f64, stream: &mut Stream) -> f64 {
    let mut count = 0.0;
    while mean > 400.0 {
        // Ten standard deviations short, so that a leap never passes the end.
        let leap = libm::floor(mean - 10.0 * libm::sqrt(mean));
        mean -= gamma(leap, stream);
        count += leap;
    }
    loop {
        mean -= exponential(stream);
        if mean < 0.0 {
            return count;
        }
        count += 1.0;
    }
}

/// Inverts the distribution function.
#[inline]
pub fn triangular(min: f64, mode: f64, max: f64, stream: &mut Stream) -> f64 {
    let width = max - min;
    let along = stream.unit() * width;
    if along < mode - min {
        min + libm::sqrt(along * (mode - min))
    } else {
        max - libm::sqrt((width - along) * (max - mode))
    }
}
