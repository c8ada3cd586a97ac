//! Rollback: undoes one process's events, the latest first, and puts them back in the queue.

use super::Speculator;
use crate::base::{Key, Moment, ProcessId};
use crate::execute::Host;
use crate::memory::{Full, numbers};
use crate::model::Model;
use crate::sync::Ordering;

/// What becomes of an undone event's sends.
#[derive(Clone, Copy, PartialEq)]
enum Sends {
    Cancel,
    Await,
    /// They never left the log.
    Forget,
}

impl<M: Model> Speculator<'_, M> {
    #[inline(always)]
    pub(super) fn latest_entry(&self, process: ProcessId) -> u32 {
        self.latest_entries[process.index()].load(Ordering::Relaxed)
    }

    /// Whether the process has run an event with this key or a later one.
    #[inline(always)]
    pub(super) fn has_run_past(&mut self, process: ProcessId, key: Key) -> bool {
        let entry = self.history.live(self.latest_entry(process), process);
        entry.is_some_and(|entry| entry.event.time >= key.moment.time && entry.event.key() >= key)
    }

    /// Undoes the process's events from `key` on.
    #[inline(never)]
    pub(super) fn roll_back(
        &mut self,
        process: ProcessId,
        key: Key,
        lazy: bool,
    ) -> Result<(), Full> {
        let mut depth = 0;
        while self.has_run_past(process, key) {
            let latest = self.latest_entry(process);
            self.undo(latest, if lazy { Sends::Await } else { Sends::Cancel })?;
            depth += 1;
        }
        self.history.optimism.undone += depth;
        let counts = &mut self.executor.scratch.counts;
        counts.rollbacks += 1;
        counts.events_undone += u64::from(depth);
        counts.deepest_rollback = counts.deepest_rollback.max(depth.into());
        Ok(())
    }

    /// Undoes the event that has just run, whose sends have not been dispatched.
    pub(super) fn retract_latest(&mut self) -> Result<(), Full> {
        self.undo(self.history.entries.end().wrapping_sub(1), Sends::Forget)
    }

    /// Empties the history: commits what is certain before `safe`, undoes the rest, and cancels
    /// all that is in await_cancellation. Returns how many events it undid.
    pub fn undo_speculation(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<u64, Full> {
        let certain = self.certain(safe)?;
        let entries = &self.history.entries;
        let mut undone = 0;
        for number in numbers(entries.front(), entries.end()).rev() {
            let entry = self.history.entries.get(number);
            if entry.is_some_and(|entry| !entry.undone && entry.event.key() >= certain) {
                self.undo(number, Sends::Cancel)?;
                undone += 1;
            }
        }
        self.commit_before(certain, host)?;
        self.cancel_awaiting(|_| true)?;
        self.executor.timeline.clock = self.history.committed;
        Ok(undone)
    }

    /// Cancelback: undoes all speculative work, and frees the history's room.
    #[cold]
    pub(super) fn cancel_back(
        &mut self,
        safe: Moment,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        if self.history.entries.len() > 0 {
            self.executor.scratch.counts.given_back += self.undo_speculation(safe, host)?;
        }
        self.history.shrink();
        Ok(())
    }

    /// Undoes an entry, which must be the latest live one of its process.
    fn undo(&mut self, number: u32, sends: Sends) -> Result<(), Full> {
        let starts = self.history.starts(number);
        let Some(entry) = self.history.entries.get_mut(number) else {
            return Ok(());
        };
        let (event, ends) = (entry.event, entry.ends);
        debug_assert!(
            event.moment().successor() >= self.horizon,
            "an event below global virtual time is undone"
        );
        let (process, mut storage, executor) = self.executor.open(event.target);
        core::mem::swap(process, &mut entry.saved);
        entry.undone = true;
        self.latest_entries[event.target.index()].store(entry.previous, Ordering::Relaxed);
        let (journal, cache) = (
            &mut self.history.log.journal,
            &mut executor.scratch.memory.cache,
        );
        journal.undo(starts.changes, ends.changes, &mut storage, cache);
        for number in numbers(starts.sent, ends.sent).rev() {
            match (self.history.log.sent.get(number), sends) {
                (Some(&message), Sends::Cancel) => self.cancel(message)?,
                (Some(&message), Sends::Await) => self.await_cancellation(message, event.depth)?,
                (_, Sends::Forget) | (None, _) => {}
            }
        }
        self.executor.timeline.events -= 1;
        self.executor.requeue(event)
    }
}
