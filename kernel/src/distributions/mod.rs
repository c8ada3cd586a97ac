//! The common distributions, whose draws have the same bits on every processor and in every release.
//!
//! One that is made from [`Delay`]s gives delays, to the nearest tick, and one that is made from
//! `f64`s gives those. Make it where it is drawn, or once, as a field of the model.
//!
//! ```
//! use causeway_kernel::distributions::{Exponential, Normal, Poisson};
//! use causeway_kernel::{Delay, Stream};
//!
//! let mut stream = Stream::new(1, 0);
//! let service: Delay = stream.draw(Exponential::new(Delay::from_ticks(1_000)));
//! let weight: f64 = stream.draw(Normal::new(70.0, 12.0));
//! let parcels: u64 = stream.draw(Poisson::new(3.5));
//! ```
//!
//! A random delay may be zero, so add the link's lookahead to one that is sent to another process.
//! For choices there are [`Stream::chance`], [`Stream::pick`] and [`Stream::below`].

mod continuous;
mod discrete;
pub(crate) mod samplers;
#[cfg(test)]
mod tests;
mod variate;
mod ziggurat;

pub use continuous::{Exponential, Gamma, LogNormal, Normal, Pareto, Triangular, Uniform, Weibull};
pub use discrete::{Geometric, Poisson};
pub use variate::Variate;

use crate::base::{Delay, Stream};

/// Something that a [`Stream`] can [draw](Stream::draw).
pub trait Distribution {
    /// What a draw gives.
    type Value;

    /// Makes one draw.
    fn sample(&self, stream: &mut Stream) -> Self::Value;
}

impl<D: Distribution + ?Sized> Distribution for &D {
    type Value = D::Value;

    #[inline(always)]
    fn sample(&self, stream: &mut Stream) -> D::Value {
        D::sample(self, stream)
    }
}

/// A constant, which takes nothing from the stream.
impl Distribution for Delay {
    type Value = Self;

    #[inline(always)]
    fn sample(&self, _: &mut Stream) -> Self {
        *self
    }
}

impl Stream {
    /// Draws from one of the [distributions](crate::distributions).
    #[inline(always)]
    pub fn draw<D: Distribution>(&mut self, distribution: D) -> D::Value {
        distribution.sample(self)
    }
}
