//! A run that has ended.

use causeway_kernel::Time;
use causeway_platform::Execution;

use super::measured::Results;
use crate::failure::Failure;

/// What came of a run, or of several replications together.
#[derive(Clone)]
pub struct Finished {
    /// The time reached.
    pub end: Time,
    /// The digest of the committed events.
    pub digest: u64,
    /// Their number.
    pub events: u64,
    /// The number of runs that the results come from.
    pub replications: usize,
    /// If Ctrl-C cut it short, the first replication that did not end, from 1.
    pub interrupted: Option<usize>,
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
