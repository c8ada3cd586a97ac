//! Windows of any width, for a timeline whose own links form no cycle.
//!
//! Processes run from upstream to downstream, so each has all its input when its turn comes.
//! Events pass from one to the next in buckets and never enter the queue.

use core::ops::Range;

use super::batches::LEAST_BATCH;
use super::{Executor, Host};
use crate::base::{Delay, Event, Moment, Time};
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::queue::merge_runs;

/// A window aims at so many events for each process, within bounds for all of them: enough to pay
/// for it, few enough to stay in the cache.
const EVENTS_EACH: u32 = 256;
const LEAST_EVENTS: u32 = 4096;
const MOST_EVENTS: u32 = 16_384;

/// After this many events in windows that have run few in batches, direct dispatch is tried.
const THIN: u32 = 256;
/// The first epoch that begins this many events later tries batches again.
const BETWEEN_TRIALS: u64 = 1 << 16;

pub(crate) struct Downstream {
    /// Each process's place in the order, by its id less the timeline's first.
    ranks: Buffer<u16>,
    /// The processes in that order, by the same numbers.
    order: Buffer<u16>,
    width: u64,
    /// The events of the latest windows, as far back as they have run few in batches.
    thin: u32,
    next_trial: u64,
}

impl Downstream {
    /// The most processes for which buckets are kept.
    pub const MOST: usize = 4096;

    pub fn new(ranks: Buffer<u16>, order: Buffer<u16>) -> Self {
        Self {
            ranks,
            order,
            width: 1,
            thin: 0,
            next_trial: 0,
        }
    }

    /// Whether direct dispatch should be tried instead, now that the timeline has run so many
    /// events: it should for a while, once few have run in batches.
    pub(super) fn gives_way(&mut self, events: u64) -> bool {
        if self.thin >= THIN {
            (self.thin, self.next_trial) = (0, events + BETWEEN_TRIALS);
        }
        events < self.next_trial
    }
}

impl<M: Model, P> Executor<'_, M, P> {
    #[inline(always)]
    pub(super) fn push_downstream(&mut self, event: Event<M::Message>) -> Result<(), Full> {
        let place = (event.target.number() - self.timeline.ids.start) as usize;
        let bucket = &mut self.scratch.buckets[place].events;
        if bucket.is_full() && bucket.is_empty() {
            let downstream = self.timeline.downstream.as_ref();
            let rank = downstream
                .expect("other windows are no wider than the lookahead")
                .ranks[place];
            self.scratch.filled[usize::from(rank / 64)] |= 1 << (rank % 64);
        }
        bucket.push(event, &mut self.scratch.memory.cache)
    }
}

impl<M: Model> Executor<'_, M> {
    /// Runs the first window before `limit`, and returns how many events it held.
    pub fn run_downstream(&mut self, limit: Time, host: &mut impl Host<M>) -> Result<u32, Full> {
        let Some(Downstream { order, width, .. }) = &self.timeline.downstream else {
            return Ok(0);
        };
        let (processes, width) = (order.len(), *width);
        // Other timelines wait for the end of a window.
        let most = if self.timeline.has_peers {
            LEAST_EVENTS
        } else {
            MOST_EVENTS
        };
        let goal = (EVENTS_EACH * processes as u32).clamp(LEAST_EVENTS, most);
        self.scratch.reserve_buckets(self.timeline.ids.len())?;
        while self.scratch.filled.len() * 64 < processes {
            self.scratch.filled.push(0)?;
        }
        let first = self.timeline.queue.next_time();
        let widest = Delay::from_ticks(width).min(self.table.stop_delay.unwrap_or(Delay::FOREVER));
        let mut end = limit.min(first.after(widest));
        let mut taken = 0;
        while let Some(event) =
            (self.timeline.queue).pop_before(Moment::start_of(end), &mut self.scratch.memory)?
        {
            self.push_downstream(event)?;
            taken += 1;
            if taken == 2 * goal {
                end = event.time.after(Delay::TICK);
            }
        }

        self.scratch.window_end = end;
        let batched = self.scratch.counts.batched;
        let count = self.run_buckets(processes, first..end, host);
        let covered = core::mem::take(&mut self.scratch.window_end)
            .since(first)
            .ticks()
            .max(1);
        let (count, batched) = (count?, self.scratch.counts.batched - batched);
        if let Some(downstream) = &mut self.timeline.downstream {
            downstream.thin = match batched < u64::from(count / 4).max(1) {
                true => downstream.thin.saturating_add(count),
                false => 0,
            };
            downstream.width = if count > 2 * goal {
                covered.div_ceil(2)
            } else if count < goal && covered == width {
                width.saturating_mul(if count < goal / 16 { 8 } else { 2 })
            } else if end == limit {
                width
            } else {
                covered
            };
        }
        Ok(count)
    }

    fn run_buckets(
        &mut self,
        processes: usize,
        times: Range<Time>,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let Range { start: first, end } = times;
        let mut count = 0;
        for word in 0..processes.div_ceil(64) {
            while self.scratch.filled[word] != 0 {
                let scratch = &mut *self.scratch;
                let bit = scratch.filled[word].trailing_zeros();
                scratch.filled[word] &= !(1 << bit);
                let downstream = self.timeline.downstream.as_ref();
                let order = downstream.map_or(&[][..], |downstream| &downstream.order);
                let bucket =
                    &mut scratch.buckets[usize::from(order[word * 64 + bit as usize])].events;
                bucket.copy_to(&mut scratch.window)?;
                if merge_runs(&mut scratch.window, &mut scratch.spare)? {
                    bucket.clear(&mut scratch.memory.cache);
                } else {
                    let span = end.since(first).ticks() - 1;
                    (scratch.memory).sort_by_time(bucket, first, span, &mut scratch.window)?;
                }
                // A source has one event, and sends itself the others.
                let is_long = scratch.window.len() >= LEAST_BATCH
                    || (scratch.window.first()).is_some_and(|first| first.sender == first.target);
                count += self.run_by_process(is_long, host)?;
            }
        }
        Ok(count)
    }
}
