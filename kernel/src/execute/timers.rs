//! Removes cancelled timers from a queue, where they would otherwise wait until their time.
//!
//! Nothing on the timeline may be speculative, since a rollback would revive a timer.

use super::{Executor, Timeline};
use crate::base::Event;
use crate::memory::{Chain, Full};
use crate::model::Model;

/// How many pending events a bounded queue's sweep looks at for each event that has run. It keeps
/// up once about one in this many is dead, for each timer that an event cancels.
const SWEEP: u32 = 4;

impl<M: Model> Executor<'_, M> {
    /// Follows the running of so many events. In a bounded queue, its work is in proportion to
    /// them.
    #[inline(always)]
    pub(super) fn compact_after(&mut self, events: u32) -> Result<(), Full> {
        if self.timeline.queue.is_bounded() {
            self.sweep_timers(events);
        } else if self.timeline.needs_compaction() {
            self.drop_cancelled_timers()?;
        }
        Ok(())
    }

    /// Drops the cancelled timers among a few events of a bounded queue.
    pub fn sweep_timers(&mut self, events: u32) {
        let Timeline {
            queue, cancelled, ..
        } = self.timeline;
        if *cancelled > 0 {
            for _ in 0..events.saturating_mul(SWEEP) {
                let was_dead = queue.sweep(|event| self.processes.drops(event));
                *cancelled = cancelled.saturating_sub(was_dead.into());
            }
        }
    }

    /// Drops all cancelled timers from the queue.
    #[cold]
    pub fn drop_cancelled_timers(&mut self) -> Result<(), Full> {
        let (mut events, cache) = (Chain::default(), &mut self.scratch.memory.cache);
        self.timeline.queue.unload(&mut events, cache)?;
        let result = self.drop_cancelled_among(&mut events);
        let cache = &mut self.scratch.memory.cache;
        result.and(self.timeline.queue.load(&mut events, cache))
    }

    /// Drops the cancelled timers from `events`, which are all that the timeline has.
    #[cold]
    pub fn drop_cancelled_among(
        &mut self,
        events: &mut Chain<Event<M::Message>>,
    ) -> Result<(), Full> {
        self.timeline.cancelled = 0;
        core::mem::take(events).drain(&mut self.scratch.memory.cache, |event, cache| {
            match self.processes.drops(&event) {
                true => Ok(()),
                false => events.push(event, cache),
            }
        })
    }
}
