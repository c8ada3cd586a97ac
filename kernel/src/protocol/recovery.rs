//! Deadlock detection and recovery, after Reed, Malony and McCredie.
//!
//! Clocks move only with real messages. A worker that finds nothing to run raises its flag. When
//! the guardian has seen all flags raised, and again `backoff` times, it calls the workers to a
//! barrier, from which they find the earliest event. A false alarm costs time, never correctness.

use crate::memory::{Buffer, Full, Pool};
use crate::sync::{
    Arrival, AtomicBool, AtomicU32, Barrier, CachePadded, Ordering, SpinLock, Ticket,
};

/// After this many false alarms in a row, a search no longer holds events back.
const FALSE_ALARMS: u32 = 3;

/// A flag for each worker: whether its last lap found no event.
pub(crate) struct Idlers(Buffer<CachePadded<AtomicBool>>);

impl Idlers {
    pub fn new(pool: Pool, workers: u32) -> Result<Self, Full> {
        Buffer::build(pool, workers as usize, |_| {
            Ok(CachePadded::new(AtomicBool::new(false)))
        })
        .map(Self)
    }

    #[inline]
    pub fn set(&self, worker: u32, idle: bool) {
        let flag = &self.0[worker as usize];
        // A store would take the cache line from its readers even if it changed nothing.
        if flag.load(Ordering::Relaxed) != idle {
            flag.store(idle, Ordering::Relaxed);
        }
    }

    pub fn is_set(&self, worker: u32) -> bool {
        self.0[worker as usize].load(Ordering::Relaxed)
    }

    pub fn all(&self) -> bool {
        self.0.iter().all(|flag| flag.load(Ordering::Relaxed))
    }
}

pub(crate) struct Guardian {
    backoff: u32,
    /// How many checks in a row have found every worker idle.
    checks: SpinLock<u32>,
    /// Odd from a call until the end of its recovery.
    call: AtomicU32,
    barrier: Barrier,
    /// How many calls in a row have found a timeline that could run.
    false_alarms: AtomicU32,
}

/// A worker's side of the handshake.
#[derive(Default)]
pub(crate) struct Answer {
    call: u32,
    ticket: Option<Ticket>,
}

/// What the guardian lets a worker do.
#[derive(PartialEq, Eq)]
pub(crate) enum Order {
    Run,
    /// Others have yet to reach the barrier.
    Wait,
    /// All have stopped, and this worker came last: it opens the search for the earliest event.
    StartSearch,
    /// Let timelines report, and run no event.
    Search,
}

impl Guardian {
    pub fn new(workers: u32, backoff: u32) -> Self {
        Self {
            backoff,
            checks: SpinLock::new(0),
            call: AtomicU32::new(0),
            barrier: Barrier::new(workers),
            false_alarms: AtomicU32::new(0),
        }
    }

    /// Looks at the flags once. Any thread may do so.
    pub fn check(&self, idlers: &Idlers) {
        let Some(mut checks) = self.checks.try_lock() else {
            return;
        };
        let call = self.call.load(Ordering::Acquire);
        *checks = if call.is_multiple_of(2) && idlers.all() {
            *checks + 1
        } else {
            0
        };
        if *checks > self.backoff {
            *checks = 0;
            self.call.store(call + 1, Ordering::Release);
        }
    }

    pub fn order(&self, answer: &mut Answer) -> Order {
        let call = self.call.load(Ordering::Acquire);
        if call.is_multiple_of(2) {
            return Order::Run;
        }
        if core::mem::replace(&mut answer.call, call) != call {
            answer.ticket = None;
            match self.barrier.arrive() {
                Arrival::Early(ticket) => answer.ticket = Some(ticket),
                Arrival::Last => {
                    self.barrier.open();
                    return Order::StartSearch;
                }
            }
        }
        if answer
            .ticket
            .is_none_or(|ticket| self.barrier.has_opened(ticket))
        {
            Order::Search
        } else {
            Order::Wait
        }
    }

    /// Whether a search lets timelines run their events. Calls can fall into step with the workers
    /// so that a timeline gets its turns only in searches, and then this is its way out.
    pub fn lets_events_run(&self) -> bool {
        self.false_alarms.load(Ordering::Relaxed) >= FALSE_ALARMS
    }

    /// Ends a recovery. The flags are stale, so each worker has to find itself idle anew.
    pub fn dismiss(&self, idlers: &Idlers, was_false: bool) {
        let alarms = self.false_alarms.load(Ordering::Relaxed).min(FALSE_ALARMS) + 1;
        self.false_alarms
            .store(alarms * u32::from(was_false), Ordering::Relaxed);
        (0..idlers.0.len()).for_each(|worker| idlers.set(worker as u32, false));
        self.call.fetch_add(1, Ordering::Release);
    }
}
