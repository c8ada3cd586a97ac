//! Runs a timeline's safe events in key order, and after each the events that it relays.

use super::{Baton, Lane};
use crate::event::{Event, Moment};
use crate::memory::Full;
use crate::{Host, Model, Time};

/// How far a run has come. It outlives a panic.
struct Leg<T> {
    /// The running event and the one that it relays. They change places, so that none is copied.
    batons: [Baton<T>; 2],
    /// How many of the events came from the queue.
    queued: u32,
    latest: Time,
}

impl<M: Model> Lane<'_, M> {
    /// Runs about `budget` events before `limit`, and returns how many. Only relayed events go
    /// beyond either.
    pub fn run_in_order(
        &mut self,
        limit: Moment,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        match self
            .timeline
            .queue
            .pop_before(limit, &mut self.desk.tools)?
        {
            Some(first) => self.run_starting_with(first, Some((limit, budget)), host),
            None => Ok(0),
        }
    }

    /// Runs `first` and what it relays, and then more events if it is given a limit and a budget.
    pub(super) fn run_starting_with(
        &mut self,
        first: Event<M::Message>,
        more: Option<(Moment, u32)>,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let (limit, budget) = more.unwrap_or_default();
        let mut leg = Leg {
            batons: [Some(first), None],
            queued: 1,
            latest: Time::ZERO,
        };
        let (mut result, committed) = (Ok(()), self.desk.counts.events);
        if !host.guard(|host| result = self.reborrow().run_leg(&mut leg, limit, budget, host)) {
            // An event comes before those that it causes.
            let (running, relayed) = match &leg.batons {
                [Some(left), Some(right)] if right.precedes(left) => (Some(right), Some(left)),
                [None, only] => (only.as_ref(), None),
                [left, right] => (left.as_ref(), right.as_ref()),
            };
            relayed.inspect(|event| self.queue_for_follower(event));
            if let Some(event) = running {
                leg.latest = leg.latest.max(event.time);
                self.conclude_panic(event, host);
            }
        }
        self.advance_clock(leg.latest);
        // Events that no handler sees are not counted as committed, so this may fall short.
        let relayed = (self.desk.counts.events - committed).saturating_sub(leg.queued.into());
        self.timeline.relays.relayed += relayed;
        self.desk.counts.relayed += relayed;
        result.map(|()| leg.queued + relayed as u32)
    }

    #[inline(never)]
    fn run_leg(
        mut self,
        leg: &mut Leg<M::Message>,
        limit: Moment,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        let goal = self.desk.counts.events + u64::from(budget);
        let [running, relayed] = &mut leg.batons;
        let (mut running, mut relayed) = (running, relayed);
        while let Some(event) = &*running {
            self.execute(event, Some(relayed), host);
            if relayed.is_some() {
                *running = None;
                (running, relayed) = (relayed, running);
                continue;
            }
            leg.latest = leg.latest.max(event.time);
            if leg.queued >= budget
                || self.desk.counts.events >= goal
                || self.desk.ending.until != Time::NEVER
            {
                break;
            }
            let queue = &mut self.timeline.queue;
            match queue.peek(limit.time, &mut self.desk.tools)? {
                Some(next) if next.moment() < limit => *running = Some(*next),
                _ => break,
            }
            queue.drop_peeked();
            leg.queued += 1;
        }
        Ok(())
    }
}
