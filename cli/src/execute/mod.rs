//! Runs subjects: one at a time in [`run`], and many across the cores in [`mod@batch`].
//!
//! Whatever decides how much is simulated looks only at simulated time and results, never at the
//! wall clock or the engine, so that the results do not depend on how they were computed.

mod batch;
pub mod cluster;
pub mod interrupt;
mod progress;
mod run;
mod saving;
mod spread;
mod trace;

use causeway_kernel::Time;
use causeway_platform::{Execution, Survey};

pub use batch::{Task, batch};
pub use progress::Progress;
pub use run::{Hooks, ReadResults, Role, Run};
pub use saving::SavingOptions;

use crate::failure::Failure;
use crate::results::Results;

/// What came of a run, or of several replications together.
pub struct Finished {
    /// The time reached.
    pub end: Time,
    /// The digest of the committed events.
    pub digest: u64,
    /// Their number.
    pub events: u64,
    /// The number of runs that the results come from.
    pub replications: usize,
    /// Whether Ctrl-C cut it short.
    pub interrupted: bool,
    /// What the model measured.
    pub results: Results,
    /// Reasons to doubt the results, beside the model's own.
    pub doubts: Vec<String>,
    /// How it was executed.
    pub engine: Execution,
    /// Why a trace or waveforms were not saved. The results are still worth showing.
    pub unsaved: Vec<Failure>,
}

impl Finished {
    /// Everything to warn of.
    pub fn warnings(&self) -> Vec<String> {
        [self.results.warnings(), &self.doubts, &self.engine.warnings].concat()
    }
}

/// What is known of a run before it starts.
pub struct Surveyed {
    /// The platform's survey.
    pub survey: Survey,
    /// The names of the processes in each partition.
    pub partitions: Vec<Vec<String>>,
}
