//! Chooses among the four ways to run safe events, which all give the same result.

use super::{Executor, Host};
use crate::base::{Moment, Time};
use crate::memory::Full;
use crate::model::Model;

enum Way {
    InOrder,
    Direct,
    Window,
    Downstream,
}

impl<M: Model> Executor<'_, M> {
    #[inline(always)]
    fn choose_way(&mut self, limit: Time) -> Way {
        let timeline = &mut *self.timeline;
        if timeline.direct.is_in_use() {
            Way::Direct
        } else if timeline.queue.next_time() >= limit {
            // A window is a span of whole ticks.
            Way::InOrder
        } else if timeline.downstream.is_some() {
            Way::Downstream
        } else if timeline.queue.has_windows() {
            Way::Window
        } else {
            Way::InOrder
        }
    }

    /// Runs one window or about `budget` events before `limit`, and returns how many. Direct
    /// dispatch may run ahead as far as `until`, while it holds less than `allowance` events more.
    #[inline(always)]
    pub fn run_safe(
        &mut self,
        limit: Moment,
        until: Time,
        budget: u32,
        allowance: u32,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        self.timeline.direct.end_at(until);
        let mut events = 0;
        if self.should_open_inputs(until) {
            events = self.open_inputs(until, budget, host)?;
        }
        if events == 0 {
            events = match self.choose_way(limit.time) {
                Way::InOrder => self.run_in_order::<false>(limit, budget, host),
                Way::Direct => self.run_in_order::<true>(limit, budget, host),
                Way::Window => self.run_window(limit.time, host),
                Way::Downstream => self.run_downstream(limit.time, host),
            }?;
        }
        self.timeline.events += u64::from(events);
        if self.timeline.direct.is_in_use() {
            self.review_inputs(allowance);
        }
        self.compact_after(events)?;
        self.timeline.queue.tune(&mut self.scratch.memory.cache)?;
        Ok(events)
    }
}
