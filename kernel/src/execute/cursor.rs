//! How far a window has been run. It merges the window with what processes send themselves.

use crate::base::{Event, Time};
use crate::queue::Heap;

/// After this many sends of processes to themselves, the window is closed early.
const OWN_SENDS: usize = 1024;

/// It outlives a panic, after which the rest of the window is run.
pub(crate) struct Cursor<T> {
    /// The position of the window's next event.
    pub next: usize,
    /// The running event, if it is not the one before `next` but a process's send to itself.
    pub own: Option<Event<T>>,
    /// How many such sends have been taken, and how many events have gone back to the queue.
    pub own_sends: usize,
    pub put_back: usize,
    /// The position at which the latest batch began.
    pub batch: usize,
    pub latest: Time,
}

impl<T: Copy> Cursor<T> {
    pub const START: Self = Self {
        next: 0,
        own: None,
        own_sends: 0,
        put_back: 0,
        batch: 0,
        latest: Time::ZERO,
    };

    /// The first of the running process's sends to itself, if it comes before the window's next.
    #[inline(always)]
    pub fn due<'a>(&self, window: &[Event<T>], own: &'a Heap<Event<T>>) -> Option<&'a Event<T>> {
        own.first().filter(|own| {
            let next = window.get(self.next);
            next.is_none_or(|next| next.target != own.target || own.precedes(next))
        })
    }

    #[inline(always)]
    pub fn taken(&self) -> usize {
        self.next + self.own_sends
    }

    /// How many more sends of processes to themselves may run before the window must close.
    #[inline(always)]
    pub fn own_sends_left(&self, window: &[Event<T>]) -> usize {
        (OWN_SENDS + window.len()).saturating_sub(self.own_sends)
    }

    /// The event that was taken last, or else the first of a batch that has taken none.
    pub fn running(&self, window: &[Event<T>]) -> Event<T> {
        self.own
            .unwrap_or(window[self.next.saturating_sub(1).max(self.batch)])
    }
}
