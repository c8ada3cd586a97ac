//! The results of a run, as its caller reads them.

use crate::base::{ProcessId, digest};
use crate::model::Model;
use crate::process::ReadOnly;

/// The processes of a run that stands still. Its methods panic if there is no such process.
///
/// Threads may share it if they may share the states and tallies:
///
/// ```
/// # use causeway_kernel::{Model, View};
/// fn share<M: Model<State: Sync, Tally: Sync>>(view: &View<'_, M>) -> impl Send { view }
/// ```
///
/// ```compile_fail
/// # use causeway_kernel::{Model, View};
/// fn share<M: Model>(view: &View<'_, M>) -> impl Send { view }
/// ```
pub struct View<'a, M: Model>(pub(crate) ReadOnly<'a, M>);

impl<M: Model> View<'_, M> {
    /// A process's state.
    pub fn state(&self, process: ProcessId) -> &M::State {
        &self.0.process(process).state
    }

    /// A process's statistics.
    pub fn tallies(&self, process: ProcessId) -> &[M::Tally] {
        self.0.tallies(process)
    }

    /// The checksum of every committed event's key and payload.
    pub fn digest(&self) -> u64 {
        let processes = (0..self.0.table().processes()).map(ProcessId::new);
        digest::combine(processes.map(|process| self.0.process(process).header.digest))
    }
}
