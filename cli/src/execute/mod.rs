//! One run of a model of any type, with its trace, checkpoints, progress bar and signals.
//!
//! Whatever decides how much is simulated looks only at simulated time and results, never at the
//! wall clock or the engine, so that the results do not depend on how they were computed.

pub mod cluster;
mod hooks;
pub mod interrupt;
mod progress;
mod run;
mod saving;
mod trace;

pub use hooks::{Hooks, ReadResults};
pub use progress::Progress;
pub use run::{MOST_GROWTH, Role, Run, Surveyed};
pub use saving::SavingOptions;
