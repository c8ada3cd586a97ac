//! A timeline: some processes, one event queue, one clock.

use core::ops::Range;

use super::{DirectDispatch, Downstream};
use crate::base::{Observed, Time};
use crate::memory::{Buffer, Pool};
use crate::model::Model;
use crate::queue::{Heap, Queue, Tuning};

pub(crate) struct Timeline<M: Model> {
    pub id: u32,
    /// Whether any process is on another timeline.
    pub has_peers: bool,
    /// The least range of ids that holds its processes.
    pub ids: Range<u32>,
    /// How many ids from the first on are known to be its own: all in that range, or none.
    pub unbroken: u32,
    pub queue: Queue<M::Message>,
    /// Observations that are not yet due.
    pub booked: Heap<Observed<M::Observation>>,

    pub downstream: Option<Downstream>,
    pub direct: DirectDispatch,
    /// Events sent to other timelines, less those received, plus items in waiting lines.
    pub balance: i64,
    /// The events that would take as much room as all the payloads that it has packed.
    pub packed: i64,
    /// About how many pending events are cancelled timers or anti-messages.
    pub cancelled: usize,

    /// The time of its latest event, and how many it has run, undone ones aside.
    pub clock: Time,
    pub events: u64,
}

impl<M: Model> Timeline<M> {
    pub fn new(pool: &Pool, id: u32, ids: Range<u32>, tuning: Tuning) -> Self {
        Self {
            id,
            has_peers: true,
            unbroken: ids.len() as u32,
            ids,
            queue: Queue::new(pool, tuning),
            booked: Heap::new(pool),

            downstream: None,
            direct: DirectDispatch::new(Buffer::new(pool)),
            balance: 0,
            packed: 0,
            cancelled: 0,

            clock: Time::ZERO,
            events: 0,
        }
    }

    /// How much its events have added to all that the run holds, give or take a constant.
    pub fn footprint(&self) -> i64 {
        self.balance + self.packed + (self.queue.len() + self.booked.items().len()) as i64
    }

    /// Whether so many pending events are cancelled that removing them pays.
    pub fn needs_compaction(&self) -> bool {
        self.cancelled > 64 + self.queue.len() / 2
    }
}
