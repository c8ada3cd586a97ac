//! Sending: each send gets its key here, and is held to its sender's lookahead in every protocol.

use crate::base::{Address, Cause, Delay, Event, Kind, ProcessId, Tag, Time};
use crate::execute::Context;
use crate::model::Model;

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
        if self.header.life != 0 {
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
        let promised = self.header.promise.earliest_arrival(self.now);
        self.storage
            .link_arrival(to, self.now)
            .map_or(Time::NEVER, |link| link.max(promised))
    }

    /// Whether an event for `time`, which is not before now, keeps to the link and the promise.
    #[inline(always)]
    fn may_reach(&mut self, target: ProcessId, time: Time) -> bool {
        let delay = Delay::from_ticks(time.ticks() - self.now.ticks());
        let (widest, promise) = (&self.storage.shape().widest, self.header.promise);
        let keeps_promise = time >= promise.not_before && delay >= promise.lookahead;
        // Whether a send is to the sender itself is hard to predict, so that is asked second.
        (keeps_promise && widest.allows(target, delay))
            || target == self.id()
            || (keeps_promise && self.storage.reborrow().has_link_for(target, self.now, time))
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
        self.executor
            .scratch
            .fail(if to.number() >= self.executor.table.processes() {
                Cause::NoSuchProcess(to)
            } else if !is_own && self.storage.link_arrival(to, self.now).is_none() {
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
            });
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
                if time < now || depth > self.executor.table.depth_limit.into() {
                    break 'checks false;
                }
            } else if time == Time::NEVER {
                break 'checks false;
            }
            if self.header.sent == now {
                index = self.header.sends;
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
        if !self.admit_payloads(&message) {
            return None;
        }
        self.header.sent = now;
        self.header.sends = index + 1;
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
        self.outlet.send(event, &mut self.executor);
        Some(index)
    }
}

/// A process's send to its own id is for its present life.
#[cold]
fn generation_for(to: Address, storage: Address) -> u16 {
    if to == storage.process.into() {
        storage.generation
    } else {
        to.generation
    }
}
