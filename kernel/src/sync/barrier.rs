//! A barrier at which nobody waits: a worker arrives, and later polls.

use super::{AtomicU32, Ordering};

pub(crate) struct Barrier {
    workers: u32,
    arrived: AtomicU32,
    opened: AtomicU32,
}

/// Names the opening that a worker waits for.
#[derive(Clone, Copy)]
pub(crate) struct Ticket(u32);

pub(crate) enum Arrival {
    /// Others are still to come.
    Early(Ticket),
    /// Everyone else is waiting. The caller does the work of all, then opens the barrier.
    Last,
}

impl Barrier {
    pub fn new(workers: u32) -> Self {
        Self {
            workers,
            arrived: AtomicU32::new(0),
            opened: AtomicU32::new(0),
        }
    }

    pub fn arrive(&self) -> Arrival {
        let ticket = Ticket(self.opened.load(Ordering::Acquire));
        // AcqRel: the last to arrive sees what all the others did before they arrived.
        if self.arrived.fetch_add(1, Ordering::AcqRel) + 1 == self.workers {
            Arrival::Last
        } else {
            Arrival::Early(ticket)
        }
    }

    /// Whether all but one have arrived. That one may then act as the last.
    pub fn lacks_one(&self) -> bool {
        self.arrived.load(Ordering::Acquire) + 1 == self.workers
    }

    pub fn open(&self) {
        self.arrived.store(0, Ordering::Relaxed);
        self.opened.fetch_add(1, Ordering::Release);
    }

    pub fn has_opened(&self, ticket: Ticket) -> bool {
        self.opened.load(Ordering::Acquire) != ticket.0
    }
}
