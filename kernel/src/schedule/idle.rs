//! Which workers have found nothing to run.

use crate::memory::{Buffer, Full, Pool};
use crate::sync::{AtomicBool, CachePadded, Ordering};

/// A flag for each worker: whether its last lap found no event.
pub(crate) struct IdleFlags(Buffer<CachePadded<AtomicBool>>);

impl IdleFlags {
    pub fn new(pool: &Pool, workers: u32) -> Result<Self, Full> {
        Buffer::build(pool, workers as usize, |_| {
            Ok(CachePadded::new(AtomicBool::new(false)))
        })
        .map(Self)
    }

    #[inline]
    pub fn set(&self, worker: u32, idle: bool) {
        let flag = &self.0[worker as usize];
        // A store would take the cache line from its readers even if it changed nothing.
        if flag.load(Ordering::Relaxed) != idle {
            flag.store(idle, Ordering::Relaxed);
        }
    }

    pub fn is_set(&self, worker: u32) -> bool {
        self.0[worker as usize].load(Ordering::Relaxed)
    }

    pub fn clear(&self) {
        (0..self.0.len()).for_each(|worker| self.set(worker as u32, false));
    }

    pub fn all(&self) -> bool {
        self.0.iter().all(|flag| flag.load(Ordering::Relaxed))
    }
}
