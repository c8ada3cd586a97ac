//! Fossil collection: commits the history below global virtual time, and frees it.

#![allow(unsafe_code)]

use super::history::{Change, numbers};
use crate::event::{Event, Key, Moment};
use crate::memory::Full;
use crate::timeline::Lane;
use crate::{Host, Model};

impl<M: Model> Lane<'_, M> {
    /// The key before which nothing can be rolled back: a straggler may still wait in the queue.
    pub(super) fn certain(&mut self, safe: Moment) -> Result<Key, Full> {
        let first = self.timeline.queue.peek(safe.time, &mut self.desk.tools)?;
        Ok(first.map_or(Key::LAST, Event::key).min(Key::first_at(safe)))
    }

    /// Commits the oldest events, as far as they are certain. Returns whether there were any.
    pub(super) fn commit(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<bool, Full> {
        let certain = self.certain(safe)?;
        let front = self.timeline.history.entries.front();
        self.commit_before(certain, host)?;
        self.timeline.history.optimism.tune();
        Ok(self.timeline.history.entries.front() != front)
    }

    /// Commits what it can, and says whether the history is still too long to take a safe event.
    #[cold]
    pub(super) fn is_clogged(
        &mut self,
        safe: Moment,
        host: &mut impl Host<M>,
    ) -> Result<bool, Full> {
        self.commit(safe, host)?;
        let history = &mut self.timeline.history;
        Ok(!history.optimism.has_room(history.entries.len(), true))
    }

    #[inline(never)]
    pub(super) fn commit_before(
        &mut self,
        certain: Key,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        loop {
            let history = &self.timeline.history;
            let Some(entry) = history.entries.get(history.entries.front()) else {
                break;
            };
            let (event, ends) = (entry.event, entry.ends);
            if !entry.undone {
                if event.time >= certain.moment.time && event.key() >= certain {
                    break;
                }
                if entry.counts {
                    self.desk.counts.events += 1;
                    host.committed(&event);
                } else {
                    host.dropped(&event);
                }
                self.settle_accounts(&event, ends.changes, ends.observed);
            }
            let history = &mut self.timeline.history;
            history.entries.pop();
            history.sent.skip_to(ends.sent);
            history.changes.skip_to(ends.changes);
            history.observed.skip_to(ends.observed);
        }
        if self.desk.alert { Err(Full) } else { Ok(()) }
    }

    /// Frees the nodes that the oldest entry removed, and folds what it observed.
    #[inline(always)]
    fn settle_accounts(&mut self, event: &Event<M::Message>, changes_end: u32, observed_end: u32) {
        let history = &mut self.timeline.history;
        history.committed = history.committed.max(event.time);
        self.desk.latest = self.desk.latest.max(event.time);
        for number in numbers(history.changes.front(), changes_end) {
            if let Some(&Change::Removed(_, place)) = history.changes.get(number) {
                // SAFETY: the node left its line for good, and no later change names it.
                unsafe { place.free(&mut self.desk.tools.stock) };
            }
        }
        for number in numbers(history.observed.front(), observed_end) {
            if let Some(&observed) = self.timeline.history.observed.get(number) {
                let (_, mut own, mut lane) = self.open(event.target);
                lane.book(&mut own, event.time, observed);
            }
        }
    }
}
