//! Ends an epoch early, at a time that no timeline has passed.

use crate::base::{Delay, Time};
use crate::sync::{Arrival, AtomicBool, AtomicTime, Barrier, Ordering, Ticket};

pub(crate) struct Cut {
    wanted: AtomicBool,
    barrier: Barrier,
    /// The latest time for which any worker that has arrived has committed anything.
    latest: AtomicTime,
}

pub(crate) enum Cutting {
    No,
    /// The worker must run nothing until the others have stopped too.
    Waiting,
    /// The end has just been brought forward.
    Done,
}

impl Cut {
    pub fn new(workers: u32) -> Self {
        Self {
            wanted: AtomicBool::new(false),
            barrier: Barrier::new(workers),
            latest: AtomicTime::new(Time::ZERO),
        }
    }

    /// Lets no cut fall before the events at `first`. Otherwise epochs that are cut before a
    /// protocol has reached any event could go on for ever, a tick at a time.
    pub fn keep_after(&self, first: Time) {
        self.latest.raise_to(first);
    }

    pub fn request(&self) {
        self.wanted.store(true, Ordering::Relaxed);
    }

    /// For a gateway, which comes last: once all the workers wait, what they have committed up to.
    pub fn latest_of_the_others(&self) -> Option<Time> {
        self.barrier.lacks_one().then(|| self.latest.get())
    }

    /// Lets the workers go on.
    pub fn release(&self) {
        self.wanted.store(false, Ordering::Relaxed);
        self.barrier.open();
    }

    /// A worker's part. It has committed nothing after `latest`.
    #[inline]
    pub fn attend(&self, ticket: &mut Option<Ticket>, latest: Time, until: &AtomicTime) -> Cutting {
        if ticket.is_some_and(|ticket| !self.barrier.has_opened(ticket)) {
            return Cutting::Waiting;
        }
        *ticket = None;
        if !self.wanted.load(Ordering::Relaxed) {
            return Cutting::No;
        }
        self.latest.raise_to(latest);
        if let Arrival::Early(early) = self.barrier.arrive() {
            *ticket = Some(early);
            return Cutting::Waiting;
        }
        until.lower_to(self.latest.get().after(Delay::TICK));
        self.release();
        Cutting::Done
    }
}
