//! Why a run cannot start or go on.

use core::fmt::{self, Write};

use super::{Capacity, ProcessId, Time};

/// A run's error: what went wrong, where and when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The process at fault, if there is one.
    pub process: Option<ProcessId>,
    /// The simulated time.
    pub time: Time,
    /// What went wrong.
    pub cause: Cause,
}

/// What went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The storage has no room for this part of the run.
    Memory(Store),
    /// This capacity of a [`Stepper`](crate::Stepper) is too small, and must be at least so much.
    Capacity(Capacity, u32),
    /// The storage of a [`Stepper`](crate::Stepper) has less than the bytes that its capacities
    /// take.
    Storage(usize),
    /// The words are not those of a saved run of this model, for this reason.
    Checkpoint(&'static str),
    /// The model's links or needs contradict each other, or a handler used more than it declared.
    Declaration(&'static str),
    /// What the caller asked for cannot be done.
    Usage(&'static str),
    /// A send to this process, on a link that is closed or was never declared.
    NoLink(ProcessId),
    /// A send that arrives earlier than its sender declared or promised.
    #[non_exhaustive]
    Lookahead {
        /// The receiver.
        to: ProcessId,
        /// When the message would arrive.
        arrival: Time,
        /// The earliest arrival that was allowed.
        earliest: Time,
    },
    /// A send for this time, which has passed.
    Past(Time),
    /// A send for a time beyond the end of the clock.
    ClockOverflow,
    /// A chain of sends without delay went past the depth limit.
    ZeroDelayLoop,
    /// All of a creator's ids are in use.
    NoFreeId,
    /// The handler called [`Context::fail`](crate::Context::fail).
    Model(Note),
    /// The handler panicked.
    Panic(Note),
    /// [`Model::fold`](crate::Model::fold) panicked.
    FoldPanic(Note),
    /// A send to this id, which is not below [`Model::processes`](crate::Model::processes).
    NoSuchProcess(ProcessId),
}

/// A part of a run that takes storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Store {
    /// States, words, tallies and declared links.
    Processes,
    /// Timelines, their links, run queues and workers.
    Timelines,
    /// Pending events.
    Events,
    /// Waiting lines.
    Lines,
    /// Observations that are not yet due.
    Observations,
    /// Observations on their way to the host.
    Outputs,
    /// What Time Warp keeps in order to roll back.
    History,
    /// The items of containers in [storage](crate::storage).
    Storage,
    /// The items of [payloads](crate::Payload).
    Payloads,
}

/// A short text that needs no allocator. What does not fit is cut off, and `...` shows that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Note(heapless::String<240, u8>);

impl Note {
    /// The formatted text.
    pub fn new(text: fmt::Arguments<'_>) -> Self {
        let mut note = Self::default();
        if Filler(&mut note).write_fmt(text).is_err() {
            while note.0.push_str("...").is_err() {
                note.0.pop();
            }
        }
        note
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

struct Filler<'a>(&'a mut Note);

impl Write for Filler<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars()
            .try_for_each(|letter| self.0.0.push(letter))
            .map_err(|_| fmt::Error)
    }
}

impl Failure {
    pub(crate) fn at(time: Time, cause: Cause) -> Self {
        Self {
            time,
            ..cause.into()
        }
    }

    pub(crate) fn of(process: ProcessId, cause: Cause) -> Self {
        Self {
            process: Some(process),
            ..cause.into()
        }
    }
}

impl From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        Self {
            process: None,
            time: Time::ZERO,
            cause,
        }
    }
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Processes => "the processes",
            Self::Timelines => "the timelines and their links",
            Self::Events => "pending events",
            Self::Lines => "waiting lines",
            Self::Storage => "stored items",
            Self::Payloads => "payloads",
            Self::Observations => "observations",
            Self::Outputs => "output",
            Self::History => "saved states",
        })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Memory(store) => write!(f, "no memory is left for {store}"),
            Self::Capacity(capacity, least) => {
                let name = capacity.name();
                write!(f, "the capacity `{name}` must be at least {least}")
            }
            Self::Storage(bytes) => write!(f, "the storage must have at least {bytes} bytes"),
            Self::Checkpoint(text) => write!(f, "the checkpoint does not fit the model: {text}"),
            Self::Declaration(text) | Self::Usage(text) => f.write_str(text),
            Self::NoLink(to) => write!(f, "no link is open to process {}", to.number()),
            Self::Lookahead {
                arrival, earliest, ..
            } => {
                write!(
                    f,
                    "a send for {arrival} breaks a promise of nothing before {earliest}"
                )
            }
            Self::Past(time) => write!(f, "a send for {time} lies in the past"),
            Self::ClockOverflow => f.write_str("a send lies beyond the end of the clock"),
            Self::ZeroDelayLoop => f.write_str("messages go round a loop that takes no time"),
            Self::NoFreeId => f.write_str("all the ids for new processes are in use"),
            Self::Model(note) => f.write_str(note.as_str()),
            Self::Panic(note) => write!(f, "the handler panicked: {}", note.as_str()),
            Self::FoldPanic(note) => {
                write!(f, "`Model::fold` panicked: {}; ", note.as_str())?;
                f.write_str("it gets only as many tallies as `Model::needs` declares")
            }
            Self::NoSuchProcess(to) => write!(
                f,
                "it sends to process {}, which does not exist; {IDS}",
                to.number()
            ),
        }
    }
}

const IDS: &str = "ids must be below `Model::processes`";

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(process) = self.process {
            write!(f, "process {} at {}: ", process.number(), self.time)?;
        }
        self.cause.fmt(f)
    }
}

impl core::error::Error for Failure {}

/// Runs `work`, and calls `note` if it panics. It costs nothing while `work` returns.
#[inline(always)]
pub(crate) fn on_unwind<T>(note: impl FnMut(), work: impl FnOnce() -> T) -> T {
    struct Guard<F: FnMut()>(F);
    impl<F: FnMut()> Drop for Guard<F> {
        fn drop(&mut self) {
            self.0();
        }
    }
    let guard = Guard(note);
    let result = work();
    core::mem::forget(guard);
    result
}
