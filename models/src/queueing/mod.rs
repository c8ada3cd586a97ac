//! Queueing networks.
//!
//! A network is written as a [`description`], or read from a file, and [`compile`]d into flat
//! tables. The model, [`Queueing`], only borrows them and needs no allocator. After a run,
//! [`Compiled::results`] turns its tallies into means, intervals and percentiles.

mod batches;
mod central_server;
mod choice;
mod draw;
mod fingerprint;
mod general;
mod job;
mod limited;
mod model;
mod plain;
mod schedule;
mod tables;
mod tally;
mod timetable;
mod version_0;
mod visits;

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
pub use analysis::{Bar, Estimate, Measures, Percentiles, Replications, Results, capacity_in_use};
pub use central_server::CentralServer;
#[cfg(feature = "std")]
pub use compile::{Compiled, Edge, NodeOutline, Options, Outline, compile};
pub use job::Job;
pub use model::Queueing;

/// Exported so that a build without the compiler does not call the variants of these unused.
pub type Rows = (tables::Place, tables::Node, tables::Rule, draw::Law);
