//! Timers: sends to oneself that can be cancelled or superseded.
//!
//! A timer's words name the one send that is still meant. Any other is dropped when its time comes,
//! or earlier, when such sends have come to fill half of the queue.

use crate::base::{Delay, Kind, Tag};
use crate::execute::Context;
use crate::model::Model;

impl<M: Model> Context<'_, M> {
    /// Sets one of the [declared](crate::Needs::timers) timers to deliver `message` after `delay`,
    /// in place of whatever it was set to.
    ///
    /// # Panics
    /// If there is no such timer.
    #[inline]
    #[track_caller]
    pub fn set_timer(&mut self, timer: u32, delay: Delay, message: M::Message) {
        self.cancel_timer(timer);
        let tag = Tag::new(Kind::Timer, timer as u16);
        if let Some(index) = self.post(self.id(), self.now.after(delay), tag, message) {
            let word = self.storage.shape().timer_word(timer);
            self.store(word, self.now.ticks());
            self.store(word + 1, u64::from(index) + 1);
        }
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

    pub(super) fn clear_timer(&mut self, timer: u32) {
        self.store(self.storage.shape().timer_word(timer) + 1, 0);
    }
}
