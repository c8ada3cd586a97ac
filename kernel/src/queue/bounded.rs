//! The queue with a bounded worst case: every event is in the binary heap, but for at most one that
//! has been peeked at. No operation sorts or rebuilds anything.

use super::{Heap, Queue};
use crate::base::{Event, Moment};
use crate::memory::Full;

impl<T: Copy> Queue<T> {
    /// Sets aside room for this many events in a bounded queue.
    pub fn reserve(&mut self, events: usize) -> Result<(), Full> {
        self.run.cleared().reserve(events.min(1))?;
        self.spill.reserve(events)
    }

    /// Gives an empty bounded queue the heap that it is to use.
    pub fn keep_in(&mut self, heap: Heap<Event<T>>) {
        self.spill = heap;
    }

    #[inline(never)]
    pub(super) fn push_bounded(&mut self, event: Event<T>) -> Result<(), Full> {
        if let Some(peeked) = self.run.first().copied() {
            self.run.advance();
            self.spill.push(peeked)?;
        }
        self.spill.push(event)
    }

    #[inline]
    pub fn is_bounded(&self) -> bool {
        self.tuning.is_bounded()
    }

    /// The first event of a bounded queue that is never peeked at.
    #[inline]
    pub fn first_in_heap(&self) -> Option<&Event<T>> {
        self.spill.first()
    }

    /// Takes the [first event](Self::first_in_heap), if it is before `limit`.
    #[inline]
    pub fn pop_from_heap(&mut self, limit: Moment) -> Option<Event<T>> {
        self.spill.first().filter(|event| event.moment() < limit)?;
        self.taken += 1;
        self.spill.pop()
    }

    /// Looks at one event of the heap, the next after that of the last call, and drops it if it is
    /// dead. Returns whether it did.
    pub fn sweep(&mut self, is_dead: impl FnOnce(&Event<T>) -> bool) -> bool {
        match self.spill.items().get(self.swept).map(is_dead) {
            None => self.swept = 0,
            Some(false) => self.swept += 1,
            Some(true) => {
                self.taken += 1;
                return self.spill.remove(self.swept).is_some();
            }
        }
        false
    }
}
