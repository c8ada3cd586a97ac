//! Between stretches: starting one, settling one, and reading the results.

use super::Engine;
use super::cut::Cut;
use crate::event::Moment;
use crate::internal::Inspect;
use crate::memory::Full;
use crate::protocol::Turn;
use crate::protocol::global::Global;
use crate::protocol::recovery::{Answer, Guardian};
use crate::sync::{AtomicBool, AtomicU32, CachePadded, Ordering};
use crate::timeline::Lane;
use crate::world::AtRest;
use crate::{Cause, Counts, Failure, Host, Model, ProcessId, Protocol, Store, Time, digest};

impl<M: Model> Engine<'_, M> {
    /// Starts a stretch that ends before the events at `until`.
    pub fn resume(&mut self, until: Time) {
        let first = self.next_event_time();
        let ending = self.ending.get_mut();
        let Some(run) = self
            .arrangement
            .as_mut()
            .filter(|_| ending.failure.is_none())
        else {
            return;
        };
        self.until.set(until.min(ending.until).max(self.now));
        let workers = run.plan.workers;
        run.finished = AtomicU32::new(0);
        run.is_over = AtomicBool::new(false);
        // The last stretch may have ended in the middle of a round, a recovery or a cut.
        run.global = CachePadded::new(Global::new(self.now));
        run.guardian = CachePadded::new(Guardian::new(workers, run.plan.backoff));
        run.cut = Cut::new(workers + u32::from(run.border.is_some()));
        // One rank does not know the whole run's first event.
        if run.border.is_none() {
            run.cut.keep_after(first);
        }
        if let Some(border) = &mut run.border {
            border.resume();
        }
        for (index, worker) in (0..).zip(run.workers.iter_mut()) {
            worker.get_mut().answer = Answer::default();
            worker.get_mut().cut_ticket = None;
            run.idlers.set(index, false);
        }
        let mut queued = 0;
        for timeline in run.timelines.iter_mut() {
            let timeline = timeline.get_mut();
            (timeline.finished, timeline.reported, timeline.announced) = (false, 0, None);
            queued += timeline.balance + timeline.queue.len() as i64;
        }
        run.queued = AtomicU32::new(queued as u32);
        if run.plan.protocol == Protocol::Optimistic
            && run.plan.scheduler.is_by_time()
            && run.border.is_none()
        {
            // A timeline without events has no clocks to advance, and a round will summon it.
            let next_of = |id: u32| run.timelines[id as usize].get_mut().queue.next_time();
            run.schedule.restart(next_of);
        } else {
            run.schedule.wake_all(false);
        }
    }

    /// Closes a finished stretch, and returns its end. That is earlier than was asked for after a
    /// [cut](Self::cut) or a [stop](crate::Context::stop).
    ///
    /// # Errors
    /// The failure with the least key, if an event has failed; or if the stretch is not finished.
    pub fn settle(&mut self, host: &mut impl Host<M>) -> Result<Time, Failure> {
        if self
            .arrangement
            .as_ref()
            .is_some_and(|run| !run.is_over.load(Ordering::Relaxed))
        {
            return Err(Cause::Usage("the stretch is not finished").into());
        }
        if !self.ending.get_mut().is_out_of_memory() {
            self.now = self.until.get();
            self.tidy(host)
                .map_err(|Full| self.exhausted(Store::Events))?;
        }
        match &self.ending.get_mut().failure {
            Some((_, failure)) => Err(failure.clone()),
            None => Ok(self.now),
        }
    }

    /// Leaves nothing speculative, nothing in transit, and nothing unfolded before the end.
    fn tidy(&self, host: &mut impl Host<M>) -> Result<(), Full> {
        let Some(run) = &self.arrangement else {
            return Ok(());
        };
        let own = &mut *run.workers[0].lock();
        let is_optimistic = run.plan.protocol == Protocol::Optimistic;
        // The second pass collects the anti-messages of the first.
        for id in (0..run.timelines.len())
            .cycle()
            .take(run.timelines.len() << u32::from(is_optimistic))
            .filter(|&id| run.is_here(id as u32))
        {
            let mut turn = Turn {
                lane: Lane {
                    model: self.model,
                    world: &self.world,
                    timeline: &mut run.timelines[id].lock(),
                    desk: &mut own.desk,
                },
                run,
                worker: 0,
                waiting: &mut own.waiting,
                until: &self.until,
                ending: &self.ending,
                awaited: self.awaited.get(id).copied().unwrap_or_default(),
                budget: 0,
                summoned: false,
                goes_on: false,
            };
            turn.allow_folding_before(self.now);
            if is_optimistic {
                // What is undone here runs again later, perhaps below the old global virtual time.
                turn.lane.timeline.horizon = Moment::start_of(self.now);
                turn.lane
                    .undo_speculation(Moment::start_of(self.now), host)?;
                turn.flush();
                turn.lane.desk.outbox.end_turn();
            }
            turn.collect()?;
            turn.lane.fold_booked(self.now);
            turn.lane.desk.hand_over_outputs(host);
        }
        if own.desk.alert { Err(Full) } else { Ok(()) }
    }

    /// Runs a stretch on this thread, stepping the workers in turn, and settles it.
    ///
    /// # Errors
    /// As for [`settle`](Self::settle).
    pub fn run_until(&mut self, until: Time, host: &mut impl Host<M>) -> Result<Time, Failure> {
        let workers = self.arrangement.as_ref().map_or(0, |run| run.plan.workers);
        if workers == 0 {
            return Err(Cause::Usage("the engine has not been arranged").into());
        }
        self.resume(until);
        while self.guard() {
            for worker in 0..workers {
                self.step(worker, host);
            }
        }
        self.settle(host)
    }

    /// Whether a handler has stopped the run, and the stop delay has passed.
    pub fn has_stopped(&self) -> bool {
        let stop = self.ending.lock().until;
        stop != Time::NEVER && self.now >= stop
    }

    /// The time of the first pending event between stretches; `NEVER` if there is none.
    pub fn next_event_time(&mut self) -> Time {
        let mut next = Time::NEVER;
        self.pending.get_mut().for_each_block(|_, events| {
            next = events.iter().fold(next, |next, event| next.min(event.time))
        });
        let timelines = self
            .arrangement
            .iter_mut()
            .flat_map(|run| run.timelines.iter_mut());
        timelines.fold(next, |next, timeline| {
            next.min(timeline.get_mut().queue.next_time())
        })
    }

    /// Shows the sender and target of each pending event, to find where they pile up.
    pub fn for_each_pending(&mut self, mut each: impl FnMut(ProcessId, ProcessId)) {
        self.pending.get_mut().for_each_block(|_, events| {
            events
                .iter()
                .for_each(|event| each(event.sender, event.target))
        });
        for timeline in self
            .arrangement
            .iter_mut()
            .flat_map(|run| run.timelines.iter_mut())
        {
            timeline
                .get_mut()
                .queue
                .for_each(|event| each(event.sender, event.target));
        }
    }

    /// All the work so far. No worker may be in a step.
    pub fn counts(&self) -> Counts {
        let mut counts = self.counts;
        for worker in self.arrangement.iter().flat_map(|run| run.workers.iter()) {
            counts += worker.lock().desk.counts;
        }
        for border in self.arrangement.iter().flat_map(|run| &run.border) {
            counts += border.counts();
        }
        counts
    }

    /// The processes as they are now.
    pub fn view(&mut self) -> View<'_, M> {
        View(self.world.at_rest())
    }
}

/// The processes of a run that stands still. Its methods panic if there is no such process.
///
/// Threads may share it if they may share the states and tallies:
///
/// ```
/// # use causeway_kernel::{Model, View};
/// fn share<M: Model<State: Sync, Tally: Sync>>(view: &View<'_, M>) -> impl Send { view }
/// ```
///
/// ```compile_fail
/// # use causeway_kernel::{Model, View};
/// fn share<M: Model>(view: &View<'_, M>) -> impl Send { view }
/// ```
pub struct View<'a, M: Model>(pub(crate) AtRest<'a, M>);

impl<M: Model> View<'_, M> {
    /// A process's state.
    pub fn state(&self, process: ProcessId) -> &M::State {
        &self.0.record(process).state
    }

    /// A process's statistics.
    pub fn tallies(&self, process: ProcessId) -> &[M::Tally] {
        self.0.tallies(process)
    }

    /// The checksum of every committed event's key and payload.
    pub fn digest(&self) -> u64 {
        let processes = (0..self.0.world().processes()).map(ProcessId::new);
        digest::combine(processes.map(|process| self.process_digest(process)))
    }
}
