//! What the workers of a run share.

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use causeway_kernel::Model;
use causeway_kernel::internal::Engine;

use crate::host::WorkerHost;

/// The engine and each worker's host. Workers share the engine within an epoch, and the calling
/// thread has it alone between two, so no lock here is ever contended.
pub(crate) struct Shared<'a, M: Model> {
    engine: RwLock<Engine<'a, M>>,
    hosts: Vec<Mutex<WorkerHost<M>>>,
}

impl<'a, M: Model> Shared<'a, M> {
    pub fn new(engine: Engine<'a, M>, hosts: Vec<WorkerHost<M>>) -> Self {
        Self {
            engine: RwLock::new(engine),
            hosts: hosts.into_iter().map(Mutex::new).collect(),
        }
    }

    pub fn workers(&self) -> usize {
        self.hosts.len()
    }

    pub fn read_engine(&self) -> RwLockReadGuard<'_, Engine<'a, M>> {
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
