//! Balancing, scheduling and projection, on models small enough to reason about.

mod balancing;
mod batches;
mod output;
mod profile;
mod projection;
mod ring;
mod scheduling;
mod script;
