//! Deadlock detection and recovery, after Reed, Malony and McCredie.
//!
//! Clocks move only with real messages. A worker that finds nothing to run raises its flag. When
//! the guardian has seen all flags raised, and again `backoff` times, it calls the workers to a
//! barrier, from which they find the earliest event. A false alarm costs time, never correctness.

use super::null::{Announced, LinksToAll};
use super::{Lap, Outcome, Permit, Plan, ProtocolState, Rules, Shared, Synchroniser, Turn};
use crate::base::{Counts, Moment};
use crate::memory::Full;
use crate::model::Model;
use crate::schedule::IdleFlags;
use crate::sync::{Arrival, AtomicU32, Barrier, Ordering, SpinLock, Ticket};

/// After this many false alarms in a row, a search no longer holds events back.
const FALSE_ALARMS: u32 = 3;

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
    /// Whether its last step was part of a recovery.
    was_recovering: bool,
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

    /// A worker's part of the handshake. The last to stop starts the search for the earliest event.
    pub fn answer(&self, answer: &mut Answer, start_search: impl FnOnce()) -> Permit {
        let call = self.call.load(Ordering::Acquire);
        let is_called = !call.is_multiple_of(2);
        match (
            core::mem::replace(&mut answer.was_recovering, is_called),
            is_called,
        ) {
            (false, false) => return Permit::Run,
            // Turns that could run nothing must not count towards the next lap, or the worker
            // might be idle again before the timeline that the recovery freed has had one.
            (true, false) => return Permit::RunAnew,
            (_, true) => {}
        }
        if core::mem::replace(&mut answer.call, call) != call {
            answer.ticket = None;
            match self.barrier.arrive() {
                Arrival::Early(ticket) => answer.ticket = Some(ticket),
                Arrival::Last => {
                    self.barrier.open();
                    start_search();
                }
            }
        }
        if (answer.ticket).is_some_and(|ticket| !self.barrier.has_opened(ticket)) {
            return Permit::Wait;
        }
        // Calls can fall into step with the workers, so that a timeline gets its turns only in
        // searches. After some false alarms it may therefore run its events in one.
        let may_run = self.false_alarms.load(Ordering::Relaxed) >= FALSE_ALARMS;
        Permit::Report { may_run }
    }
}

impl ProtocolState for Guardian {
    fn new<M: Model>(run: &Shared<M>) -> Result<Self, Full> {
        Ok(Self::new(run.plan.workers, run.plan.backoff))
    }
}

impl Synchroniser for Guardian {
    type Timeline<M: Model> = Announced;
    type Worker = (LinksToAll, Answer);

    const RULES: Rules = Rules {
        spans_ranks: false,
        reads_clocks: true,
        ..Rules::CONSERVATIVE
    };

    fn resume(&mut self, plan: &Plan) {
        // Calls are numbered on, so that no worker takes a new one for one that it has answered.
        let call = self.call.load(Ordering::Relaxed).wrapping_add(1) & !1;
        *self = Self::new(plan.workers, plan.backoff);
        self.call = AtomicU32::new(call);
    }

    fn permit<M: Model>(&self, run: &Shared<M>, (_, answer): &mut Self::Worker) -> Permit {
        self.answer(answer, || run.open_round())
    }

    fn horizon<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        _: &mut Announced,
        (to_all, _): &mut Self::Worker,
    ) -> Result<Moment, Full> {
        Ok(to_all.earliest_input(turn))
    }

    fn publish<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Announced,
        outcome: Outcome,
    ) -> bool {
        turn.advance_clocks(own, None, outcome)
    }

    fn wants_round<M: Model>(&self, run: &Shared<M>, worker: &mut Self::Worker, _: Lap) -> bool {
        worker.0.read(run);
        if !run.plan.guardian_thread && run.idle.all() {
            self.guard(&run.idle);
        }
        false
    }

    /// Ends a recovery. The flags are stale, so each worker has to find itself idle anew.
    fn round_closed(&self, was_false: bool, idle: &IdleFlags, counts: &mut Counts) {
        counts.deadlock_recoveries += 1;
        counts.false_deadlocks += u64::from(was_false);
        let alarms = self.false_alarms.load(Ordering::Relaxed).min(FALSE_ALARMS) + 1;
        (self.false_alarms).store(alarms * u32::from(was_false), Ordering::Relaxed);
        idle.clear();
        self.call.fetch_add(1, Ordering::Release);
    }

    /// Looks at the flags once. Any thread may do so.
    fn guard(&self, idle: &IdleFlags) {
        let Some(mut checks) = self.checks.try_lock() else {
            return;
        };
        let call = self.call.load(Ordering::Acquire);
        *checks = if call.is_multiple_of(2) && idle.all() {
            *checks + 1
        } else {
            0
        };
        if *checks > self.backoff {
            *checks = 0;
            self.call.store(call + 1, Ordering::Release);
        }
    }
}
