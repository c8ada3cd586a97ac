//! Ready-made models for Causeway: queueing networks, and the PHOLD benchmark.
//!
//! With the feature `std`, a `Network` is read from a model file or a JMT file, and turns a run's
//! tallies into means, intervals and percentiles. [`CentralServer`] and [`Phold`] need neither the
//! standard library nor an allocator. Circuits and the other built-in models are run by the
//! `causeway` command.

#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod butterfly;
mod circuit;
#[doc(hidden)]
pub mod internal;
#[cfg(feature = "std")]
mod network;
#[cfg(feature = "std")]
mod parameters;
mod phold;
mod queueing;
#[cfg(feature = "std")]
mod text;
mod work;

pub use phold::Phold;
pub use queueing::{CentralServer, Job, Queueing};
#[cfg(feature = "std")]
pub use {
    network::Network,
    queueing::{Bar, Estimate, Measures, Percentiles, Results},
    text::{Excerpt, Problem},
};
