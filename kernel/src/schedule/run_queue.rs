//! One spin-locked queue of ready timelines, in the order of their arrival or of their times.

use super::{Claim, Discipline, Readiness, Scheduler};
use crate::base::{Counts, Time};
use crate::memory::{Buffer, Full, Pool};
use crate::sync::{AtomicU32, AtomicU64, Ordering, SpinLock};

/// The rank of a timeline that is summoned.
const FIRST: u64 = 0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// At this place in the heap.
    Queued(u32),
    Running {
        woken: bool,
    },
    Waiting,
}

struct Entry {
    timeline: u32,
    state: State,
    summoned: bool,
    next: Time,
    expected: Time,
}

struct Entries {
    scheduler: Scheduler,
    entries: Buffer<Entry>,
    /// A binary heap of ranks and indices.
    heap: Buffer<(u64, u32)>,
    len: usize,
    arrivals: u64,
}

pub(super) struct RunQueue {
    entries: SpinLock<Entries>,
    timelines: u32,
    /// Copies of the heap's length and least rank, which relocating workers read without the lock.
    ready: AtomicU32,
    first_rank: AtomicU64,
}

impl RunQueue {
    pub fn new(pool: &Pool, scheduler: Scheduler) -> Self {
        Self {
            entries: SpinLock::new(Entries {
                scheduler,
                entries: Buffer::new(pool),
                heap: Buffer::new(pool),
                len: 0,
                arrivals: 0,
            }),
            timelines: 0,
            ready: AtomicU32::new(0),
            first_rank: AtomicU64::new(u64::MAX),
        }
    }

    /// Adds a ready timeline, and returns its index.
    pub fn add(&mut self, timeline: u32) -> Result<u32, Full> {
        let entries = self.entries.get_mut();
        entries.heap.push((0, 0))?;
        entries.entries.push(Entry {
            timeline,
            state: State::Waiting,
            summoned: false,
            next: Time::ZERO,
            expected: Time::ZERO,
        })?;
        self.wake(self.timelines, Time::ZERO);
        self.timelines += 1;
        Ok(self.timelines - 1)
    }

    pub fn timelines(&self) -> u32 {
        self.timelines
    }

    pub fn ready(&self) -> u32 {
        self.ready.load(Ordering::Relaxed)
    }

    pub fn first_rank(&self) -> u64 {
        self.first_rank.load(Ordering::Relaxed)
    }

    fn change<T>(&self, waits: &mut u64, change: impl FnOnce(&mut Entries) -> T) -> T {
        let mut entries = self.entries.try_lock().unwrap_or_else(|| {
            *waits += 1;
            self.entries.lock()
        });
        let result = change(&mut entries);
        self.ready.store(entries.len as u32, Ordering::Relaxed);
        let first = entries.heap[..entries.len].first();
        self.first_rank
            .store(first.map_or(u64::MAX, |&(rank, _)| rank), Ordering::Relaxed);
        result
    }

    pub fn pop(&self, counts: &mut Counts) -> Option<Claim> {
        if self.ready() == 0 {
            return None;
        }
        self.change(&mut counts.lock_waits, Entries::pop)
    }

    pub fn put_back(&self, index: u32, readiness: &Readiness, counts: &mut Counts) {
        self.change(&mut counts.lock_waits, |entries| {
            let polled = entries.scheduler.discipline() == Discipline::Polling;
            let entry = &mut entries.entries[index as usize];
            let woken = entry.state == State::Running { woken: true };
            entry.state = State::Waiting;
            entry.next = entry.next.min(readiness.next);
            entry.expected = readiness.expected;
            if readiness.ready || woken || polled {
                entries.wake(index, Time::NEVER);
            }
        });
    }

    pub fn wake(&self, index: u32, time: Time) {
        self.change(&mut 0, |entries| entries.wake(index, time));
    }

    pub fn restart(&self, next_of: &mut impl FnMut(u32) -> Time) {
        self.change(&mut 0, |entries| {
            entries.len = 0;
            for index in 0..self.timelines {
                let entry = &mut entries.entries[index as usize];
                let next = next_of(entry.timeline);
                (entry.state, entry.summoned, entry.next) = (State::Waiting, false, next);
                if next != Time::NEVER {
                    entries.wake(index, next);
                }
            }
        });
    }

    pub fn wake_all(&self, summon: bool) {
        self.change(&mut 0, |entries| {
            for index in 0..self.timelines {
                entries.entries[index as usize].summoned |=
                    summon && entries.scheduler.is_by_time();
                entries.wake(index, Time::NEVER);
            }
        });
    }
}

impl Entries {
    fn rank(&self, index: &Entry) -> u64 {
        if index.summoned {
            FIRST
        } else if self.scheduler == Scheduler::EstimatedTime {
            // An event that is early for its timeline is the least likely to be overtaken.
            let ahead = i128::from(index.next.ticks()) - i128::from(index.expected.ticks());
            ((1 << 63) + ahead).clamp((FIRST + 1).into(), u64::MAX.into()) as u64
        } else {
            index.next.ticks().saturating_add(1)
        }
    }

    fn wake(&mut self, index: u32, time: Time) {
        let by_time = self.scheduler.is_by_time();
        let entry = &mut self.entries[index as usize];
        entry.next = entry.next.min(time);
        let place = match entry.state {
            State::Running { .. } => return entry.state = State::Running { woken: true },
            State::Queued(_) if !by_time => return,
            State::Queued(place) => place as usize,
            State::Waiting => {
                self.len += 1;
                self.len - 1
            }
        };
        self.arrivals += 1;
        let rank = if by_time {
            self.rank(&self.entries[index as usize])
        } else {
            self.arrivals
        };
        self.raise(place, (rank, index));
    }

    fn set(&mut self, place: usize, item: (u64, u32)) {
        self.heap[place] = item;
        self.entries[item.1 as usize].state = State::Queued(place as u32);
    }

    fn raise(&mut self, mut hole: usize, item: (u64, u32)) {
        while hole > 0 && item.0 < self.heap[(hole - 1) / 2].0 {
            self.set(hole, self.heap[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        self.set(hole, item);
    }

    fn pop(&mut self) -> Option<Claim> {
        self.len = self.len.checked_sub(1)?;
        let (_, index) = self.heap[0];
        let last = self.heap[self.len];
        let mut hole = 0;
        while 2 * hole + 1 < self.len {
            let mut child = 2 * hole + 1;
            child +=
                usize::from(child + 1 < self.len && self.heap[child + 1].0 < self.heap[child].0);
            self.set(hole, self.heap[child]);
            hole = child;
        }
        self.raise(hole, last);
        let entry = &mut self.entries[index as usize];
        entry.state = State::Running { woken: false };
        entry.next = Time::NEVER;
        Some(Claim {
            timeline: entry.timeline,
            summoned: core::mem::take(&mut entry.summoned),
        })
    }
}
