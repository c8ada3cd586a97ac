//! What a timeline keeps in order to roll back: four logs in the order of execution.
//!
//! Invariant: a process's live entries are in key order, and each one's saved ledger leads to the
//! one before. An undone entry stays in the log, marked, until it is the oldest.

use super::optimism::Optimism;
use crate::event::{Event, Key};
use crate::memory::{Buffer, Place, Pool, Ring};
use crate::world::Record;
use crate::{Model, Plan, ProcessId, Time};

/// How to undo a change to a process's words or lines.
#[derive(Clone, Copy)]
pub(crate) enum Change<T> {
    /// A word and its old value.
    Word(u32, u64),
    /// A line and its new node.
    Inserted(u32, Place<T>),
    /// A line and the node taken from it, which is freed on commit.
    Removed(u32, Place<T>),
    /// A node and its old item.
    Replaced(Place<T>, T),
}

#[derive(Clone, Copy)]
pub(crate) struct Observed<T> {
    pub time: Time,
    pub process: ProcessId,
    pub observation: T,
}

/// A number in each of the logs of sends, changes and observations.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    pub sent: u32,
    pub changes: u32,
    pub observed: u32,
}

/// An event that has run. Its part of the other logs starts where that of the entry before ends.
pub(super) struct Entry<M: Model> {
    pub event: Event<M::Message>,
    /// The process before the event.
    pub saved: Record<M::State>,
    pub ends: Marks,
    pub counts: bool,
    pub undone: bool,
}

/// What an undone event sent, which lazy cancellation has yet to cancel or confirm.
#[derive(Clone, Copy)]
pub(super) struct Doubtful<T> {
    pub message: Event<T>,
    /// The depth of the event that sent it.
    pub depth: u16,
}

pub(crate) struct History<M: Model> {
    pub(super) entries: Ring<Entry<M>>,
    pub sent: Ring<Event<M::Message>>,
    pub changes: Ring<Change<M::Message>>,
    pub observed: Ring<Observed<M::Observation>>,
    /// Sorted by send time, sender and index, the latest first.
    pub(super) doubtful: Buffer<Doubtful<M::Message>>,
    pub(super) optimism: Optimism,
    /// An event that must not be tried again until it is safe.
    pub(super) stuck: Option<Key>,
    /// Whether that event is safe and has just found no room, and in how many rounds it has not.
    pub(super) is_starving: bool,
    pub(super) starved: u32,
    /// The time of the latest committed event.
    pub(super) committed: Time,
}

impl<M: Model> History<M> {
    pub fn new(pool: Pool) -> Self {
        Self {
            entries: Ring::new(pool),
            sent: Ring::new(pool),
            changes: Ring::new(pool),
            observed: Ring::new(pool),
            doubtful: Buffer::new(pool),
            optimism: Optimism::tuned(0),
            stuck: None,
            is_starving: false,
            starved: 0,
            committed: Time::ZERO,
        }
    }

    /// Bounds speculation by the plan, and by the bytes that the history may take.
    pub fn allow(&mut self, plan: &Plan, bytes: usize) {
        let each = size_of::<Entry<M>>() + size_of::<Event<M::Message>>();
        let fitting = u32::try_from(bytes / each).unwrap_or(u32::MAX);
        self.optimism = match plan.optimism {
            Some(events) => Optimism::fixed(events.min(fitting)),
            None => Optimism::tuned(plan.allowance.min(fitting)),
        };
    }

    #[inline]
    pub(super) fn ends(&self) -> Marks {
        Marks {
            sent: self.sent.end(),
            changes: self.changes.end(),
            observed: self.observed.end(),
        }
    }

    /// Where an entry's part of the other logs starts.
    #[inline]
    pub(super) fn starts(&self, entry: u32) -> Marks {
        let fronts = Marks {
            sent: self.sent.front(),
            changes: self.changes.front(),
            observed: self.observed.front(),
        };
        self.entries
            .get(entry.wrapping_sub(1))
            .map_or(fronts, |before| before.ends)
    }

    /// The entry with this number, if it is a live one of the process: numbers outlive entries.
    #[inline]
    pub(super) fn live(&self, number: u32, process: ProcessId) -> Option<&Entry<M>> {
        self.entries
            .get(number)
            .filter(|entry| (entry.event.target == process) & !entry.undone)
    }

    /// Whether an event that is not safe may run all the same.
    pub(super) fn may_speculate_on(&mut self, event: &Event<M::Message>, is_late: bool) -> bool {
        self.stuck = self.stuck.filter(|&stuck| event.key() <= stuck);
        self.stuck != Some(event.key()) && self.optimism.has_room(self.entries.len(), is_late)
    }

    pub(super) fn wants_commit(&self) -> bool {
        self.optimism.wants_commit(self.entries.len())
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink();
        self.sent.shrink();
        self.changes.shrink();
        self.observed.shrink();
        if self.doubtful.is_empty() {
            self.doubtful.release();
        }
    }
}

/// The numbers from `start` up to `end`, which may have wrapped.
#[inline]
pub(super) fn numbers(start: u32, end: u32) -> impl DoubleEndedIterator<Item = u32> {
    (0..end.wrapping_sub(start)).map(move |offset| start.wrapping_add(offset))
}
