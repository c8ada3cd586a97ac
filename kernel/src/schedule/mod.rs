//! Run queues, and which of them a worker serves next.
//!
//! The polling and waiting schedulers follow Reed, Malony and McCredie; the relocation policies
//! follow chapter 4 of Ma's thesis. Invariant: a timeline is queued, running on one worker, or
//! waiting, and changes between these only under its queue's lock.

mod circular_list;
mod fixed_list;
mod idle;
mod longest_queue;
mod lowest_time;
mod run_queue;
mod scheduler;

pub(crate) use idle::IdleFlags;
use run_queue::RunQueue;
use scheduler::Discipline;
pub use scheduler::Scheduler;

use crate::base::{Counts, Time};
use crate::memory::{Buffer, Full, Pool};
use crate::sync::{AtomicU32, CachePadded};

pub(crate) struct Schedule {
    scheduler: Scheduler,
    queues: Buffer<CachePadded<RunQueue>>,
    /// Each timeline's queue, and its index there. One on another rank has no queue.
    places: Buffer<(u32, u32)>,
    /// Where the circular list starts.
    rotation: AtomicU32,
}

/// Where a worker is.
pub(crate) struct Position {
    pub queue: u32,
    /// Whether its queue has given it only turns without events.
    pub is_fruitless: bool,
}

/// The right to run a timeline for one turn.
pub(crate) struct Claim {
    pub timeline: u32,
    /// Whether it was called ahead of its time, only to report in a GVT round.
    pub summoned: bool,
}

/// How a turn left a timeline.
pub(crate) struct Readiness {
    /// Whether it could go on at once.
    pub ready: bool,
    /// No event of it is known to come before this.
    pub next: Time,
    /// When its next event was to be expected, at its pace so far.
    pub expected: Time,
}

impl Schedule {
    pub fn new(
        pool: &Pool,
        scheduler: Scheduler,
        workers: u32,
        partitions: u32,
        timelines: u32,
        partition_of: impl Fn(u32) -> Option<u32>,
    ) -> Result<Self, Full> {
        let count = match scheduler {
            Scheduler::Static => workers,
            Scheduler::StaticLowestTime => workers.min(partitions),
            Scheduler::Shared | Scheduler::SharedWaiting | Scheduler::SharedLowestTime => 1,
            Scheduler::FixedList
            | Scheduler::CircularList
            | Scheduler::LongestQueue
            | Scheduler::LowestTime
            | Scheduler::EstimatedTime
            | Scheduler::Continuous => partitions,
        };
        let mut queues = Buffer::build(pool, count as usize, |_| {
            Ok(CachePadded::new(RunQueue::new(pool, scheduler)))
        })?;
        let places = Buffer::build(pool, timelines as usize, |timeline| {
            let Some(queue) = partition_of(timeline as u32).map(|partition| partition % count)
            else {
                return Ok((u32::MAX, 0));
            };
            Ok((queue, queues[queue as usize].add(timeline as u32)?))
        })?;
        Ok(Self {
            scheduler,
            queues,
            places,
            rotation: AtomicU32::new(0),
        })
    }

    pub fn position(&self, worker: u32) -> Position {
        Position {
            queue: worker % self.queues.len() as u32,
            is_fruitless: false,
        }
    }

    /// Whether every queue is served if the workers start at these.
    pub fn is_served_from(&self, positions: impl Iterator<Item = u32> + Clone) -> bool {
        let count = self.queues.len() as u32;
        let has_worker = |queue| positions.clone().any(|position| position == queue);
        positions.clone().all(|position| position < count)
            && (!self.stays() || (0..count).all(has_worker))
    }

    fn stays(&self) -> bool {
        matches!(
            self.scheduler,
            Scheduler::Static | Scheduler::StaticLowestTime
        )
    }

    /// Whether blocked timelines stay in their queue, so that nobody needs waking.
    #[inline]
    pub fn polls(&self) -> bool {
        self.scheduler.discipline() == Discipline::Polling
    }

    /// How many turns it takes a worker to see every timeline of its queue.
    pub fn lap(&self, position: &Position) -> u32 {
        self.queues[position.queue as usize].timelines()
    }

    pub fn pick(&self, position: &mut Position, counts: &mut Counts) -> Option<Claim> {
        if !self.stays()
            && self.queues.len() > 1
            && let Some(queue) = self.relocation(position)
            && queue != position.queue as usize
        {
            position.queue = queue as u32;
            counts.relocations += 1;
        }
        self.queues[position.queue as usize].pop(counts)
    }

    fn relocation(&self, position: &mut Position) -> Option<usize> {
        let here = position.queue as usize;
        let queues = &*self.queues;
        if core::mem::take(&mut position.is_fruitless) {
            // Null messages alone can keep a partition busy for ever, while another has the events.
            return circular_list::first_from(queues, here + 1);
        }
        if self.scheduler != Scheduler::Continuous && queues[here].ready() > 0 {
            return None;
        }
        match self.scheduler {
            Scheduler::FixedList => fixed_list::choose(queues),
            Scheduler::CircularList => circular_list::choose(queues, &self.rotation),
            Scheduler::LongestQueue => longest_queue::choose(queues),
            Scheduler::LowestTime | Scheduler::EstimatedTime | Scheduler::Continuous => {
                lowest_time::choose(queues)
            }
            Scheduler::Static
            | Scheduler::StaticLowestTime
            | Scheduler::Shared
            | Scheduler::SharedWaiting
            | Scheduler::SharedLowestTime => None,
        }
    }

    pub fn put_back(&self, claim: Claim, readiness: &Readiness, counts: &mut Counts) {
        let (queue, index) = self.places[claim.timeline as usize];
        self.queues[queue as usize].put_back(index, readiness, counts);
    }

    /// Tells a timeline that it has news, perhaps an event at `time`.
    #[inline]
    pub fn wake(&self, timeline: u32, time: Time) {
        if !self.polls() {
            let (queue, index) = self.places[timeline as usize];
            if let Some(queue) = self.queues.get(queue as usize) {
                queue.wake(index, time);
            }
        }
    }

    /// Queues only the timelines that have an event, by its time. None may be running.
    pub fn restart(&self, mut next_of: impl FnMut(u32) -> Time) {
        for queue in self.queues.iter() {
            queue.restart(&mut next_of);
        }
    }

    /// Gives every timeline another turn; if `summon`, before any whose turn has come by its time.
    pub fn wake_all(&self, summon: bool) {
        if !self.polls() {
            self.queues.iter().for_each(|queue| queue.wake_all(summon));
        }
    }
}
