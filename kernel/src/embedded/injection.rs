//! Events from outside the model, and why one may be refused.

use core::fmt;

use super::injection_queue::InjectionQueue;
use crate::base::{Event, Kind, ProcessId, Tag, Time};

/// An event from outside. Its handler sees [`ProcessId::OUTSIDE`] as the sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Injection<T> {
    /// When it happens, which must be later than any time that has begun.
    pub time: Time,
    /// Who handles it.
    pub target: ProcessId,
    /// What is handled.
    pub message: T,
}

/// An event that was not taken. The run is as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refused<T> {
    /// The event, handed back.
    pub injection: Injection<T>,
    /// Why.
    pub reason: Reason,
}

/// Why an event was not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The queue is full. A step makes room.
    Full,
    /// Its time has begun or passed. This is the earliest that has not.
    Past(Time),
    /// Its time is [`Time::NEVER`].
    Never,
    /// Its target is not among the model's processes.
    NoSuchProcess,
    /// The simulation has not been started.
    NotStarted,
}

impl<T: Copy> Injection<T> {
    pub(super) fn refuse(self, reason: Reason) -> Refused<T> {
        Refused {
            injection: self,
            reason,
        }
    }

    pub(super) fn check(self, processes: u32, floor: Time) -> Result<(), Refused<T>> {
        if self.target.number() >= processes {
            Err(self.refuse(Reason::NoSuchProcess))
        } else if self.time == Time::NEVER {
            Err(self.refuse(Reason::Never))
        } else if self.time < floor {
            Err(self.refuse(Reason::Past(floor)))
        } else {
            Ok(())
        }
    }

    /// Nothing in the key says when the event was taken in, so a replay may do that at any time.
    pub(super) fn numbered(self, number: u32) -> Event<T> {
        Event {
            time: self.time,
            sent: self.time,
            sender: ProcessId::OUTSIDE,
            target: self.target,
            index: number,
            depth: 0,
            tag: Tag::new(Kind::Message, 0),
            message: self.message,
        }
    }
}

/// The way into a [`Stepper`](crate::Stepper) from an interrupt or another thread. Any number of
/// copies may be used at once. None takes a lock or waits.
pub struct Injector<'a, T>(pub(super) &'a InjectionQueue<T>);

impl<T> Clone for Injector<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Injector<'_, T> {}

impl<T: Copy> Injector<'_, T> {
    /// Queues an event, which is then certain to be handled at its time if the run gets there.
    /// Events for one tick are handled in the order in which they were accepted.
    ///
    /// # Errors
    /// Hands the event back if its time has begun, the queue is full or its target does not exist.
    pub fn inject(self, injection: Injection<T>) -> Result<(), Refused<T>> {
        self.0.push(injection)
    }

    /// The earliest time that has not begun. A step on another core may pass it at any moment.
    pub fn earliest(self) -> Time {
        self.0.floor()
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full => f.write_str("the queue is full"),
            Self::Past(earliest) => write!(f, "its time has passed; the earliest is {earliest}"),
            Self::Never => f.write_str("its time is the end of the clock"),
            Self::NoSuchProcess => f.write_str("its target does not exist"),
            Self::NotStarted => f.write_str("the simulation has not been started"),
        }
    }
}

impl<T> fmt::Display for Refused<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Injection { time, target, .. } = self.injection;
        let (target, reason) = (target.number(), self.reason);
        write!(
            f,
            "an event for process {target} at {time} is refused: {reason}"
        )
    }
}

impl<T: fmt::Debug> core::error::Error for Refused<T> {}
