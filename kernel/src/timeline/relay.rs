//! Hands an event straight to a process that only one other can send to, past the queue.
//!
//! Such a *follower* may run the event at once, however far ahead of the timeline that is, if its
//! sender can send nothing earlier and nothing for it waits in the queue. The first follows from
//! the sender's promise or lookahead. The second is the invariant of an *open* relay.

use core::cmp::Reverse;

use super::Lane;
use crate::event::Event;
use crate::memory::{Buffer, Full};
use crate::queue::sort_slice;
use crate::world::Ledger;
use crate::{Delay, Host, Model, ProcessId, Store, Time};

/// Opening the relays sorts the pending events, so it is left alone when there are more than this.
const MOST_PENDING: usize = 1 << 14;
/// The share of relayed events is judged after this many events.
const TRIAL: u64 = 1 << 13;

/// The way into one process.
#[derive(Clone, Copy)]
pub(crate) struct Relay {
    pub sender: ProcessId,
    /// That of the sender's link.
    pub lookahead: Delay,
    /// How many relays lead here in a row; 0 if the process is no follower.
    pub depth: u16,
    /// Only events before this are relayed. It is zero while the relay is shut.
    pub end: Time,
}

/// The place of the event that the running handler has relayed, if it has.
pub(crate) type Baton<T> = Option<Event<T>>;

pub(crate) struct Relays {
    /// By id less the timeline's first; empty if it has no follower.
    table: Buffer<Relay>,
    /// The end of every open relay; zero if all are shut.
    end: Time,
    /// Whether the last opening ran out of budget.
    is_half_open: bool,
    /// They stay shut until the timeline has run this many events, and has reached this time.
    rest: (u64, Time),
    /// The timeline's events when the trial began, and how many have been relayed since.
    trial: u64,
    pub relayed: u64,
    least_footprint: i64,
}

impl Relays {
    /// The most relays in a row, which bounds the work that one event sets off.
    pub const DEEPEST: u16 = 32;
    /// The most processes for which relays are kept.
    pub const MOST: usize = 1 << 14;

    pub fn new(table: Buffer<Relay>) -> Self {
        Self {
            table,
            end: Time::ZERO,
            is_half_open: false,
            rest: (0, Time::ZERO),
            trial: 0,
            relayed: 0,
            least_footprint: 0,
        }
    }

    pub fn are_in_use(&self) -> bool {
        self.end != Time::ZERO
    }

    /// Nothing may be relayed to `end` or later from now on.
    pub fn end_at(&mut self, end: Time) {
        if end < self.end {
            self.end = end;
            for relay in self.table.iter_mut() {
                relay.end = relay.end.min(end);
            }
        }
    }

    fn shut(&mut self, rest: (u64, Time)) {
        (self.is_half_open, self.rest) = (false, rest);
        self.end_at(Time::ZERO);
    }
}

impl<M: Model> Lane<'_, M> {
    #[inline(always)]
    fn relay_into(&mut self, process: ProcessId) -> Option<&mut Relay> {
        let place = process.number().wrapping_sub(self.timeline.ids.start);
        self.timeline.relays.table.get_mut(place as usize)
    }

    /// Whether a send may take the baton. If not, its target's relay is shut.
    #[inline(always)]
    pub fn may_relay(&mut self, event: &Event<M::Message>, baton: &mut Baton<M::Message>) -> bool {
        let Some(relay) = self.relay_into(event.target) else {
            return false;
        };
        let (end, target) = (relay.end, event.target);
        if event.time < end && baton.is_none() && target != event.sender {
            return true;
        }
        if end != Time::ZERO {
            self.reborrow().shut_relay(target, event.time < end, baton);
        }
        false
    }

    /// Whether a follower's sender can send it nothing that comes before `event`. `ledger` is the
    /// sender's, between two of its events.
    #[inline(always)]
    pub fn is_next(&mut self, event: &Event<M::Message>, ledger: &Ledger) -> bool {
        // A later send for the same time has a greater key, so each bound itself is safe.
        event.time <= ledger.promise.not_before
            || self.relay_into(event.target).is_some_and(|relay| {
                let lookahead = relay.lookahead.max(ledger.promise.lookahead);
                event.time <= ledger.sent.after(lookahead)
            })
    }

    /// Shuts a relay, and for good if its sender or follower does not send in order. An event of
    /// its own that has the baton goes to the queue.
    #[cold]
    #[inline(never)]
    pub fn shut_relay(
        mut self,
        follower: ProcessId,
        for_good: bool,
        baton: &mut Baton<M::Message>,
    ) {
        if let Some(relay) = self.relay_into(follower) {
            relay.end = Time::ZERO;
            relay.depth *= u16::from(!for_good);
        }
        if let Some(event) = baton.take_if(|event| event.target == follower) {
            self.queue_for_follower(&event);
        }
    }

    pub(super) fn queue_for_follower(&mut self, event: &Event<M::Message>) {
        if let Some(relay) = self.relay_into(event.target) {
            relay.end = Time::ZERO;
        }
        let stock = &mut self.desk.tools.stock;
        if self.timeline.queue.put_back(*event, stock).is_err() {
            self.desk.run_out_of(Store::Events);
        }
    }

    /// Shuts the relays where they cost memory, or keep the timeline from a faster way to run.
    pub fn review_relays(&mut self, allowance: u32) {
        let timeline = &mut *self.timeline;
        let footprint = timeline.footprint();
        let relays = &mut timeline.relays;
        relays.least_footprint = relays.least_footprint.min(footprint);
        if footprint - relays.least_footprint > i64::from(allowance) {
            // What followers have made ahead of their time may be the cause.
            return relays.shut((timeline.events, timeline.clock));
        }
        let events = timeline.events - relays.trial;
        if events >= TRIAL {
            let has_windows = timeline.downstream.is_some() || timeline.queue.has_windows();
            if relays.relayed < events / if has_windows { 2 } else { 16 } {
                relays.shut((timeline.events.saturating_mul(4), Time::ZERO));
            }
            (relays.trial, relays.relayed) = (timeline.events, 0);
        }
    }

    /// Whether [`open_relays`](Self::open_relays) is due. The end of each stretch shuts them.
    #[inline]
    pub fn should_open_relays(&mut self, until: Time) -> bool {
        let (relays, queue) = (&self.timeline.relays, &mut self.timeline.queue);
        !relays.table.is_empty()
            && (relays.is_half_open
                || (relays.end < until && self.timeline.events >= relays.rest.0))
            && queue.len() <= MOST_PENDING
            && queue.next_time() >= relays.rest.1
    }

    /// Runs what waits in the queue for followers, so that their relays can open. It stops after
    /// a few times `budget` events, or as many as are pending, and returns how many it ran.
    #[inline(never)]
    pub fn open_relays(
        &mut self,
        until: Time,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let (pending, footprint) = (self.timeline.queue.len() as u64, self.timeline.footprint());
        let waiting = self.take_events_of_followers()?;
        let relays = &mut self.timeline.relays;
        if !relays.are_in_use() {
            (relays.trial, relays.relayed) = (self.timeline.events, 0);
            relays.least_footprint = footprint;
        }
        (relays.end, relays.is_half_open) = (until, false);
        relays.rest = (self.timeline.events + 4 * pending, Time::ZERO);
        for relay in relays.table.iter_mut() {
            relay.end = if relay.depth > 0 { until } else { Time::ZERO };
        }
        let mut count = 0;
        for event in waiting.iter() {
            let relay = self.relay_into(event.target).copied();
            let relay = relay.expect("a follower has a relay");
            if event.time >= relay.end {
                self.queue_for_follower(event);
            } else if count >= 4 * budget.max(pending as u32) {
                self.timeline.relays.is_half_open = true;
                self.queue_for_follower(event);
            } else if event.sender == relay.sender && {
                let (record, _, mut lane) = self.open(relay.sender);
                lane.is_next(event, &record.ledger)
            } {
                count += self.run_starting_with(*event, None, host)?;
            } else {
                (self.reborrow()).shut_relay(event.target, true, &mut Some(*event));
            }
        }
        Ok(count)
    }

    /// Takes them from the queue, in an order in which no event is relayed past another: the last
    /// follower of a row first.
    fn take_events_of_followers(&mut self) -> Result<Buffer<Event<M::Message>>, Full> {
        let (timeline, stock) = (&mut *self.timeline, &mut self.desk.tools.stock);
        let (table, first) = (&timeline.relays.table, timeline.ids.start);
        let depth =
            |event: &Event<M::Message>| table[(event.target.number() - first) as usize].depth;
        let mut taken = Buffer::new(table.pool());
        timeline.queue.sift(stock, |event| match depth(event) {
            0 => Ok(true),
            _ => taken.push(*event).map(|()| false),
        })?;
        sort_slice(&mut taken, |left, right| {
            let [left_place, right_place] = [left, right].map(|event| Reverse(depth(event)));
            left_place < right_place || (left_place == right_place && left.precedes(right))
        });
        Ok(taken)
    }
}
