//! Runs in step with the wall clock: what is asked for, and what came of it.

mod pacer;
mod settings;

pub use pacer::Pacer;
pub use settings::{Missed, Pacing, RealTime};
