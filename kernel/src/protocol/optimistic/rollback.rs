//! Rollback: undoes one process's events, the latest first, and puts them back in the queue.

#![allow(unsafe_code)]

use super::history::{Change, numbers};
use crate::event::{Key, Moment};
use crate::memory::Full;
use crate::timeline::Lane;
use crate::{Host, Model, ProcessId};

/// What becomes of an undone event's sends.
#[derive(Clone, Copy, PartialEq)]
enum Sends {
    Cancel,
    Doubt,
    /// They never left the log.
    Forget,
}

impl<M: Model> Lane<'_, M> {
    /// Whether the process has run an event with this key or a later one.
    #[inline(always)]
    pub(super) fn has_run_past(&mut self, process: ProcessId, key: Key) -> bool {
        let latest = self.open(process).0.ledger.latest_entry;
        let entry = self.timeline.history.live(latest, process);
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
            let latest = self.open(process).0.ledger.latest_entry;
            self.undo(latest, if lazy { Sends::Doubt } else { Sends::Cancel })?;
            depth += 1;
        }
        self.timeline.history.optimism.undone += depth;
        let counts = &mut self.desk.counts;
        counts.rollbacks += 1;
        counts.events_undone += u64::from(depth);
        counts.deepest_rollback = counts.deepest_rollback.max(depth.into());
        Ok(())
    }

    /// Undoes the event that has just run, whose sends have not been dispatched.
    pub(super) fn retract_latest(&mut self) -> Result<(), Full> {
        self.undo(
            self.timeline.history.entries.end().wrapping_sub(1),
            Sends::Forget,
        )
    }

    /// Empties the history: commits what is certain before `safe`, undoes the rest, and cancels
    /// all that is in doubt. Returns how many events it undid.
    pub fn undo_speculation(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<u64, Full> {
        let certain = self.certain(safe)?;
        let entries = &self.timeline.history.entries;
        let mut undone = 0;
        for number in numbers(entries.front(), entries.end()).rev() {
            let entry = self.timeline.history.entries.get(number);
            if entry.is_some_and(|entry| !entry.undone && entry.event.key() >= certain) {
                self.undo(number, Sends::Cancel)?;
                undone += 1;
            }
        }
        self.commit_before(certain, host)?;
        self.cancel_doubtful(|_| true)?;
        self.timeline.clock = self.timeline.history.committed;
        Ok(undone)
    }

    /// Gives all speculative work back, and the history's room with it.
    #[cold]
    pub(super) fn give_back(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<(), Full> {
        if self.timeline.history.entries.len() > 0 {
            self.desk.counts.given_back += self.undo_speculation(safe, host)?;
        }
        self.timeline.history.shrink();
        Ok(())
    }

    /// Undoes an entry, which must be the latest live one of its process.
    fn undo(&mut self, number: u32, sends: Sends) -> Result<(), Full> {
        let history = &self.timeline.history;
        let starts = history.starts(number);
        let Some((event, ends)) = history
            .entries
            .get(number)
            .map(|entry| (entry.event, entry.ends))
        else {
            return Ok(());
        };
        debug_assert!(
            event.moment().successor() >= self.timeline.horizon,
            "an event below global virtual time is undone"
        );
        let (record, mut own, lane) = self.open(event.target);
        let history = &mut lane.timeline.history;
        if let Some(entry) = history.entries.get_mut(number) {
            core::mem::swap(record, &mut entry.saved);
            entry.undone = true;
        }
        for change in numbers(starts.changes, ends.changes)
            .rev()
            .filter_map(|number| history.changes.get(number))
        {
            // SAFETY: changes are undone in reverse, so each line is as the change left it.
            unsafe {
                match *change {
                    Change::Word(index, old) => own.words()[index as usize] = old,
                    Change::Replaced(place, old) => *place.item() = old,
                    Change::Removed(line, place) => own.lines()[line as usize].link(place),
                    Change::Inserted(line, place) => {
                        own.lines()[line as usize].unlink(place);
                        place.free(&mut lane.desk.tools.stock);
                    }
                }
            }
        }
        for number in numbers(starts.sent, ends.sent).rev() {
            match (self.timeline.history.sent.get(number), sends) {
                (Some(&message), Sends::Cancel) => self.cancel(message)?,
                (Some(&message), Sends::Doubt) => self.doubt(message, event.depth)?,
                _ => {}
            }
        }
        self.timeline.events -= 1;
        self.timeline
            .queue
            .put_back(event, &mut self.desk.tools.stock)
    }
}
