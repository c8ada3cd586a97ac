//! A worker: a state machine whose step is one turn of one timeline, and which never waits.

use super::cut::Cutting;
use super::{Arrangement, Attachment, Engine};
use crate::base::{Cause, Counts, Failure, Key, Store, on_unwind};
use crate::execute::{Executor, Host, Scratch, Timeline};
use crate::memory::Full;
use crate::model::Model;
use crate::process::Ownership;
use crate::protocol::{
    AnyProtocol, Lap, Permit, Progress, Shared, Status, TimelineState, Turn, WorkerState,
};
use crate::schedule::{Claim, Position, Schedule};
use crate::sync::{Ordering, Ticket};

/// What a worker's step came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It ran events.
    Ran,
    /// It ran none, but passed news on or has more timelines to look at. Step again at once.
    Polled,
    /// It depends on other workers now. The host may let the core do something else for a moment.
    Idle,
    /// The end has been reached. Once no worker is in a step, call
    /// [`settle`](crate::ParallelStepper::settle).
    Finished,
}

/// What a turn is for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Events,
    /// Only to exchange news.
    News,
    /// To position what the first half of a split turn has sent.
    SecondHalf,
}

/// A timeline of an arrangement, with all that the worker who claims it needs.
pub(super) struct Member<M: Model> {
    pub timeline: Timeline<M>,
    pub ownership: Ownership,
    pub status: Status,
    pub state: TimelineState<M>,
    pub last_worker: Option<u32>,
}

impl<M: Model> Member<M> {
    /// Its share of the events in all queues and inboxes.
    pub fn queued(&self) -> i64 {
        self.timeline.balance + self.timeline.queue.len() as i64
    }
}

pub(super) struct Worker<M: Model> {
    pub scratch: Scratch<M>,
    pub position: Position,
    state: WorkerState,
    pub cut_ticket: Option<Ticket>,
    /// Turns without events in this lap of the run queue.
    quiet_turns: u32,
    lap: Lap,
    pub last_timeline: Option<u32>,
    /// The timeline whose split turn it has yet to end.
    held: Option<Claim>,
    /// The timeline that it keeps for another turn, and how many it has given it.
    kept: Option<Claim>,
    quantum: u32,
}

impl<M: Model> Worker<M> {
    pub fn new(scratch: Scratch<M>, position: Position, state: WorkerState) -> Self {
        Self {
            scratch,
            position,
            state,
            cut_ticket: None,
            quiet_turns: 0,
            lap: Lap::default(),
            last_timeline: None,
            held: None,
            kept: None,
            quantum: 0,
        }
    }

    fn next_claim(&mut self, schedule: &Schedule) -> Option<Claim> {
        if self.kept.is_some() {
            self.quantum += 1;
            return self.kept.take();
        }
        let claim = schedule.pick(&mut self.position, &mut self.scratch.counts)?;
        self.scratch.counts.turns += 1;
        self.quantum = 1;
        Some(claim)
    }
}

impl<M: Model, G: Attachment<M>> Engine<'_, M, G> {
    /// Does a bounded amount of one worker's work. Every worker of the plan must keep stepping
    /// until the epoch is finished; one thread may step any number of them.
    ///
    /// A panic that leaves this call poisons the engine, and finishes the epoch for all workers.
    ///
    /// # Panics
    /// If the plan has no such worker.
    pub fn step(&self, worker: u32, host: &mut impl Host<M>) -> Step {
        let Some(all) = (self.arrangement.as_ref()).filter(|all| !all.run.has_halted()) else {
            return Step::Finished;
        };
        let Some(mut own) = all.workers[worker as usize].try_lock() else {
            return Step::Idle;
        };
        let poison = || {
            self.core.has_panicked.store(true, Ordering::Relaxed);
            all.run.halt();
        };
        on_unwind(poison, || self.step_worker(all, worker, &mut own, host))
    }

    fn step_worker(
        &self,
        all: &Arrangement<M, G>,
        worker: u32,
        own: &mut Worker<M>,
        host: &mut impl Host<M>,
    ) -> Step {
        let run = &all.run;
        if let Some(claim) = own.held.take() {
            let progress = self.take_turn(all, worker, own, claim, Purpose::SecondHalf, host);
            return progress.map_or(Step::Finished, |_| Step::Polled);
        }
        let latest = own.scratch.latest.max(self.now);
        match all.cut.attend(&mut own.cut_ticket, latest, &self.until) {
            Cutting::No => {}
            Cutting::Waiting => return Step::Idle,
            Cutting::Done => run.schedule.wake_all(false),
        }
        let permit = all.protocol.permit(run, &mut own.state);
        let purpose = match permit {
            Permit::Wait => return Step::Idle,
            Permit::Report { may_run: false } => Purpose::News,
            Permit::Run | Permit::RunAnew | Permit::Report { may_run: true } => Purpose::Events,
        };
        if permit == Permit::RunAnew {
            own.quiet_turns = 0;
        }

        if let Some(claim) = own.next_claim(&run.schedule) {
            let Some(progress) = self.take_turn(all, worker, own, claim, purpose, host) else {
                return Step::Finished;
            };
            if progress.events > 0 {
                (own.quiet_turns, own.lap.had_news, own.lap.follows_work) = (0, false, true);
                return Step::Ran;
            }
            own.quiet_turns += 1;
            own.lap.had_news |= progress.news;
            if own.quiet_turns < run.schedule.lap(&own.position) {
                return Step::Polled;
            }
            own.position.is_fruitless = true;
        }
        own.quiet_turns = 0;
        let lap = core::mem::take(&mut own.lap);
        if !matches!(permit, Permit::Report { .. }) {
            run.idle.set(worker, true);
            if all.protocol.wants_round(run, &mut own.state, lap) {
                run.open_round();
            }
        }
        if lap.had_news {
            Step::Polled
        } else {
            Step::Idle
        }
    }

    /// A turn that is to run no event, and the protocol's state for its timeline.
    #[inline(always)]
    fn turn<'b>(
        &'b self,
        run: &'b Shared<M>,
        member: &'b mut Member<M>,
        scratch: &'b mut Scratch<M>,
    ) -> (Turn<'b, M>, &'b mut TimelineState<M>) {
        let trace = self.trace.get(member.timeline.id as usize);
        let processes = self.core.table.owned(&mut member.ownership);
        let turn = Turn {
            executor: Executor::new(self.core.model, processes, &mut member.timeline, scratch),
            status: &mut member.status,
            run,
            worker: 0,
            until: &self.until,
            ending: &self.ending,
            trace: trace.copied().unwrap_or_default(),
            budget: 0,
            summoned: false,
            goes_on: false,
        };
        (turn, &mut member.state)
    }

    /// Between epochs, gives worker 0 such a turn of each timeline of this rank.
    pub(crate) fn for_each_timeline(
        &self,
        mut each: impl FnMut(&AnyProtocol, &mut Turn<M>, &mut TimelineState<M>) -> Result<(), Full>,
    ) -> Result<(), Full> {
        let Some(all) = &self.arrangement else {
            return Ok(());
        };
        let own = &mut *all.workers[0].lock();
        for (id, member) in (0..).zip(all.timelines.iter()) {
            if all.run.is_here(id) {
                let member = &mut *member.lock();
                let (mut turn, state) = self.turn(&all.run, member, &mut own.scratch);
                each(&all.protocol, &mut turn, state)?;
            }
        }
        Ok(())
    }

    /// Returns `None` if the pool is exhausted.
    fn take_turn(
        &self,
        all: &Arrangement<M, G>,
        worker: u32,
        own: &mut Worker<M>,
        claim: Claim,
        purpose: Purpose,
        host: &mut impl Host<M>,
    ) -> Option<Progress> {
        let (run, mut member) = (&all.run, all.timelines[claim.timeline as usize].lock());
        let queued_before = run.plan.split_turns.then(|| member.queued());
        let goes_on = own.quantum < run.plan.quantum();
        let (mut turn, state) = self.turn(run, &mut member, &mut own.scratch);
        (turn.worker, turn.summoned, turn.goes_on) = (worker, claim.summoned, goes_on);
        turn.budget = run.plan.turn * u32::from(purpose == Purpose::Events);
        let progress = all.protocol.turn(&mut turn, state, &mut own.state, host);
        own.scratch.deliver_outputs(host);
        own.scratch.deliver_log(host);
        let Ok(progress) = own.scratch.had_room().and(progress) else {
            let cause = own
                .scratch
                .clear_alert()
                .unwrap_or(Cause::Memory(Store::Events));
            let failure = Failure::at(member.timeline.clock, cause);
            self.ending.lock().add(Key::LAST, failure);
            run.halt();
            return None;
        };
        let counts = &mut own.scratch.counts;
        if progress.events > 0 {
            let last_timeline = own.last_timeline.replace(claim.timeline);
            counts.timeline_switches +=
                u64::from(last_timeline.is_some_and(|last| last != claim.timeline));
            let last_worker = member.last_worker.replace(worker);
            counts.timeline_moves += u64::from(last_worker.is_some_and(|last| last != worker));
        }
        if let Some(before) = queued_before {
            let change = member.queued() - before;
            all.queued.fetch_add(change as u32, Ordering::Relaxed);
        }
        drop(member);
        if run.plan.split_turns && progress.events > 0 {
            own.held = Some(claim);
        } else if goes_on && (progress.events > 0 || purpose == Purpose::SecondHalf) {
            own.kept = Some(claim);
        } else {
            run.schedule.put_back(claim, &progress.readiness, counts);
        }
        Some(progress)
    }

    /// Takes one step of the recovery protocol's guardian, and says whether the epoch goes on.
    pub fn guard(&self) -> bool {
        self.arrangement.as_ref().is_some_and(|all| {
            all.protocol.guard(&all.run.idle);
            !all.run.has_halted()
        })
    }

    /// Brings the end of the epoch forward to the first time that no timeline has passed. Any
    /// thread may call it.
    pub fn cut(&self) {
        if let Some(all) = &self.arrangement {
            match &all.run.ranks {
                Some(ranks) => ranks.wants_cut.store(true, Ordering::Relaxed),
                None => all.cut.request(),
            }
        }
    }

    /// The run queue that a worker serves; there is at most one for each partition or worker. The
    /// worker must not be in a step.
    pub fn queue_of(&self, worker: u32) -> u32 {
        let run = self.arrangement.as_ref();
        let own = run.and_then(|run| run.workers.get(worker as usize));
        own.map_or(0, |own| own.lock().position.queue)
    }

    /// The events and anti-messages that wait to be run. It is kept up only if turns are split.
    pub fn queued(&self) -> u32 {
        let run = self.arrangement.as_ref();
        run.map_or(0, |run| run.queued.load(Ordering::Relaxed))
    }

    /// What a worker has done under the present arrangement. It must not be in a step.
    pub fn worker_counts(&self, worker: u32) -> Counts {
        let run = self.arrangement.as_ref();
        let own = run.and_then(|run| run.workers.get(worker as usize));
        own.map(|own| own.lock().scratch.counts).unwrap_or_default()
    }
}
