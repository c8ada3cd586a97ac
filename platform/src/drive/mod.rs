//! The drivers, which step a run's workers through one stretch: on pinned threads, or all on one
//! thread in a seeded order. The workers' logic is the kernel's in both.

mod interleaver;
mod threads;
mod waiting;

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use causeway_kernel::internal::{Engine, Plan};
use causeway_kernel::{Model, Note};

pub(crate) use interleaver::Interleaver;
pub(crate) use threads::with_threads;
pub(crate) use waiting::Backoff;

use crate::host::WorkerHost;

/// The engine and each worker's host. Workers share the engine within a stretch, and the calling
/// thread has it alone between two, so no lock here is ever contended.
pub(crate) struct Stage<'a, M: Model> {
    engine: RwLock<Engine<'a, M>>,
    hosts: Vec<Mutex<WorkerHost<M>>>,
}

impl<'a, M: Model> Stage<'a, M> {
    pub fn new(engine: Engine<'a, M>, hosts: Vec<WorkerHost<M>>) -> Self {
        Self {
            engine: RwLock::new(engine),
            hosts: hosts.into_iter().map(Mutex::new).collect(),
        }
    }

    pub fn workers(&self) -> usize {
        self.hosts.len()
    }

    pub fn shared(&self) -> RwLockReadGuard<'_, Engine<'a, M>> {
        self.engine.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn engine(&self) -> RwLockWriteGuard<'_, Engine<'a, M>> {
        self.engine.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn host(&self, worker: usize) -> MutexGuard<'_, WorkerHost<M>> {
        self.hosts[worker]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

/// Does a bounded amount of work, and says whether there was any.
pub(crate) type Chore<'a> = &'a mut dyn FnMut() -> bool;

pub(crate) trait Driver {
    /// Steps the plan's workers until the stretch is finished, cutting it short after `patience`.
    /// Returns how long it took, or the note of a panic outside any handler.
    fn drive(&mut self, plan: &Plan, patience: Option<Duration>) -> Result<Duration, Box<Note>> {
        self.drive_beside(plan, patience, None)
    }

    /// The same, with a chore for the calling thread between its steps.
    fn drive_beside(
        &mut self,
        plan: &Plan,
        patience: Option<Duration>,
        chore: Option<Chore<'_>>,
    ) -> Result<Duration, Box<Note>>;

    /// What the system has denied.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}
