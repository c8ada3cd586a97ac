//! Fits a plan's appetite to the pool, and accounts for the pool at the end.
//!
//! Blocks, allowances and windows buy speed with memory. A small pool gets less of each, so that
//! a run that fits on one timeline does not fail on several.

use super::{Engine, ROOMY};
use crate::event::Event;
use crate::memory::Stock;
use crate::{Model, Plan, ProcessId};

/// All timelines' allowances together take at most one part in this many of the pool.
const ALLOWANCES: usize = 8;
/// Windows need a pool with room for this many events for each timeline, and for this many copies
/// of those that are pending.
const WINDOW_EVENTS: usize = 1 << 16;
const WINDOW_COPIES: usize = 6;

impl<M: Model> Engine<'_, M> {
    /// The size of a block that suits this many events on this many timelines.
    pub(super) fn block_bytes(&self, events: usize, timelines: usize) -> usize {
        match (
            self.pool.size() >= ROOMY / 2 && timelines <= 16,
            events / timelines,
        ) {
            (false, _) => 256,
            (true, ..32_768) => 1024,
            (true, _) => 4096,
        }
    }

    pub(super) fn fit_to_pool(&mut self, plan: &mut Plan, timelines: usize) {
        let (pending, event) = (self.pending.get_mut().len(), size_of::<Event<M::Message>>());
        let share = self.pool.size() / timelines;
        plan.windows &= share / event >= WINDOW_EVENTS + WINDOW_COPIES * (pending / timelines);
        if timelines > 1 {
            // At worst each event waits in an inbox in a block of its own.
            let fitting = share / ALLOWANCES / self.block_bytes(pending, timelines).max(2 * event);
            plan.allowance =
                u32::try_from(fitting).map_or(plan.allowance, |most| plan.allowance.min(most));
            plan.turn = plan.turn.min(plan.allowance / 2).max(1);
        }
    }

    /// Frees all that a settled run holds, and returns the bytes that did not come back to the
    /// pool; `None` if the run has failed or there is no room to take it apart.
    pub fn leaked_bytes(mut self) -> Option<usize> {
        if self.ending.get_mut().failure.is_some() || self.until.get() > self.now {
            return None;
        }
        self.dissolve().ok()?;
        let mut stock = Stock::new::<Event<M::Message>>(self.pool, 0, 0);
        self.pending.get_mut().clear(&mut stock);
        self.booked.get_mut().release();
        for process in (0..self.world.processes()).map(ProcessId::new) {
            self.world.clear_lines(process, &mut stock);
        }
        Some(self.pool.in_use())
    }
}
