//! What Causeway's other crates need of this one. It is outside the promise of stability, and may
//! change in any release; those crates therefore depend on this one's exact version.

pub use crate::__choice as choice;
pub use crate::distributed::{Share, Wire, decode_failure, encode_failure};
pub use crate::execute::Host;
pub use crate::model::{DeclaredLink, each_link};
pub use crate::process::Part;
pub use crate::protocol::{Awaited, Plan};

use crate::base::{ProcessId, Time};
use crate::engine::View;
use crate::execute::Context;
use crate::model::Model;

/// One run of a model, in storage that the caller provides.
pub type Engine<'a, M> = crate::engine::Engine<'a, M, crate::distributed::Gateway<M>>;

/// Predicts how another assignment of processes would do.
pub mod balance {
    pub use crate::balance::*;
}

/// The checksum of a run, from those of all its processes in order.
pub fn combine_digests(digests: impl Iterator<Item = u64>) -> u64 {
    crate::base::digest::combine(digests)
}

/// Ways to keep a built-in model's common path short.
pub trait Shortcuts<M: Model> {
    /// Runs rare work on a copy, so that the common path can keep the context in registers.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Context<'_, M>) -> T) -> T;

    /// Reports `parts`, or in their place `whole` for `last`, whichever is cheaper at the moment.
    fn observe_either<const N: usize>(
        &mut self,
        whole: M::Observation,
        last: Time,
        parts: impl FnOnce() -> [(Time, M::Observation); N],
    );
}

impl<M: Model> Shortcuts<M> for Context<'_, M> {
    #[inline(always)]
    fn aside<T>(&mut self, work: impl FnOnce(&mut Context<'_, M>) -> T) -> T {
        Context::aside(self, work)
    }

    #[inline(always)]
    fn observe_either<const N: usize>(
        &mut self,
        whole: M::Observation,
        last: Time,
        parts: impl FnOnce() -> [(Time, M::Observation); N],
    ) {
        Context::observe_either(self, whole, last, parts);
    }
}

/// What a [`View`] shows to explain a failure, and to combine the ranks of a run.
pub trait Inspect {
    /// Whether the process is on this rank. If not, it has no state, tallies or digest here.
    fn holds(&self, process: ProcessId) -> bool;

    /// How many items wait in a process's lines.
    fn waiting(&self, process: ProcessId) -> usize;

    /// The sender of a process's latest event, by which a loop is traced.
    fn last_sender(&self, process: ProcessId) -> ProcessId;

    /// The checksum of one process's events.
    fn process_digest(&self, process: ProcessId) -> u64;
}

impl<M: Model> Inspect for View<'_, M> {
    fn holds(&self, process: ProcessId) -> bool {
        self.0.table().residence().holds(process)
    }

    fn waiting(&self, process: ProcessId) -> usize {
        self.0.lines(process).iter().map(|line| line.len()).sum()
    }

    fn last_sender(&self, process: ProcessId) -> ProcessId {
        self.0.process(process).header.last_sender
    }

    fn process_digest(&self, process: ProcessId) -> u64 {
        self.0.process(process).header.digest
    }
}
