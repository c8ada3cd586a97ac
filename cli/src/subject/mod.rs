//! Turns MODEL and its options into something to simulate, whatever kind of model it is.
//!
//! A new kind of model implements [`Family`](family::Family) in a file here, and gets an entry in [`catalogue`].

mod benchmark;
pub mod catalogue;
mod circuit;
mod family;
mod load;
mod network;
mod overrides;

pub use causeway_models::internal::queueing::file::Inputs;
pub use family::Subject;
pub use network::example_text;
