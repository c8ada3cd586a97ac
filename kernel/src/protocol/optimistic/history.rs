//! What a timeline keeps in order to roll back: four logs in the order of execution.
//!
//! Invariant: a process's live entries are in key order, and each names the
//! one before. An undone entry stays in the log, marked, until it is the oldest.

use super::ROUNDS_WITHOUT_ROOM;
use super::optimism::Optimism;
use crate::base::{Event, Key, ProcessId, Time};
use crate::execute::Log;
use crate::memory::{Buffer, Full, Ring};
use crate::model::Model;
use crate::process::{Journal, Process};
use crate::protocol::{ProtocolState, Shared};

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
    pub saved: Process<M::State>,
    /// The number of the process's entry before this one.
    pub previous: u32,
    pub ends: Marks,
    pub counts: bool,
    pub undone: bool,
}

/// What an undone event sent, which lazy cancellation has yet to cancel or confirm.
#[derive(Clone, Copy)]
pub(super) struct AwaitingCancellation<T> {
    pub message: Event<T>,
    /// The depth of the event that sent it.
    pub depth: u16,
}

pub(crate) struct History<M: Model> {
    pub(super) entries: Ring<Entry<M>>,
    pub(super) log: Log<M>,
    /// Sorted by send time, sender and index, the latest first.
    pub(super) awaiting: Buffer<AwaitingCancellation<M::Message>>,
    pub(super) optimism: Optimism,
    /// Speculation ends once the log holds this many sends, since undoing each takes memory too.
    most_sends: u32,
    /// An event that must not be tried again until it is safe.
    pub(super) postponed: Option<Key>,
    /// Whether that event is safe and has just found no room, and in how many rounds it has not.
    pub(super) lacks_room: bool,
    pub(super) rounds_without_room: u32,
    /// The time of the latest committed event.
    pub(super) committed: Time,
}

impl<M: Model> ProtocolState for History<M> {
    /// Bounds speculation by the plan, and by the history's share of the pool.
    fn new<N: Model>(
        Shared {
            plan, pool, ports, ..
        }: &Shared<N>,
    ) -> Result<Self, Full> {
        let in_share = |each| u32::try_from(pool.size() / 16 / ports.len() / each);
        let event = size_of::<Event<M::Message>>();
        let fitting = in_share(size_of::<Entry<M>>() + event).unwrap_or(u32::MAX);
        Ok(Self {
            entries: Ring::new(pool),
            log: Log {
                sent: Ring::new(pool),
                journal: Journal::new(pool),
                observed: Ring::new(pool),
                lines: Ring::new(pool),
                entry: 0,
            },
            awaiting: Buffer::new(pool),
            optimism: match plan.optimism {
                Some(events) => Optimism::fixed(events.min(fitting)),
                None => Optimism::tuned(plan.allowance.min(fitting)),
            },
            most_sends: in_share(event).unwrap_or(u32::MAX),
            postponed: None,
            lacks_room: false,
            rounds_without_room: 0,
            committed: Time::ZERO,
        })
    }
}

impl<M: Model> History<M> {
    #[inline]
    pub(super) fn ends(&self) -> Marks {
        Marks {
            sent: self.log.sent.end(),
            changes: self.log.journal.changes.end(),
            observed: self.log.observed.end(),
        }
    }

    /// Where an entry's part of the other logs starts.
    #[inline]
    pub(super) fn starts(&self, entry: u32) -> Marks {
        let fronts = Marks {
            sent: self.log.sent.front(),
            changes: self.log.journal.changes.front(),
            observed: self.log.observed.front(),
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

    /// Whether it is within its bounds on both events and sends.
    #[inline]
    pub(super) fn has_room(&mut self, is_late: bool) -> bool {
        self.optimism.has_room(self.entries.len(), is_late) && self.log.sent.len() < self.most_sends
    }

    /// Whether an event that is not safe may run all the same.
    pub(super) fn may_speculate_on(&mut self, event: &Event<M::Message>, is_late: bool) -> bool {
        self.postponed = self.postponed.filter(|&postponed| event.key() <= postponed);
        self.postponed != Some(event.key()) && self.has_room(is_late)
    }

    /// Whether cancelback has emptied the history, and still left no room for the safe event with
    /// this key.
    pub(super) fn has_waited_in_vain(&self, key: Key) -> bool {
        self.postponed == Some(key)
            && self.rounds_without_room >= ROUNDS_WITHOUT_ROOM
            && self.entries.len() == 0
            && self.awaiting.is_empty()
    }

    pub(super) fn wants_commit(&self) -> bool {
        self.optimism.wants_commit(self.entries.len()) || self.log.sent.len() > self.most_sends / 2
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink();
        self.log.sent.shrink();
        self.log.journal.shrink();
        self.log.observed.shrink();
        self.log.lines.shrink();
        if self.awaiting.is_empty() {
            self.awaiting.release();
        }
    }
}
