//! Sending: each send gets its key here, and is held to its sender's lookahead in every protocol.

use super::Context;
use crate::event::{Event, Kind, Tag};
use crate::world::Route;
use crate::{Address, Cause, Delay, Model, ProcessId, Store, Time};

impl<M: Model> Context<'_, M> {
    /// Sends a message that arrives after `delay`.
    #[inline(always)]
    pub fn send(&mut self, to: impl Into<Address>, delay: Delay, message: M::Message) {
        self.send_at(to, self.now.after(delay), message);
    }

    /// Sends a message that arrives at `time`.
    #[inline(always)]
    pub fn send_at(&mut self, to: impl Into<Address>, time: Time, message: M::Message) {
        let Address {
            process,
            mut generation,
        } = to.into();
        if self.ledger.life != 0 && generation == 0 && process == self.id() {
            generation = self.address().generation;
        }
        self.post(process, time, Tag::new(Kind::Message, generation), message);
    }

    /// The earliest arrival that is allowed for a send to another process; `NEVER` if none is.
    #[inline(always)]
    pub(super) fn earliest_arrival(&self, to: ProcessId) -> Time {
        self.link_arrival(to).map_or(Time::NEVER, |link| {
            link.max(self.ledger.promise.earliest_arrival(self.now))
        })
    }

    #[inline(always)]
    pub(super) fn link_arrival(&self, to: ProcessId) -> Option<Time> {
        let world = self.lane.world;
        let exists = to.number() < world.processes();
        if let Some(lookahead) = world.uniform {
            return exists.then_some(self.now.after(lookahead));
        }
        let shape = self.own.shape();
        match Route::find(world.routes(shape), to) {
            Some(route) if route.adjustable.is_some_and(|link| !self.own.is_open(link)) => None,
            Some(route) => Some(self.own.earliest_arrival(route, self.now)),
            None => Some(self.now.after(shape.others.filter(|_| exists)?)),
        }
    }

    /// Sends an event of any kind. Returns its index, unless the send failed.
    // On bare metal, a copy at every send would take more flash than all the rest of the kernel.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn post(
        &mut self,
        target: ProcessId,
        time: Time,
        tag: Tag,
        message: M::Message,
    ) -> Option<u32> {
        let sender = self.id();
        let now = self.now;
        // Selects, not branches: whether a send is to the sender itself is often a coin toss.
        let earliest =
            core::hint::select_unpredictable(target == sender, now, self.earliest_arrival(target));
        let depth = if time == now { self.next_depth } else { 0 };
        let index = if self.ledger.sent == now {
            self.ledger.sends
        } else {
            0
        };
        let too_deep = depth > self.lane.world.depth_limit.into();
        if (time < earliest) | (time == Time::NEVER) | too_deep | (index == u32::MAX) {
            let has_link = target == sender || self.link_arrival(target).is_some();
            self.lane
                .desk
                .blame(refusal(target, has_link, [now, time, earliest]));
            return None;
        }
        self.ledger.sent = now;
        self.ledger.sends = index + 1;
        let event = Event {
            time,
            sent: now,
            sender,
            target,
            index,
            depth: depth as u16,
            tag,
            message,
        };
        if !self.speculative {
            self.lane.dispatch(event);
        } else if self.lane.timeline.history.sent.push(event).is_err() {
            self.lane.desk.blame(Cause::Memory(Store::History));
        }
        Some(index)
    }
}

#[cold]
fn refusal(to: ProcessId, has_link: bool, [now, arrival, earliest]: [Time; 3]) -> Cause {
    if !has_link {
        Cause::NoLink(to)
    } else if arrival < now {
        Cause::Past(arrival)
    } else if arrival == Time::NEVER {
        Cause::ClockOverflow
    } else if arrival < earliest {
        Cause::Lookahead {
            to,
            arrival,
            earliest,
        }
    } else {
        Cause::ZeroDelayLoop
    }
}
