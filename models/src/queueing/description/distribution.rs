//! Distributions of times and batch sizes, by their parameters, and their means.

use std::sync::Arc;
use std::vec::Vec;

use super::Chain;

/// A distribution of values that are never negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    /// The family and its parameters.
    pub shape: Shape,
    /// Added to every draw. Not negative.
    pub shift: f64,
}

/// A family of distributions with its parameters, all finite.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// Always this value, which may be 0.
    Constant(f64),
    /// Memoryless.
    Exponential {
        /// Above 0.
        mean: f64,
    },
    /// Any value in a range, with equal density.
    Uniform {
        /// At least 0.
        min: f64,
        /// Above `min`.
        max: f64,
    },
    /// A density that rises to a peak and falls again.
    Triangular {
        /// At least 0.
        min: f64,
        /// The peak, from `min` to `max`.
        mode: f64,
        /// Above `min`.
        max: f64,
    },
    /// A sum of equal exponential phases.
    Erlang {
        /// At least 1.
        phases: u32,
        /// Of the whole sum. Above 0.
        mean: f64,
    },
    /// The gamma distribution, of mean `shape * scale`.
    Gamma {
        /// Above 0.
        shape: f64,
        /// Above 0.
        scale: f64,
    },
    /// One of several exponentials, each a (probability, mean). The probabilities add up to 1.
    Hyperexponential(Vec<(f64, f64)>),
    /// Exponential phases in a row, each a (mean, probability of going on to the next). The last
    /// probability is 0.
    Coxian(Vec<(f64, f64)>),
    /// The exponential of a normal value.
    Lognormal {
        /// The mean of the logarithm.
        mu: f64,
        /// The standard deviation of the logarithm. Above 0.
        sigma: f64,
    },
    /// A normal distribution cut to a range, which holds at least a hundredth of its mass.
    Normal {
        /// Before the cut.
        mean: f64,
        /// Before the cut. Above 0.
        deviation: f64,
        /// At least 0.
        min: f64,
        /// Above `min`.
        max: Option<f64>,
    },
    /// Exceeds `x` with probability `exp(-(x / scale)^shape)`.
    Weibull {
        /// Above 0.
        shape: f64,
        /// Above 0.
        scale: f64,
    },
    /// Exceeds `x` with probability `(scale / x)^shape`.
    Pareto {
        /// Above 1, so that there is a mean.
        shape: f64,
        /// The least value. Above 0.
        scale: f64,
    },
    /// The number of trials up to and including the first success: 1, 2, 3 and so on.
    Geometric {
        /// At least 1.
        mean: f64,
    },
    /// A Poisson count: 0, 1, 2 and so on.
    Poisson {
        /// Above 0.
        mean: f64,
    },
    /// One of these values at random.
    Empirical {
        /// Never empty.
        values: Arc<[f64]>,
        /// A probability per value, adding up to 1; equal chances if absent.
        shares: Option<Vec<f64>>,
    },
    /// These values in order, starting again after the last. Never empty.
    Trace(Arc<[f64]>),
    /// A trace of the gaps between these instants, the first from 0. Never empty, and in order.
    Instants(Arc<[f64]>),
    /// A Markovian arrival process: the time until a Markov chain next takes an emitting step.
    /// The chain starts in phase 0 and keeps its phase from one draw to the next.
    Markovian {
        /// Square. The rates of steps that do not end a draw (D0), with 0 on the diagonal.
        silent: Vec<Vec<f64>>,
        /// As large as `silent`. The rates of steps that end a draw (D1).
        emitting: Vec<Vec<f64>>,
    },
}

impl From<Shape> for Distribution {
    fn from(shape: Shape) -> Self {
        Self { shape, shift: 0.0 }
    }
}

impl Distribution {
    /// Always `value`.
    pub fn constant(value: f64) -> Self {
        Shape::Constant(value).into()
    }

    /// Exponential with this mean.
    pub fn exponential(mean: f64) -> Self {
        Shape::Exponential { mean }.into()
    }

    /// The long-run mean of the draws.
    pub fn mean(&self) -> f64 {
        self.shift + self.shape.mean()
    }
}

impl Shape {
    fn mean(&self) -> f64 {
        match self {
            Self::Constant(mean)
            | Self::Exponential { mean }
            | Self::Erlang { mean, .. }
            | Self::Geometric { mean }
            | Self::Poisson { mean } => *mean,
            Self::Uniform { min, max } => (min + max) / 2.0,
            Self::Triangular { min, mode, max } => (min + mode + max) / 3.0,
            Self::Gamma { shape, scale } => shape * scale,
            Self::Hyperexponential(branches) => {
                branches.iter().map(|(share, mean)| share * mean).sum()
            }
            Self::Coxian(phases) => phases
                .iter()
                .rev()
                .fold(0.0, |rest, (mean, onward)| mean + onward * rest),
            Self::Lognormal { mu, sigma } => libm::exp(mu + sigma * sigma / 2.0),
            Self::Normal {
                mean,
                deviation,
                min,
                max,
            } => {
                let low = (min - mean) / deviation;
                let high = (max.unwrap_or(f64::INFINITY) - mean) / deviation;
                let density = |z: f64| libm::exp(-z * z / 2.0) / libm::sqrt(core::f64::consts::TAU);
                mean + deviation * (density(low) - density(high)) / normal_mass(low, high)
            }
            Self::Weibull { shape, scale } => scale * libm::tgamma(1.0 + 1.0 / shape),
            Self::Pareto { shape, scale } => shape * scale / (shape - 1.0),
            Self::Empirical {
                values,
                shares: Some(shares),
            } => values.iter().zip(shares).map(|(x, share)| x * share).sum(),
            Self::Empirical { values, .. } | Self::Trace(values) => {
                values.iter().sum::<f64>() / values.len() as f64
            }
            Self::Instants(instants) => gaps(instants).sum::<f64>() / instants.len() as f64,
            Self::Markovian { silent, emitting } => Chain { silent, emitting }.mean(),
        }
    }
}

/// The time from each instant's predecessor to it, and from 0 to the first.
pub(crate) fn gaps(instants: &[f64]) -> impl Iterator<Item = f64> {
    let earlier = core::iter::once(&0.0).chain(instants);
    instants.iter().zip(earlier).map(|(now, then)| now - then)
}

/// The probability that a standard normal value lies between `low` and `high`.
pub(crate) fn normal_mass(low: f64, high: f64) -> f64 {
    let below = |z: f64| libm::erfc(-z / core::f64::consts::SQRT_2) / 2.0;
    below(high) - below(low)
}
