//! What a worker has done in one epoch.

use causeway_kernel::Counts;

/// What a worker did in an epoch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Service {
    /// Its committed events, and the time that it took to serve them.
    pub events: u64,
    pub seconds: f64,
}

impl Service {
    /// Time that went into events which were undone served nobody.
    pub fn new(before: &Counts, after: &Counts, busy_seconds: f64) -> Self {
        let events = after.events - before.events;
        let undone = after.events_undone - before.events_undone;
        Self {
            events,
            seconds: busy_seconds.max(0.0) * events as f64 / (events + undone).max(1) as f64,
        }
    }
}
