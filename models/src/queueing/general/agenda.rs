//! The moves that an event has yet to make.
//!
//! They are made depth first, which takes no stack however long a chain of blocked stations is.
//! The next few are kept in the handler itself, and need neither the pool nor the journal. Only a
//! wide fork or a long chain has more, and those wait in the process's storage.

use heapless::Deque;

use super::Handler;
use super::storage::LocalJob;

pub(super) struct Agenda {
    next: Deque<LocalJob, 16>,
    /// Whether further moves may follow in storage.
    has_overflowed: bool,
}

impl Agenda {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            next: Deque::new(),
            has_overflowed: false,
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.next.is_empty() && !self.has_overflowed
    }
}

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    /// Puts a move on the agenda, to be made before those already there.
    #[inline(always)]
    pub(super) fn plan(&mut self, step: LocalJob) {
        if self.agenda.next.is_full() {
            self.overflow();
        }
        let _ = self.agenda.next.push_front(step);
    }

    #[cold]
    fn overflow(&mut self) {
        if let Some(last) = self.agenda.next.pop_back() {
            self.agenda.has_overflowed = true;
            (self.nodes.process().agenda_overflow).push_front(last, self.cx);
        }
    }

    /// Puts a move on the agenda, to be made after those already there.
    pub(super) fn plan_last(&mut self, step: LocalJob) {
        if self.agenda.has_overflowed || self.agenda.next.push_back(step).is_err() {
            self.agenda.has_overflowed = true;
            (self.nodes.process().agenda_overflow).push_back(step, self.cx);
        }
    }

    #[inline(always)]
    pub(super) fn next_move(&mut self) -> Option<LocalJob> {
        if self.agenda.next.is_empty() && self.agenda.has_overflowed {
            self.take_back();
        }
        self.agenda.next.pop_front()
    }

    #[cold]
    fn take_back(&mut self) {
        match self.nodes.process().agenda_overflow.pop_front(self.cx) {
            Some(step) => _ = self.agenda.next.push_back(step),
            None => self.agenda.has_overflowed = false,
        }
    }
}
