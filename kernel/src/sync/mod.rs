//! What workers synchronise with. Every atomic in the kernel comes from here, so that with
//! `--cfg loom` the tests can put the model checker's in their place.

mod barrier;

mod lock;

pub(crate) use barrier::{Arrival, Barrier, Ticket};
pub(crate) use crossbeam_utils::CachePadded;
pub(crate) use lock::{Guard, SpinLock};

pub(crate) use atomic::{
    AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize, Ordering, fence,
};
#[cfg(all(test, loom))]
use loom::{hint::spin_loop, sync::atomic};
#[cfg(not(all(test, loom)))]
use {core::hint::spin_loop, portable_atomic as atomic};

use crate::base::Time;

/// A time that several workers read or write.
pub(crate) struct AtomicTime(AtomicU64);

impl AtomicTime {
    pub fn new(time: Time) -> Self {
        Self(AtomicU64::new(time.ticks()))
    }

    /// Acquire: whatever the writer did before it stored this time is visible.
    #[inline]
    pub fn get(&self) -> Time {
        Time::from_ticks(self.0.load(Ordering::Acquire))
    }

    /// Release: a reader that sees this time also sees every block sent before it.
    #[inline]
    pub fn set(&self, time: Time) {
        self.0.store(time.ticks(), Ordering::Release);
    }

    pub fn lower_to(&self, time: Time) {
        self.0.fetch_min(time.ticks(), Ordering::AcqRel);
    }

    pub fn raise_to(&self, time: Time) {
        self.0.fetch_max(time.ticks(), Ordering::AcqRel);
    }
}
