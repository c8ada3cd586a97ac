//! One run of a model of any type, with its trace, checkpoints and progress bar.
//!
//! Whatever decides how much is simulated looks only at simulated time and results, never at the
//! wall clock or the engine, so that the results do not depend on how they were computed.

mod hooks;
mod progress;
mod run;
mod saving;
mod trace;

pub use hooks::{Hooks, ReadResults};
pub use progress::Meter;
pub use run::{MOST_GROWTH, Role, Run, Surveyed};
pub use saving::{Saving, Writer};
