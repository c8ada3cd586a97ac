//! Windows of any width, for a timeline whose own links form no cycle.
//!
//! Processes run from upstream to downstream, so each has all its input when its turn comes.
//! Events pass from one to the next in trays and never enter the queue.

use super::Lane;
use crate::event::{Event, Moment};
use crate::memory::{Buffer, Full};
use crate::queue::sort_slice;
use crate::{Delay, Host, Model, Time};

/// A window aims at this many events: enough to pay for it, few enough to stay in the cache.
const EVENTS: u32 = 4096;

pub(crate) struct Downstream {
    /// Each process's place in the order, by its id less the timeline's first.
    ranks: Buffer<u16>,
    /// The processes in that order, by the same numbers.
    order: Buffer<u16>,
    width: u64,
}

impl Downstream {
    /// The most processes for which trays are kept.
    pub const MOST: usize = 4096;

    pub fn new(ranks: Buffer<u16>, order: Buffer<u16>) -> Self {
        Self {
            ranks,
            order,
            width: 1,
        }
    }
}

impl<M: Model> Lane<'_, M> {
    #[inline(always)]
    pub(super) fn push_downstream(&mut self, event: Event<M::Message>) -> Result<(), Full> {
        let place = (event.target.number() - self.timeline.ids.start) as usize;
        let tray = &mut self.desk.trays[place];
        if tray.is_empty() {
            let downstream = self.timeline.downstream.as_ref();
            let rank = downstream
                .expect("other windows are no wider than the lookahead")
                .ranks[place];
            self.desk.filled[usize::from(rank / 64)] |= 1 << (rank % 64);
        }
        tray.push(event, &mut self.desk.tools.stock)
    }

    /// Runs the first window before `limit`, and returns how many events it held.
    pub fn run_downstream(&mut self, limit: Time, host: &mut impl Host<M>) -> Result<u32, Full> {
        let Some(Downstream { order, width, .. }) = &self.timeline.downstream else {
            return Ok(0);
        };
        let (processes, width) = (order.len(), *width);
        self.desk.set_out_trays(self.timeline.ids.len())?;
        while self.desk.filled.len() * 64 < processes {
            self.desk.filled.push(0)?;
        }
        let first = self.timeline.queue.next_time();
        let widest = Delay::from_ticks(width).min(self.world.stop_delay.unwrap_or(Delay::FOREVER));
        let mut end = limit.min(first.after(widest));
        let mut taken = 0;
        while let Some(event) = self
            .timeline
            .queue
            .pop_before(Moment::start_of(end), &mut self.desk.tools)?
        {
            self.push_downstream(event)?;
            taken += 1;
            if taken == 2 * EVENTS {
                end = event.time.after(Delay::TICK);
            }
        }

        self.desk.window_end = end;
        let count = self.run_trays(processes, host);
        let covered = core::mem::take(&mut self.desk.window_end)
            .since(first)
            .ticks()
            .max(1);
        let count = count?;
        if let Some(downstream) = &mut self.timeline.downstream {
            downstream.width = if count > 2 * EVENTS {
                covered.div_ceil(2)
            } else if count < EVENTS && covered == width {
                width.saturating_mul(2)
            } else if end == limit {
                width
            } else {
                covered
            };
        }
        Ok(count)
    }

    fn run_trays(&mut self, processes: usize, host: &mut impl Host<M>) -> Result<u32, Full> {
        let mut count = 0;
        for word in 0..processes.div_ceil(64) {
            while self.desk.filled[word] != 0 {
                let desk = &mut *self.desk;
                let bit = desk.filled[word].trailing_zeros();
                desk.filled[word] &= !(1 << bit);
                let order = self
                    .timeline
                    .downstream
                    .as_ref()
                    .map_or(&[][..], |downstream| &downstream.order);
                let tray = &mut desk.trays[usize::from(order[word * 64 + bit as usize])];
                tray.copy_to(&mut desk.window)?;
                tray.clear(&mut desk.tools.stock);
                if !desk.window.is_sorted_by(|left, right| left.precedes(right)) {
                    sort_slice(&mut desk.window, Event::precedes);
                }
                count += self.run_by_process(host)?;
            }
        }
        Ok(count)
    }
}
