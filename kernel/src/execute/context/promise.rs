//! Lookahead and links that change as the run goes, after Bagrodia, Takai and Jha.
//!
//! Invariant: the earliest arrival that a process could cause on a link never falls. So a link's
//! clock, once published, stays true whatever the process promises or opens later.

use crate::base::{Cause, Delay, ProcessId, Time};
use crate::execute::Context;
use crate::model::Model;
use crate::process::{Adjustable, Route};

impl<M: Model> Context<'_, M> {
    /// Promises that nothing this process sends to another from here on arrives before
    /// `not_before`, or sooner than `lookahead` after it is sent. Call it after the event's sends.
    ///
    /// It replaces the last promise, but cannot allow an arrival that the last one rules out now.
    /// A first-come server that has drawn its next service time promises the end of its backlog
    /// plus that time, and that time.
    #[inline]
    pub fn promise(&mut self, not_before: Time, lookahead: Delay) {
        self.executor.table.note_promise();
        self.header.promise.replace(self.now, not_before, lookahead);
    }

    /// Makes a [promise](Self::promise) for the [adjustable](crate::Link::adjustable) link to `to`.
    pub fn promise_to(&mut self, to: ProcessId, not_before: Time, lookahead: Delay) {
        if let Some(link) = self.adjustable(to) {
            let mut promise = self.storage.link_promise(link);
            promise.replace(self.now, not_before, lookahead);
            self.store(link.word, promise.not_before.ticks());
            self.store(link.word + 1, promise.lookahead.ticks());
        }
    }

    /// Opens the [possible](crate::Link::possible) link to `to`, if it is closed. Nothing may
    /// arrive on it until its notice has passed.
    pub fn open_link(&mut self, to: ProcessId) {
        if let Some(link) = self.adjustable(to)
            && !self.storage.is_open(link)
        {
            let promise = self.storage.link_promise(link);
            let not_before = promise.not_before.max(self.now.after(link.notice));
            self.store(link.word, not_before.ticks());
            self.store(link.word + 2, 1);
        }
    }

    /// Closes the [adjustable](crate::Link::adjustable) link to `to`. What is on it still arrives.
    pub fn close_link(&mut self, to: ProcessId) {
        if let Some(link) = self.adjustable(to) {
            self.store(link.word + 2, 0);
        }
    }

    fn adjustable(&mut self, to: ProcessId) -> Option<Adjustable> {
        let link = Route::find(self.storage.routes(), to).and_then(|route| route.adjustable);
        if link.is_none() {
            self.executor.scratch.fail(Cause::Declaration(
                "it changes a link that it did not declare as adjustable",
            ));
        }
        link
    }
}
