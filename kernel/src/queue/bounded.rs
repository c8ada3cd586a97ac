//! The queue with a bounded worst case: every event is in the binary heap, but for at most one that
//! has been peeked at. No operation sorts or rebuilds anything.

use super::{Heap, Queue};
use crate::event::Event;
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

    /// The events of a bounded queue that is never peeked at. The first is the earliest.
    #[inline]
    pub fn heap(&self) -> &[Event<T>] {
        self.spill.items()
    }

    /// Takes the event at a position of the [heap](Self::heap).
    #[inline]
    pub fn take_at(&mut self, position: usize) -> Option<Event<T>> {
        let event = self.spill.remove(position)?;
        self.taken += 1;
        Some(event)
    }
}
