//! What is copied to save a process: its state, and the kernel's header.

use crate::base::{Delay, ProcessId, Time};

/// What the kernel saves and restores along with a process's state.
#[derive(Clone, Copy)]
pub(crate) struct ProcessHeader {
    pub digest: u64,
    /// The tick of its latest send.
    pub sent: Time,
    pub promise: Promise,
    /// Its sends in that tick.
    pub sends: u32,
    /// The sender of its latest event, by which a loop is traced.
    pub last_sender: ProcessId,
    /// Its generation, or [`ProcessHeader::ENDED`].
    pub life: u16,
}

impl ProcessHeader {
    /// Equal to no event's tag.
    pub const ENDED: u16 = u16::MAX;
}

/// Nothing will arrive before `not_before`, nor sooner than `lookahead` after it is sent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Promise {
    pub not_before: Time,
    pub lookahead: Delay,
}

impl Promise {
    #[inline]
    pub fn earliest_arrival(self, sent: Time) -> Time {
        self.not_before.max(sent.after(self.lookahead))
    }

    /// Receivers may already have relied on the old promise up to `now`, so that much of it stays.
    #[inline]
    pub fn replace(&mut self, now: Time, not_before: Time, lookahead: Delay) {
        self.not_before = not_before.max(self.earliest_arrival(now));
        self.lookahead = lookahead;
    }
}

#[derive(Clone)]
pub(crate) struct Process<S> {
    pub header: ProcessHeader,
    pub state: S,
}
