//! What a run measured, as JSON and as tables, for every family of models.

mod butterfly;
mod circuit;
mod document;
pub mod engine;
mod finished;
mod loads;
mod measured;
pub mod network;
pub mod projection;
pub(crate) mod statistics;

pub(crate) use document::headline_parts;
pub use document::{FORMAT, digest, document, headline, render};
pub use finished::Finished;
pub use measured::{Replications, Results};
