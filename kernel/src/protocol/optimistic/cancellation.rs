//! Anti-messages: sending them at once or lazily, and annihilating them with their messages.
//!
//! An anti-message never arrives before its message, and never after a replacement with the same
//! key. So when it comes first in the queue, its message is either right behind it or has been run.

use super::history::Doubtful;
use crate::event::{Event, Moment};
use crate::memory::{Chain, Full};
use crate::timeline::Lane;
use crate::{Host, Model, ProcessId, Time};

/// What names a send, whatever it carries and wherever it goes.
fn origin<T>(message: &Event<T>) -> (Time, ProcessId, u32) {
    (message.sent, message.sender, message.index)
}

impl<M: Model> Lane<'_, M> {
    #[inline(never)]
    pub(super) fn cancel(&mut self, message: Event<M::Message>) -> Result<(), Full> {
        self.desk.counts.anti_messages += u64::from(message.target != message.sender);
        if self.world.owners[message.target.index()] == self.timeline.id {
            self.timeline.garbage += 2;
        }
        self.dispatch(message.opposite());
        if self.desk.alert { Err(Full) } else { Ok(()) }
    }

    /// Puts off cancelling a message that an event at this depth sent.
    pub(super) fn doubt(&mut self, message: Event<M::Message>, depth: u16) -> Result<(), Full> {
        let doubtful = &mut self.timeline.history.doubtful;
        doubtful.insert_from_end(0, Doubtful { message, depth }, |other| {
            origin(&other.message) < origin(&message)
        })
    }

    /// Whether the very same message is out already. If another is out in its name, cancels that.
    #[inline]
    pub(super) fn is_sent_already(&mut self, message: &Event<M::Message>) -> Result<bool, Full> {
        let doubtful = &mut self.timeline.history.doubtful;
        let found = doubtful.binary_search_by(|other| origin(message).cmp(&origin(&other.message)));
        let Some(old) = found.ok().and_then(|place| doubtful.remove(place)) else {
            return Ok(false);
        };
        if old.message.is_same(message) {
            self.desk.counts.lazy_saved += u64::from(message.target != message.sender);
            return Ok(true);
        }
        self.cancel(old.message).map(|()| false)
    }

    /// Cancels, from the earliest, the doubtful messages that are `overdue`. Returns whether any was.
    #[inline]
    pub(super) fn cancel_doubtful(
        &mut self,
        overdue: impl Fn(&Event<M::Message>) -> bool,
    ) -> Result<bool, Full> {
        let mut any = false;
        while let Some(&Doubtful { message, .. }) = self.timeline.history.doubtful.last()
            && overdue(&message)
        {
            self.timeline.history.doubtful.pop();
            self.cancel(message)?;
            any = true;
        }
        Ok(any)
    }

    /// Cancels the doubtful messages of ticks that the timeline has passed without sending them again.
    #[inline]
    pub(super) fn cancel_sent_before(&mut self, time: Time) -> Result<bool, Full> {
        self.cancel_doubtful(|message| message.sent < time)
    }

    /// Cancels the doubtful messages that no pending event can have sent, so that a report of the
    /// next moment covers the rest. Returns that moment.
    pub(super) fn cancel_overdue(&mut self) -> Result<Moment, Full> {
        let next = self.timeline.queue.next_moment(&mut self.desk.tools)?;
        let mut any = self.cancel_sent_before(next.time)?;
        for place in (0..self.timeline.history.doubtful.len()).rev() {
            let Doubtful { message, depth } = self.timeline.history.doubtful[place];
            if message.sent > next.time || next.depth == 0 {
                break;
            }
            if depth < next.depth {
                self.timeline.history.doubtful.remove(place);
                self.cancel(message)?;
                any = true;
            }
        }
        if any {
            self.timeline.queue.next_moment(&mut self.desk.tools)
        } else {
            Ok(next)
        }
    }

    /// Deals with the anti-message that is first in the queue, and with all that share its key.
    #[inline(never)]
    pub(super) fn annihilate(&mut self, lazy: bool) -> Result<(), Full> {
        let Some(first) = self.timeline.queue.pop_peeked() else {
            return Ok(());
        };
        // No window runs under Time Warp, so its buffer is free to hold the group.
        self.desk.window.clear();
        self.desk.window.push(first)?;
        self.gather_key_of(&first)?;
        while let Some(place) = self
            .desk
            .window
            .iter()
            .position(|event| event.tag.is_anti())
        {
            let message = self.desk.window[place].opposite();
            let find = |group: &[Event<M::Message>]| {
                group.iter().position(|event| event.is_same(&message))
            };
            self.desk.window.remove(place);
            if find(&self.desk.window).is_none() {
                self.desk.counts.cascaded_rollbacks += 1;
                self.roll_back(message.target, message.key(), lazy)?;
                self.gather_key_of(&first)?;
            }
            let place = find(&self.desk.window).expect("an anti-message follows its message");
            self.desk.window.remove(place);
            self.timeline.garbage = self.timeline.garbage.saturating_sub(2);
        }
        while let Some(event) = self.desk.window.pop() {
            self.timeline
                .queue
                .put_back(event, &mut self.desk.tools.stock)?;
        }
        Ok(())
    }

    fn gather_key_of(&mut self, first: &Event<M::Message>) -> Result<(), Full> {
        while let Some(&event) = self.timeline.queue.peek(first.time, &mut self.desk.tools)?
            && event.key() == first.key()
        {
            self.timeline.queue.pop_peeked();
            self.desk.window.push(event)?;
        }
        Ok(())
    }

    /// Removes every anti-message and its message from the queue. The history must be empty.
    pub fn annihilate_all(&mut self) -> Result<(), Full> {
        let mut live = Chain::default();
        while let Some(&event) = self
            .timeline
            .queue
            .peek(Time::NEVER, &mut self.desk.tools)?
        {
            if event.tag.is_anti() {
                self.annihilate(false)?;
            } else {
                self.timeline.queue.pop_peeked();
                live.push(event, &mut self.desk.tools.stock)?;
            }
        }
        self.timeline
            .queue
            .unload(&mut live, &mut self.desk.tools.stock)?;
        self.timeline
            .queue
            .load(&mut live, &mut self.desk.tools.stock)
    }

    /// Clears the queue of cancelled messages and timers, which may be due only in the far future.
    #[cold]
    pub(super) fn clear_out(&mut self, safe: Moment, host: &mut impl Host<M>) -> Result<(), Full> {
        self.desk.counts.given_back += self.undo_speculation(safe, host)?;
        self.annihilate_all()?;
        self.drop_cancelled_timers()
    }
}
