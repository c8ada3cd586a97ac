//! Anti-messages: sending them at once or lazily, and annihilating them with their messages.
//!
//! An anti-message never arrives before its message, and never after a replacement with the same
//! key. So when it comes first in the queue, its message is either right behind it or has been run.

use super::Speculator;
use super::history::AwaitingCancellation;
use crate::base::{Event, Moment, ProcessId, Time};
use crate::execute::{Executor, Host};
use crate::memory::{Chain, Full};
use crate::model::Model;

/// What names a send, whatever it carries and wherever it goes.
fn origin<T>(message: &Event<T>) -> (Time, ProcessId, u32) {
    (message.sent, message.sender, message.index)
}

impl<M: Model> Speculator<'_, M> {
    #[inline(never)]
    pub(super) fn cancel(&mut self, message: Event<M::Message>) -> Result<(), Full> {
        self.executor.scratch.counts.anti_messages += u64::from(message.target != message.sender);
        if self.executor.table.owners()[message.target.index()] == self.executor.timeline.id {
            self.executor.timeline.cancelled += 2;
        }
        self.executor.dispatch(message.opposite());
        self.executor.scratch.had_room()
    }

    /// Puts off cancelling a message that an event at this depth sent, if there is room to.
    pub(super) fn await_cancellation(
        &mut self,
        message: Event<M::Message>,
        depth: u16,
    ) -> Result<(), Full> {
        let item = AwaitingCancellation { message, depth };
        (self.history.awaiting)
            .insert_from_end(0, item, |other| origin(&other.message) < origin(&message))
            .or_else(|Full| self.cancel(message))
    }

    /// Whether the very same message is out already. If another is out in its name, cancels that.
    #[inline]
    pub(super) fn is_sent_already(&mut self, message: &Event<M::Message>) -> Result<bool, Full> {
        let awaiting = &mut self.history.awaiting;
        let found = awaiting.binary_search_by(|other| origin(message).cmp(&origin(&other.message)));
        let Some(old) = found.ok().and_then(|place| awaiting.remove(place)) else {
            return Ok(false);
        };
        if old.message.is_same(message) {
            self.executor.scratch.counts.lazy_saved += u64::from(message.target != message.sender);
            return Ok(true);
        }
        self.cancel(old.message).map(|()| false)
    }

    /// Cancels, from the earliest, the awaiting messages that are `overdue`. Returns whether any
    /// was.
    #[inline]
    pub(super) fn cancel_awaiting(
        &mut self,
        overdue: impl Fn(&Event<M::Message>) -> bool,
    ) -> Result<bool, Full> {
        let mut any = false;
        while let Some(&AwaitingCancellation { message, .. }) = self.history.awaiting.last()
            && overdue(&message)
        {
            self.history.awaiting.pop();
            self.cancel(message)?;
            any = true;
        }
        Ok(any)
    }

    /// Cancels the awaiting messages of ticks that the timeline has passed without sending them
    /// again.
    #[inline]
    pub(super) fn cancel_sent_before(&mut self, time: Time) -> Result<bool, Full> {
        self.cancel_awaiting(|message| message.sent < time)
    }

    /// Cancels the awaiting messages that no pending event can have sent, so that a report of the
    /// next moment covers the rest. Returns that moment.
    pub(super) fn cancel_overdue(&mut self) -> Result<Moment, Full> {
        let next = self.executor.next_moment()?;
        let mut any = self.cancel_sent_before(next.time)?;
        for place in (0..self.history.awaiting.len()).rev() {
            let AwaitingCancellation { message, depth } = self.history.awaiting[place];
            if message.sent > next.time || next.depth == 0 {
                break;
            }
            if depth < next.depth {
                self.history.awaiting.remove(place);
                self.cancel(message)?;
                any = true;
            }
        }
        if any {
            self.executor.next_moment()
        } else {
            Ok(next)
        }
    }

    /// Deals with the anti-message that is first in the queue, and with all that share its key.
    #[inline(never)]
    pub(super) fn annihilate(&mut self, lazy: bool) -> Result<(), Full> {
        let Some(first) = self.executor.timeline.queue.pop_peeked() else {
            return Ok(());
        };
        // No window runs under Time Warp, so its buffer is free to hold the group.
        self.executor.scratch.window.clear();
        self.executor.scratch.window.push(first)?;
        self.gather_key_of(&first)?;
        let is_anti = |event: &Event<M::Message>| event.tag.is_anti();
        while let Some(place) = self.executor.scratch.window.iter().position(is_anti) {
            let message = self.executor.scratch.window[place].opposite();
            let find = |group: &[Event<M::Message>]| {
                group.iter().position(|event| event.is_same(&message))
            };
            self.executor.scratch.window.remove(place);
            if find(&self.executor.scratch.window).is_none() {
                self.executor.scratch.counts.cascaded_rollbacks += 1;
                self.roll_back(message.target, message.key(), lazy)?;
                self.gather_key_of(&first)?;
            }
            let place =
                find(&self.executor.scratch.window).expect("an anti-message follows its message");
            self.executor.scratch.window.remove(place);
            self.executor.table.release_payloads(&message);
            let cancelled = &mut self.executor.timeline.cancelled;
            *cancelled = cancelled.saturating_sub(2);
        }
        while let Some(event) = self.executor.scratch.window.pop() {
            self.executor.requeue(event)?;
        }
        Ok(())
    }

    fn gather_key_of(&mut self, first: &Event<M::Message>) -> Result<(), Full> {
        while let Some(&event) = self.executor.peek(first.time)?
            && event.key() == first.key()
        {
            self.executor.timeline.queue.pop_peeked();
            self.executor.scratch.window.push(event)?;
        }
        Ok(())
    }

    /// Removes every anti-message and its message from the queue. The history must be empty.
    pub fn annihilate_all(&mut self) -> Result<(), Full> {
        let mut live = Chain::default();
        while let Some(&event) = self.executor.peek(Time::NEVER)? {
            if event.tag.is_anti() {
                self.annihilate(false)?;
            } else {
                self.executor.timeline.queue.pop_peeked();
                live.push(event, &mut self.executor.scratch.memory.cache)?;
            }
        }
        let Executor {
            timeline, scratch, ..
        } = &mut self.executor;
        timeline
            .queue
            .unload(&mut live, &mut scratch.memory.cache)?;
        timeline.queue.load(&mut live, &mut scratch.memory.cache)
    }

    /// Rids the queue of cancelled messages and timers, which may be due only in the far future.
    #[cold]
    pub(super) fn compact(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<(), Full> {
        self.executor.scratch.counts.given_back += self.undo_speculation(safe, host)?;
        self.annihilate_all()?;
        self.executor.drop_cancelled_timers()
    }
}
