//! Events and their one order.
//!
//! Events are ordered by time, zero-delay depth, sender, send time, and index among the sender's
//! sends at that time. Nothing in that key depends on placement, and a rollback does not renumber
//! the sends of later ticks.

use core::cmp::Ordering;

use super::{Portable, ProcessId, Time};

/// A time and a zero-delay depth. Events of one moment never cause each other, so a moment is as
/// fine as a promise between timelines has to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub time: Time,
    pub depth: u16,
}

impl Moment {
    pub const NEVER: Self = Self::start_of(Time::NEVER);

    #[inline]
    pub const fn start_of(time: Time) -> Self {
        Self { time, depth: 0 }
    }

    /// The earliest moment of an event that one at this moment causes.
    #[inline]
    pub fn successor(self) -> Self {
        if self.time == Time::NEVER {
            return Self::NEVER;
        }
        Self {
            time: self.time,
            // The depth limit is below `u16::MAX`.
            depth: self.depth.saturating_add(1),
        }
    }
}

/// An event's place in the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub moment: Moment,
    pub sender: ProcessId,
    pub sent: Time,
    pub index: u32,
}

impl Key {
    pub const LAST: Self = Self::first_at(Moment::NEVER);

    pub const fn first_at(moment: Moment) -> Self {
        Self {
            moment,
            sender: ProcessId::new(0),
            sent: Time::ZERO,
            index: 0,
        }
    }
}

/// What an event is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A message; the tag's number is the receiver's generation, or 0 for any.
    Message,
    /// A timer; the number says which.
    Timer,
    /// The first message of a new process; the number is its generation.
    Birth,
    /// Tells a creator that the sender has ended. No handler sees it.
    Death,
}

/// A kind, a number and the mark of an anti-message, in 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag(pub u16);

impl Tag {
    pub const LAST_NUMBER: u16 = (1 << 13) - 1;
    const ANTI: u16 = 1 << 15;

    #[inline]
    pub const fn new(kind: Kind, number: u16) -> Self {
        Self((kind as u16) << 13 | number)
    }

    #[inline]
    pub const fn kind(self) -> Kind {
        match (self.0 >> 13) & 3 {
            0 => Kind::Message,
            1 => Kind::Timer,
            2 => Kind::Birth,
            _ => Kind::Death,
        }
    }

    #[inline]
    pub const fn number(self) -> u16 {
        self.0 & Self::LAST_NUMBER
    }

    #[inline]
    pub const fn is_anti(self) -> bool {
        self.0 & Self::ANTI != 0
    }
}

/// A message on its way to a process, with its place in the order of events.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Committed<T> {
    /// When it happens.
    pub time: Time,
    /// When it was sent.
    pub sent: Time,
    /// Who sent it.
    pub sender: ProcessId,
    /// Who handles it.
    pub target: ProcessId,
    /// How many sends its sender made earlier in the same tick.
    pub index: u32,
    /// How many sends without delay led to it.
    pub depth: u16,
    pub(crate) tag: Tag,
    /// What was sent.
    pub message: T,
}

/// Users see only committed events; inside the kernel the same record is pending or speculative.
pub(crate) type Event<T> = Committed<T>;

#[cold]
fn is_less(left: (Key, bool), right: (Key, bool)) -> bool {
    left < right
}

impl<T> Committed<T> {
    #[inline]
    pub(crate) fn moment(&self) -> Moment {
        Moment {
            time: self.time,
            depth: self.depth,
        }
    }

    #[inline]
    pub(crate) fn key(&self) -> Key {
        Key {
            moment: self.moment(),
            sender: self.sender,
            sent: self.sent,
            index: self.index,
        }
    }

    /// Compares two events by their place in the order.
    #[inline]
    pub fn order(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }

    #[inline(always)]
    pub(crate) fn precedes(&self, other: &Self) -> bool {
        if self.time == other.time {
            is_less(self.rank(), other.rank())
        } else {
            self.time < other.time
        }
    }

    /// An anti-message comes just before the message that it cancels.
    #[inline]
    fn rank(&self) -> (Key, bool) {
        (self.key(), !self.tag.is_anti())
    }

    /// A copy to pass to a function that is not inlined. Passing the event itself would make the
    /// common path build it on the stack and read it back in wider pieces, which stalls the load.
    #[inline(always)]
    pub(crate) fn detached(self) -> Self {
        Self {
            depth: core::hint::black_box(self.depth),
            ..self
        }
    }

    /// The anti-message of a message, and the message of an anti-message.
    pub(crate) fn opposite(mut self) -> Self {
        self.tag.0 ^= Tag::ANTI;
        self
    }

    /// Whether key, target and payload are all equal: after a rollback one key can carry others.
    pub(crate) fn is_same(&self, other: &Self) -> bool
    where
        T: Portable,
    {
        self.key() == other.key()
            && self.target == other.target
            && self.tag == other.tag
            && super::portable::same(&self.message, &other.message)
    }
}

/// An observation, with the process that made it and the time for which it counts.
#[derive(Clone, Copy)]
pub(crate) struct Observed<T> {
    pub time: Time,
    pub process: ProcessId,
    pub observation: T,
}

impl<T: Portable> Portable for Committed<T> {
    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        put(self.time.ticks());
        put(self.sent.ticks());
        put(u64::from(self.sender.number()) | u64::from(self.target.number()) << 32);
        put(u64::from(self.index) | u64::from(self.depth) << 32 | u64::from(self.tag.0) << 48);
        self.message.encode(put);
    }

    #[inline]
    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        let (time, sent, ends, place) = (take()?, take()?, take()?, take()?);
        Some(Self {
            time: Time::from_ticks(time),
            sent: Time::from_ticks(sent),
            sender: ProcessId::new(ends as u32),
            target: ProcessId::new((ends >> 32) as u32),
            index: place as u32,
            depth: (place >> 32) as u16,
            tag: Tag((place >> 48) as u16),
            message: T::decode(take)?,
        })
    }
}
