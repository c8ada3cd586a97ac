//! Drives a model from a host's own loop: one timeline, in key order, one event at a time.
//!
//! It is the engine's [`Core`] with one timeline and a bounded queue, run by the same [`Executor`].
//! Every store has a fixed capacity, and no step does work in proportion to the number of events.
//! The protocols are left out of a program that uses only this.

use super::injection_queue::InjectionQueue;
use super::{Injection, Injector, Reason, Refused};
use crate::base::{Capacities, Capacity, Cause, Delay, Failure, Key, Store, Time};
use crate::engine::{Core, State, View};
use crate::execute::{Bare, Executor, Host, Scratch, Timeline};
use crate::memory::{Full, Table};
use crate::model::{Listener, Model};

/// A simulation that its host advances step by step, in storage of a fixed size.
///
/// A *step* runs one event, drops one cancelled timer, or folds one observation that was booked
/// ahead. Committed events and observations go to the [`Listener`] within the step.
pub struct Stepper<'a, M: Model> {
    /// One item. It lives in the storage, so that a small stack suffices.
    pub(super) parts: Table<Parts<'a, M>>,
    pub(super) injections: &'a InjectionQueue<M::Message>,
}

/// The parts live in the storage, so it must stay borrowed until they are dropped.
impl<M: Model> Drop for Stepper<'_, M> {
    fn drop(&mut self) {}
}

pub(super) struct Parts<'a, M: Model> {
    pub timeline: Timeline<M>,
    pub scratch: Scratch<M>,
    pub capacities: Capacities,
    pub peak: Capacities,
    /// The first time that has not begun.
    pub floor: Time,
    /// The number of the next injected event.
    pub injected: u32,
    /// Last, since the rest lives in its pool.
    pub core: Core<'a, M>,
}

/// Why [`Stepper::run_until`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reached {
    /// Everything before the time that was asked for is done.
    Time,
    /// The budget is spent, and more is due.
    Budget,
    /// A handler has stopped the run, and the stop delay has passed.
    Stop,
}

impl<'a, M: Model> Stepper<'a, M> {
    /// Takes the next step, however far ahead it is, and returns its time; `None` if there is none.
    ///
    /// # Errors
    /// If a handler fails or a capacity is too small. Every later call gives the same error.
    /// After a panic has unwound out of a step, every call says that the run is poisoned.
    pub fn step(&mut self, listener: &mut impl Listener<M>) -> Result<Option<Time>, Failure> {
        let time = self.step_before(Time::NEVER, &mut Bare(listener));
        self.verdict().map(|()| time)
    }

    /// Takes at most `budget` steps, all before `until`.
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn run_until(
        &mut self,
        until: Time,
        mut budget: u32,
        listener: &mut impl Listener<M>,
    ) -> Result<Reached, Failure> {
        let is_done = loop {
            if budget == 0 {
                let until = until.min(self.parts[0].scratch.ending.until);
                break self.next_event_time() >= until && !self.begin_next(until);
            }
            if self.step_before(until, &mut Bare(listener)).is_none() {
                break true;
            }
            budget -= 1;
        };
        self.verdict()?;
        let stop = self.parts[0].scratch.ending.until;
        Ok(match is_done {
            false => Reached::Budget,
            true if stop != Time::NEVER && stop <= until => Reached::Stop,
            true => Reached::Time,
        })
    }

    /// The time of the next step, until which the host may sleep; `NEVER` if there is none.
    pub fn next_event_time(&mut self) -> Time {
        if !self.injections.is_empty() {
            self.admit(self.parts[0].floor);
        }
        self.first()
    }

    /// The first time that has not begun, and so the earliest for an injected event.
    pub fn now(&self) -> Time {
        self.parts[0].floor
    }

    /// The way in for events from interrupts and other threads.
    pub fn injector(&self) -> Injector<'a, M::Message> {
        Injector(self.injections)
    }

    /// Adds an event from the host's loop itself, straight to the pending events.
    ///
    /// # Errors
    /// Hands the event back if its time has begun, there is no room or its target does not exist.
    pub fn inject(&mut self, injection: Injection<M::Message>) -> Result<(), Refused<M::Message>> {
        // What the injector has accepted comes first.
        self.next_event_time();
        self.replay(self.parts[0].injected, injection)
    }

    /// Adds an event from the log of another run. The log is what [`Listener::committed`] shows
    /// with the sender [`OUTSIDE`](crate::ProcessId::OUTSIDE), and an event's number is its
    /// `index`.
    ///
    /// # Errors
    /// As for [`inject`](Self::inject).
    pub fn replay(
        &mut self,
        number: u32,
        injection: Injection<M::Message>,
    ) -> Result<(), Refused<M::Message>> {
        let parts = &mut self.parts[0];
        injection.check(parts.core.table.processes(), parts.floor)?;
        if parts.enqueue(number, injection) {
            Ok(())
        } else {
            Err(injection.refuse(Reason::Full))
        }
    }

    /// The number of committed events.
    pub fn events(&self) -> u64 {
        self.parts[0].scratch.counts.events
    }

    /// What the model declares, and the most pending events, waiting items and booked observations
    /// that there have been between two steps, with the bytes that containers have taken.
    pub fn peak(&self) -> Capacities {
        let Parts { peak, core, .. } = &self.parts[0];
        let stored = (core.pool().frontier() as u64).saturating_sub(peak.line_bytes::<M>());
        peak.stored(stored.try_into().unwrap_or(u32::MAX))
    }

    /// The processes as they are now.
    pub fn view(&mut self) -> View<'_, M> {
        self.parts[0].core.view()
    }

    #[inline]
    fn first(&self) -> Time {
        let Timeline { queue, booked, .. } = &self.parts[0].timeline;
        let event = queue
            .first_in_heap()
            .map_or(Time::NEVER, |event| event.time);
        booked.first().map_or(event, |first| first.time.min(event))
    }

    /// Raises the floor past the next step, or to `until` if that comes first. Says whether a step
    /// is due before `until`.
    fn begin_next(&mut self, until: Time) -> bool {
        let floor = until.min(self.next_event_time().after(Delay::TICK));
        // An idle run stays open to whatever comes from outside.
        if floor > self.parts[0].floor && self.first().min(until) != Time::NEVER {
            self.admit(floor);
        }
        self.first() < until && self.parts[0].scratch.ending.failure.is_none()
    }

    /// Closes the injection queue to everything before `floor`, and takes in what it has accepted.
    fn admit(&mut self, floor: Time) {
        let parts = &mut self.parts[0];
        let begun = core::mem::replace(&mut parts.floor, floor);
        self.injections.close_before(floor, |injection| {
            let cause = if injection.time < begun {
                // Only a producer that slept through a whole cycle of phases can be late.
                Cause::Past(injection.time)
            } else if parts.enqueue(parts.injected, injection) {
                return;
            } else {
                Cause::Memory(Store::Events)
            };
            parts
                .scratch
                .ending
                .add(Key::LAST, Failure::at(begun, cause));
        });
    }

    #[inline(never)]
    fn step_before(&mut self, until: Time, host: &mut impl Host<M>) -> Option<Time> {
        let Parts { scratch, core, .. } = &self.parts[0];
        let (stop, has_failed) = (scratch.ending.until, scratch.ending.failure.is_some());
        if has_failed || core.state != State::Idle || !self.begin_next(until.min(stop)) {
            return None;
        }
        let (time, parts) = (self.first(), &mut self.parts[0]);
        parts.core.state = State::Poisoned;
        let mut executor = parts.core.executor(&mut parts.timeline, &mut parts.scratch);
        if let Err(Full) = executor.run_next(host) {
            executor.scratch.run_out_of(Store::Events);
        }
        Self::conclude(&mut executor, &mut parts.peak, time, host);
        parts.core.state = State::Idle;
        Some(time)
    }

    /// What follows a start or a step.
    pub(super) fn conclude(
        executor: &mut Executor<'_, M>,
        peak: &mut Capacities,
        time: Time,
        host: &mut impl Host<M>,
    ) {
        let Executor {
            timeline, scratch, ..
        } = executor;
        if let Some(cause) = scratch.clear_alert() {
            scratch.ending.add(Key::LAST, Failure::at(time, cause));
        }
        peak.raise(Capacity::Events, timeline.queue.len());
        peak.raise(Capacity::Waiting, timeline.balance as usize);
        peak.raise(Capacity::Booked, timeline.booked.items().len());
        if scratch.ending.failure.is_none() {
            scratch.deliver_outputs(host);
        }
        executor.sweep_timers(1);
    }

    #[inline]
    pub(super) fn verdict(&self) -> Result<(), Failure> {
        self.parts[0].core.admit(None)?;
        match &self.parts[0].scratch.ending.failure {
            Some((_, failure)) => Err(self.parts[0].in_terms_of_capacities(failure)),
            None => Ok(()),
        }
    }
}

impl<M: Model> Parts<'_, M> {
    /// Says whether there was room.
    fn enqueue(&mut self, number: u32, injection: Injection<M::Message>) -> bool {
        let queue = &mut self.timeline.queue;
        let pushed = queue.put_back(injection.numbered(number), &mut self.scratch.memory.cache);
        if pushed.is_ok() {
            self.injected = number.wrapping_add(1);
            self.peak.raise(Capacity::Events, queue.len());
        }
        pushed.is_ok()
    }

    #[cold]
    fn in_terms_of_capacities(&self, failure: &Failure) -> Failure {
        let capacity = match failure.cause {
            Cause::Memory(Store::Lines) => Capacity::Waiting,
            Cause::Memory(Store::Storage | Store::Payloads) => Capacity::Stored,
            Cause::Memory(Store::Outputs) => Capacity::Outputs,
            Cause::Memory(Store::Observations) => Capacity::Booked,
            Cause::Memory(_) => Capacity::Events,
            _ => return failure.clone(),
        };
        Failure {
            cause: Cause::Capacity(capacity, self.capacities.get(capacity).saturating_add(1)),
            ..*failure
        }
    }
}
