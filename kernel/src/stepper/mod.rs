//! Drives a model from a host's own loop: one timeline, in key order, one event at a time.
//!
//! Events run through the same [`Lane`] as in every protocol, so the result is the engine's. What
//! differs is that every store has a fixed capacity, and that no step does work in proportion to
//! the number of events. The protocols are left out of a program that uses only this.

mod build;
mod capacity;
mod injection;
mod inlet;
#[cfg(all(test, loom))]
mod interleavings;
mod statics;

pub use capacity::{Capacities, Capacity};
pub use injection::{Injection, Injector, Reason, Refused};
use inlet::Inlet;
pub use statics::StaticSimulation;

use crate::event::{Key, Kind};
use crate::host::Bare;
use crate::memory::Buffer;
use crate::timeline::{Desk, Lane, Timeline};
use crate::world::World;
use crate::{Cause, Delay, Failure, Host, Listener, Model, Store, Time, View};

/// How many pending events a step looks at for cancelled timers. Sweeping keeps up once about one
/// event in this many is dead, for each timer that a step cancels.
const SWEEP: usize = 4;

/// A simulation that its host advances step by step, in storage of a fixed size.
///
/// A *step* runs one event, drops one cancelled timer, or folds one observation that was booked
/// ahead. Committed events and observations go to the [`Listener`] within the step.
pub struct Stepper<'a, M: Model> {
    model: &'a M,
    /// One item. It lives in the storage, so that a small stack suffices.
    parts: Buffer<Parts<M>>,
    inlet: &'a Inlet<M::Message>,
}

/// The parts live in the storage, so it must stay borrowed until they are dropped.
impl<M: Model> Drop for Stepper<'_, M> {
    fn drop(&mut self) {}
}

struct Parts<M: Model> {
    world: World<M>,
    timeline: Timeline<M>,
    desk: Desk<M>,
    capacities: Capacities,
    peak: Capacities,
    /// The first time that has not begun.
    floor: Time,
    /// The number of the next injected event.
    injected: u32,
    /// The position in the heap at which the sweep for cancelled timers goes on.
    swept: usize,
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
                let until = until.min(self.parts[0].desk.ending.until);
                break self.next_event_time() >= until && !self.begin_next(until);
            }
            if self.step_before(until, &mut Bare(listener)).is_none() {
                break true;
            }
            budget -= 1;
        };
        self.verdict()?;
        let stop = self.parts[0].desk.ending.until;
        Ok(match is_done {
            false => Reached::Budget,
            true if stop != Time::NEVER && stop <= until => Reached::Stop,
            true => Reached::Time,
        })
    }

    /// The time of the next step, until which the host may sleep; `NEVER` if there is none.
    pub fn next_event_time(&mut self) -> Time {
        if !self.inlet.is_empty() {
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
        Injector(self.inlet)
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

    /// Adds an event from the log of another run. The log is what [`Listener::committed`] shows with
    /// the sender [`OUTSIDE`](crate::ProcessId::OUTSIDE), and an event's number is its `index`.
    ///
    /// # Errors
    /// As for [`inject`](Self::inject).
    pub fn replay(
        &mut self,
        number: u32,
        injection: Injection<M::Message>,
    ) -> Result<(), Refused<M::Message>> {
        let parts = &mut self.parts[0];
        injection.check(parts.world.processes(), parts.floor)?;
        if parts.enqueue(number, injection) {
            Ok(())
        } else {
            Err(injection.refuse(Reason::Full))
        }
    }

    /// The number of committed events.
    pub fn events(&self) -> u64 {
        self.parts[0].desk.counts.events
    }

    /// What the model declares, and the most pending events, waiting items and booked observations
    /// that there have been between two steps.
    pub fn peak(&self) -> Capacities {
        self.parts[0].peak
    }

    /// The processes as they are now.
    pub fn view(&mut self) -> View<'_, M> {
        View(self.parts[0].world.at_rest())
    }

    #[inline]
    fn lane(&mut self) -> Lane<'_, M> {
        let parts = &mut self.parts[0];
        Lane {
            model: self.model,
            world: &parts.world,
            timeline: &mut parts.timeline,
            desk: &mut parts.desk,
        }
    }

    #[inline]
    fn first(&self) -> Time {
        let Timeline { queue, booked, .. } = &self.parts[0].timeline;
        let event = queue.heap().first().map_or(Time::NEVER, |event| event.time);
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
        self.first() < until && self.parts[0].desk.ending.failure.is_none()
    }

    /// Closes the inlet to everything before `floor`, and takes in what it has accepted.
    fn admit(&mut self, floor: Time) {
        let parts = &mut self.parts[0];
        let begun = core::mem::replace(&mut parts.floor, floor);
        self.inlet.close_before(floor, |injection| {
            let cause = if injection.time < begun {
                // Only a producer that slept through a whole cycle of epochs can be late.
                Cause::Past(injection.time)
            } else if parts.enqueue(parts.injected, injection) {
                return;
            } else {
                Cause::Memory(Store::Events)
            };
            let failure = Failure {
                time: begun,
                ..cause.into()
            };
            parts.desk.ending.add(Key::LAST, failure);
        });
    }

    #[inline(never)]
    fn step_before(&mut self, until: Time, host: &mut impl Host<M>) -> Option<Time> {
        let ending = &self.parts[0].desk.ending;
        if ending.failure.is_some() || !self.begin_next(until.min(ending.until)) {
            return None;
        }
        let time = self.first();
        let mut lane = self.lane();
        let booked = &mut lane.timeline.booked;
        if booked.first().is_some_and(|first| first.time == time) {
            let observed = booked.pop()?;
            let (_, mut own, lane) = lane.open(observed.process);
            lane.desk
                .fold(lane.model, &mut own, time, observed.observation);
        } else {
            let event = lane.timeline.queue.take_at(0)?;
            lane.execute(&event, None, host);
        }
        self.conclude(time, host);
        Some(time)
    }

    /// What follows a start or a step.
    fn conclude(&mut self, time: Time, host: &mut impl Host<M>) {
        let Parts {
            timeline,
            desk,
            peak,
            ..
        } = &mut self.parts[0];
        if let Some(cause) = desk.dismiss() {
            let failure = Failure {
                time,
                ..cause.into()
            };
            desk.ending.add(Key::LAST, failure);
        }
        peak.raise(Capacity::Events, timeline.queue.len());
        peak.raise(Capacity::Waiting, timeline.balance as usize);
        peak.raise(Capacity::Booked, timeline.booked.items().len());
        if desk.ending.failure.is_none() {
            desk.hand_over_outputs(host);
        }
        if timeline.garbage > 0 {
            self.sweep();
        }
    }

    /// Drops the cancelled timers among a few pending events, and goes on from there next time.
    fn sweep(&mut self) {
        let mut position = self.parts[0].swept;
        let mut lane = self.lane();
        for _ in 0..SWEEP {
            let Some(&event) = lane.timeline.queue.heap().get(position) else {
                position = 0;
                continue;
            };
            if event.tag.kind() == Kind::Timer && lane.open(event.target).1.has_cancelled(&event) {
                lane.timeline.queue.take_at(position);
                lane.timeline.garbage = lane.timeline.garbage.saturating_sub(1);
            } else {
                position += 1;
            }
        }
        self.parts[0].swept = position;
    }

    #[inline]
    fn verdict(&self) -> Result<(), Failure> {
        match &self.parts[0].desk.ending.failure {
            Some((_, failure)) => Err(self.parts[0].in_terms_of_capacities(failure)),
            None => Ok(()),
        }
    }
}

impl<M: Model> Parts<M> {
    /// Says whether there was room.
    fn enqueue(&mut self, number: u32, injection: Injection<M::Message>) -> bool {
        let queue = &mut self.timeline.queue;
        let pushed = queue.put_back(injection.numbered(number), &mut self.desk.tools.stock);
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
