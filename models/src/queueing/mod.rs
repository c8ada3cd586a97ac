//! Queueing networks.
//!
//! A network is written as a [`description`], or read from a file, and [`compile`]d into flat
//! tables. The model, [`Queueing`], only borrows them and needs no allocator. After a run,
//! [`Compiled::results`] turns its tallies into means, intervals and percentiles.
//!
//! ```
//! use causeway_models::queueing::{builtin, compile};
//! use causeway_platform::Simulation;
//!
//! let (description, options) = builtin::build("tandem", &[("stations", "2")]).unwrap();
//! let network = compile(&description, &options).unwrap();
//! let until = network.time(50_000.0).unwrap();
//! let outcome = Simulation::new(network.model()).until(until).run().unwrap();
//! let results = network.results(outcome.end, |process| outcome.tallies(process));
//! let utilization = results.stations["s1"].utilization.mean.unwrap();
//! assert!((utilization - 0.8).abs() < 0.02);
//! ```

mod central_server;
mod choice;
mod draw;
mod fingerprint;
mod general;
mod job;
mod model;
mod plain;
mod schedule;
mod tables;
mod tally;

#[cfg(feature = "std")]
mod analysis;
#[cfg(feature = "std")]
pub mod builtin;
#[cfg(feature = "std")]
mod compile;
#[cfg(feature = "std")]
pub mod description;
#[cfg(feature = "std")]
pub mod file;

#[cfg(feature = "std")]
pub use analysis::{Bar, Estimate, Measures, Percentiles, Results};
pub use central_server::CentralServer;
#[cfg(feature = "std")]
pub use compile::{Compiled, Edge, NodeOutline, Options, Outline, compile};
pub use job::Job;
pub use model::Queueing;
