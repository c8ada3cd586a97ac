//! Sending: each send gets its key here, and is held to its sender's lookahead in every protocol.

use super::Context;
use crate::event::{Event, Kind, Tag};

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
        if self.ledger.life != 0 {
            generation = generation_for(
                Address {
                    process,
                    generation,
                },
                self.address(),
            );
        }
        self.post(process, time, Tag::new(Kind::Message, generation), message);
    }

    /// The earliest arrival that is allowed for a send to another process; `NEVER` if none is.
    pub(super) fn earliest_arrival(&self, to: ProcessId) -> Time {
        let promised = self.ledger.promise.earliest_arrival(self.now);
        self.own
            .link_arrival(to, self.now)
            .map_or(Time::NEVER, |link| link.max(promised))
    }

    /// Whether an event for `time`, which is not before now, keeps to the link and the promise.
    #[inline(always)]
    fn may_reach(&mut self, target: ProcessId, time: Time) -> bool {
        let delay = Delay::from_ticks(time.ticks() - self.now.ticks());
        let (usual, promise) = (&self.own.shape().usual, self.ledger.promise);
        let keeps_promise = time >= promise.not_before && delay >= promise.lookahead;
        // Whether a send is to the sender itself is often a coin toss, so that is asked second.
        (keeps_promise && usual.allows(target, delay))
            || target == self.id()
            || (keeps_promise && self.own.reborrow().has_link_for(target, self.now, time))
    }

    #[cold]
    #[inline(never)]
    fn refuse(&mut self, to: ProcessId, arrival: Time) {
        let is_own = to == self.id();
        let earliest = if is_own {
            self.now
        } else {
            self.earliest_arrival(to)
        };
        self.lane.desk.blame(
            if !is_own && self.own.link_arrival(to, self.now).is_none() {
                Cause::NoLink(to)
            } else if arrival < self.now {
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
            },
        );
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
        let (sender, now) = (self.id(), self.now);
        let (mut depth, mut index) = (0, 0);
        let is_valid = 'checks: {
            if time <= now {
                depth = self.next_depth;
                if time < now || depth > self.lane.world.depth_limit.into() {
                    break 'checks false;
                }
            } else if time == Time::NEVER {
                break 'checks false;
            }
            if self.ledger.sent == now {
                index = self.ledger.sends;
                if index == u32::MAX {
                    break 'checks false;
                }
            }
            self.may_reach(target, time)
        };
        if !is_valid {
            self.aside(|cx| cx.refuse(target, time));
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
        if let Some(baton) = &mut self.baton
            && self.lane.may_relay(&event, baton)
        {
            **baton = Some(event);
        } else if !self.speculative {
            self.lane.dispatch(event);
        } else if self.lane.timeline.history.sent.push(event).is_err() {
            self.lane.desk.blame(Cause::Memory(Store::History));
        }
        Some(index)
    }
}

/// A process's send to its own id is for its present life.
#[cold]
fn generation_for(to: Address, own: Address) -> u16 {
    if to == own.process.into() {
        own.generation
    } else {
        to.generation
    }
}
