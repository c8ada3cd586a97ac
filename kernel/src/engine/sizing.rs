//! Shrinks block, window and allowance sizes until they fit in the pool, and checks for leaks.
//!
//! Blocks, allowances and windows buy speed with memory. A small pool gets less of each, so that
//! a run that fits on one timeline does not fail on several.

use super::core::ROOMY;
use super::{Attachment, Engine};
use crate::base::{Event, ProcessId};
use crate::execute::Scratch;
use crate::memory::{BlockCache, Buffer, Full};
use crate::model::Model;
use crate::protocol::Plan;

/// All timelines' allowances together take at most one part in this many of the pool.
const ALLOWANCES: usize = 8;
/// Windows need a pool with room for this many events for each timeline, and for this many copies
/// of those that are pending.
const WINDOW_EVENTS: usize = 1 << 16;
const WINDOW_COPIES: usize = 6;

impl<M: Model, G: Attachment<M>> Engine<'_, M, G> {
    /// A worker's scratch, with blocks of a size that suits this many events on this many
    /// timelines.
    pub(crate) fn scratch(
        &self,
        events: usize,
        timelines: usize,
        workers: usize,
    ) -> Result<Scratch<M>, Full> {
        let (pool, block) = (self.core.pool(), self.block_bytes(events, timelines));
        let keep = (pool.size() / 64 / workers).min(256 * block);
        let mut scratch = Scratch::new(pool, block, keep, timelines, self.outputs)?;
        scratch.log = self.logs.then(|| Buffer::new(pool));
        Ok(scratch)
    }

    /// The size of a block that suits this many events on this many timelines.
    pub(super) fn block_bytes(&self, events: usize, timelines: usize) -> usize {
        let is_roomy = self.core.pool().size() >= ROOMY / 2 && timelines <= 16;
        match (is_roomy, events / timelines) {
            (false, _) => 256,
            (true, ..32_768) => 1024,
            (true, _) => 4096,
        }
    }

    pub(super) fn fit_to_pool(&mut self, plan: &mut Plan, timelines: usize) {
        let (pending, event) = (self.pending.get_mut().len(), size_of::<Event<M::Message>>());
        let share = self.core.pool().size() / timelines;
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
        self.require_idle("").ok()?;
        self.take_apart().ok()?;
        let mut cache = BlockCache::new::<Event<M::Message>, M::Message>(self.core.pool(), 0, 0);
        let mut release = |event: &_| self.core.table.release_payloads(event);
        self.pending.get_mut().for_each(&mut release);
        self.pending.get_mut().clear(&mut cache);
        self.booked.get_mut().release();
        for id in (0..self.core.table.processes()).map(ProcessId::new) {
            for line in self.core.table.all().open(id).1.lines() {
                while let Some(node) = line.remove(0) {
                    node.free(&mut cache);
                }
            }
        }
        self.core.table.release_storage();
        Some(self.core.pool().in_use())
    }
}
