//! Runs a timeline's safe events in key order.
//!
//! With `DIRECT`, each is followed by the event that it has dispatched directly, if there is one.
//! With `ONCE`, the loop never goes back to the queue, which keeps the calendar out of a firmware.

use super::{DirectSlot, Executor, Host, Outlet};
use crate::base::{Event, Moment, Time};
use crate::memory::Full;
use crate::model::Model;

/// How far a batch of events has come. It outlives a panic.
struct Batch<T> {
    /// The running event and the one that it dispatches. They change places, so none is copied.
    slots: [DirectSlot<T>; 2],
    /// How many of the events came from the queue.
    queued: u32,
    latest: Time,
}

impl<M: Model> Executor<'_, M> {
    /// Runs about `budget` events before `limit`, and returns how many. Only events that are
    /// dispatched directly go beyond either.
    pub(super) fn run_in_order<const DIRECT: bool>(
        &mut self,
        limit: Moment,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let memory = &mut self.scratch.memory;
        match self.timeline.queue.pop_before(limit, memory)? {
            Some(first) => self.run_from::<DIRECT, false>(first, limit, budget, host),
            None => Ok(0),
        }
    }

    /// Runs the first event of a bounded queue, or folds the first observation if that is due
    /// first.
    pub fn run_next(&mut self, host: &mut impl Host<M>) -> Result<(), Full> {
        let booked = self.timeline.booked.first();
        let limit = Moment::start_of(booked.map_or(Time::NEVER, |first| first.time));
        match self.timeline.queue.pop_from_heap(limit) {
            Some(first) => _ = self.run_from::<false, true>(first, limit, 1, host)?,
            None => self.fold_first(host),
        }
        Ok(())
    }

    /// Runs one safe event that is no longer in the queue.
    pub fn run_one(
        &mut self,
        event: Event<M::Message>,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        self.run_from::<false, false>(event, Moment::default(), 0, host)
            .map(drop)
    }

    /// Runs `first`, and goes on with the queue within the limit and the budget.
    pub(super) fn run_from<const DIRECT: bool, const ONCE: bool>(
        &mut self,
        first: Event<M::Message>,
        limit: Moment,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let mut batch = Batch {
            slots: [Some(first), None],
            queued: 1,
            latest: Time::ZERO,
        };
        let (mut result, committed) = (Ok(()), self.scratch.counts.events);
        let run = |host: &mut _| {
            result = self
                .reborrow()
                .run_batch::<DIRECT, ONCE>(&mut batch, limit, budget, host)
        };
        if !host.guard(run) {
            // An event comes before those that it causes.
            let (running, sent) = match &batch.slots {
                [Some(left), Some(right)] if right.precedes(left) => (Some(right), Some(left)),
                [None, only] => (only.as_ref(), None),
                [left, right] => (left.as_ref(), right.as_ref()),
            };
            sent.inspect(|event| self.queue_instead(event));
            if let Some(event) = running {
                batch.latest = batch.latest.max(event.time);
                self.end_by_panic(event, host);
            }
        }
        self.advance_clock(batch.latest);
        // Events that no handler sees are not counted as committed, so this may fall short.
        let direct = (self.scratch.counts.events - committed).saturating_sub(batch.queued.into());
        self.timeline.direct.dispatched += direct;
        self.scratch.counts.relayed += direct;
        result.map(|()| batch.queued + direct as u32)
    }

    #[cfg_attr(not(target_os = "none"), inline(never))]
    fn run_batch<const DIRECT: bool, const ONCE: bool>(
        mut self,
        batch: &mut Batch<M::Message>,
        limit: Moment,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        let goal = self.scratch.counts.events + u64::from(budget);
        let [running, sent] = &mut batch.slots;
        let (mut running, mut sent) = (running, sent);
        while let Some(event) = &*running {
            let outlet = if DIRECT {
                Outlet::Direct(sent)
            } else {
                Outlet::Queue
            };
            self.execute(event, outlet, host);
            if DIRECT && sent.is_some() {
                *running = None;
                (running, sent) = (sent, running);
                continue;
            }
            batch.latest = batch.latest.max(event.time);
            if ONCE
                || batch.queued >= budget
                || (DIRECT && self.scratch.counts.events >= goal)
                || self.scratch.ending.until != Time::NEVER
            {
                break;
            }

            match self.peek(limit.time)? {
                Some(next) if next.moment() < limit => *running = Some(*next),
                _ => break,
            }
            self.timeline.queue.drop_peeked();
            batch.queued += 1;
        }
        Ok(())
    }
}
