//! A timeline: some processes, one event queue, one clock. And how a worker runs its events.

mod allowance;
mod booking;
mod desk;
mod downstream;
mod execute;
mod in_order;
mod relay;
mod window;

use core::ops::Range;

pub(crate) use allowance::Allowance;
pub(crate) use desk::{Desk, Ending};
pub(crate) use downstream::Downstream;
pub(crate) use execute::Lane;
pub(crate) use relay::{Baton, Relay, Relays};

use crate::event::Moment;
use crate::memory::{Buffer, Pool};
use crate::protocol::optimistic::{History, Observed};
use crate::queue::{Heap, Queue, Tuning};
use crate::{Model, Time};

pub(crate) struct Timeline<M: Model> {
    pub id: u32,
    /// Whether any process is on another timeline.
    pub has_peers: bool,
    /// The least range of ids that holds its processes.
    pub ids: Range<u32>,
    pub queue: Queue<M::Message>,
    /// Observations that are not yet due.
    pub booked: Heap<Observed<M::Observation>>,
    pub history: History<M>,
    pub downstream: Option<Downstream>,
    pub relays: Relays,
    /// Every event before this has arrived.
    pub horizon: Moment,
    /// Events sent to other timelines, less those received, plus items in waiting lines.
    pub balance: i64,
    /// About how many pending events are cancelled timers or anti-messages.
    pub garbage: usize,
    pub allowance: Allowance,
    /// The time from which its links' clocks were last worked out.
    pub announced: Option<Time>,
    /// The last global computation that it took part in.
    pub reported: u32,
    /// How much of the ideal protocol's trace has arrived.
    pub replayed: usize,
    /// Whether it has run every event before the end.
    pub finished: bool,
    pub last_worker: Option<u32>,
    /// The time of its latest event, and how many it has run, undone ones aside.
    pub clock: Time,
    pub events: u64,
}

impl<M: Model> Timeline<M> {
    pub fn new(pool: Pool, id: u32, ids: Range<u32>, tuning: Tuning, allowance: u32) -> Self {
        Self {
            id,
            has_peers: true,
            ids,
            queue: Queue::new(pool, tuning),
            booked: Heap::new(pool),
            history: History::new(pool),
            downstream: None,
            relays: Relays::new(Buffer::new(pool)),
            horizon: Moment::default(),
            balance: 0,
            garbage: 0,
            allowance: Allowance::new(allowance),
            announced: None,
            reported: 0,
            replayed: 0,
            finished: false,
            last_worker: None,
            clock: Time::ZERO,
            events: 0,
        }
    }

    /// How much its events have added to all that the run holds, give or take a constant.
    pub fn footprint(&self) -> i64 {
        self.balance + (self.queue.len() + self.booked.items().len()) as i64
    }

    /// Whether enough of the queue is dead to pay for clearing it out.
    pub fn is_littered(&self) -> bool {
        self.garbage > 64 + self.queue.len() / 2
    }
}
