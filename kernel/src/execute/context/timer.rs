//! Timers: sends to oneself that can be cancelled or superseded.
//!
//! A timer's words name the one send that is still meant. Any other is dropped when its time comes,
//! or earlier, when such sends have come to fill half of the queue.

use crate::base::{Delay, Event, Kind, Tag};
use crate::execute::Context;
use crate::model::Model;
use crate::process::ProcessHeader;

impl<M: Model> Context<'_, M> {
    /// Sets one of the [declared](crate::Needs::timers) timers to deliver `message` after `delay`,
    /// in place of whatever it was set to.
    ///
    /// # Panics
    /// If there is no such timer.
    #[inline]
    #[track_caller]
    pub fn set_timer(&mut self, timer: u32, delay: Delay, message: M::Message) {
        self.executor.timeline.cancelled += usize::from(self.timer_is_set(timer));
        let tag = Tag::new(Kind::Timer, timer as u16);
        let index = self.post(self.id(), self.now.after(delay), tag, message);
        let word = self.storage.shape().timer_word(timer);
        let number = index.map_or(0, |index| u64::from(index) + 1);
        self.store_all(word, [self.now.ticks(), number]);
    }

    /// Cancels a timer, if it is set.
    ///
    /// # Panics
    /// If there is no such timer.
    #[inline]
    #[track_caller]
    pub fn cancel_timer(&mut self, timer: u32) {
        if self.timer_is_set(timer) {
            self.executor.timeline.cancelled += 1;
            self.clear_timer(timer);
        }
    }

    /// Whether a timer is set and has not gone off.
    ///
    /// # Panics
    /// If there is no such timer.
    #[inline]
    #[track_caller]
    pub fn timer_is_set(&self, timer: u32) -> bool {
        let shape = self.storage.shape();
        super::require_declared("timer", timer, shape.timers);
        self.storage.word(shape.timer_word(timer) + 1) != 0
    }

    #[inline(always)]
    fn clear_timer(&mut self, timer: u32) {
        self.store_all(self.storage.shape().timer_word(timer) + 1, [0]);
    }

    /// Lets a timer's event go off, unless it is no longer meant. Returns whether it has.
    #[inline(always)]
    pub(crate) fn go_off(&mut self, event: &Event<M::Message>) -> bool {
        if self.storage.has_cancelled(event) {
            let cancelled = &mut self.executor.timeline.cancelled;
            *cancelled = cancelled.saturating_sub(1);
            return false;
        }
        self.clear_timer(event.tag.number().into());
        self.header.life != ProcessHeader::ENDED
    }
}
