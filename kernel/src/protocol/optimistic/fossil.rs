//! Fossil collection: commits the history below global virtual time, and frees it.

use super::Speculator;
use crate::base::{Event, Key, Moment};
use crate::execute::Host;
use crate::memory::{Full, numbers};
use crate::model::Model;

impl<M: Model> Speculator<'_, M> {
    /// The key before which nothing can be rolled back: a straggler may still wait in the queue.
    pub(super) fn certain(&mut self, safe: Moment) -> Result<Key, Full> {
        let first = self.executor.peek(safe.time)?;
        Ok(first.map_or(Key::LAST, Event::key).min(Key::first_at(safe)))
    }

    /// Commits the oldest events, as far as they are certain. Returns whether there were any.
    pub(super) fn commit(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<bool, Full> {
        let certain = self.certain(safe)?;
        let front = self.history.entries.front();
        self.commit_before(certain, host)?;
        self.history.optimism.tune();
        Ok(self.history.entries.front() != front)
    }

    /// Commits what it can, and says whether the history is still too long to take a safe event.
    #[cold]
    pub(super) fn is_history_full(
        &mut self,
        safe: Moment,
        host: &mut impl Host<M>,
    ) -> Result<bool, Full> {
        self.commit(safe, host)?;
        let history = &mut self.history;
        Ok(!history.optimism.has_room(history.entries.len(), true))
    }

    #[inline(never)]
    pub(super) fn commit_before(
        &mut self,
        certain: Key,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        loop {
            let history = &self.history;
            let Some(entry) = history.entries.get(history.entries.front()) else {
                break;
            };
            let (event, ends, undone) = (entry.event, entry.ends, entry.undone);
            if !undone {
                if event.time >= certain.moment.time && event.key() >= certain {
                    break;
                }
                if entry.counts {
                    self.executor.scratch.counts.events += 1;
                    host.committed(&event);
                } else {
                    host.dropped(&event);
                }
                self.executor.table.release_payloads(&event);
                let (history, executor) = (&mut *self.history, &mut self.executor);
                history.committed = history.committed.max(event.time);
                executor.scratch.latest = executor.scratch.latest.max(event.time);
                for number in numbers(history.log.observed.front(), ends.observed) {
                    if let Some(&observed) = history.log.observed.get(number) {
                        executor.book_late(event.key(), observed, host);
                    }
                }
            }
            if self.history.log.lines.len() > 0 {
                self.take_oldest_lines(undone, host);
            }
            let history = &mut self.history;
            history.entries.pop();
            history.log.sent.skip_to(ends.sent);
            let cache = &mut self.executor.scratch.memory.cache;
            history.log.journal.commit(ends.changes, cache);
            history.log.observed.skip_to(ends.observed);
        }
        self.executor.scratch.had_room()
    }

    /// Shows the host what the oldest entry has logged, unless it was `undone`.
    #[cold]
    fn take_oldest_lines(&mut self, undone: bool, host: &mut impl Host<M>) {
        let (oldest, lines) = (self.history.entries.front(), &mut self.history.log.lines);
        while let Some((_, line)) = lines.get(lines.front()).filter(|line| line.0 == oldest) {
            if !undone {
                host.logged(line);
            }
            lines.pop();
        }
    }
}
