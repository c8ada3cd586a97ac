//! Between epochs: starting one, settling one, and reading the results.

use super::{Arrangement, Attachment, Cut, Engine, State, View};
use crate::base::{Cause, Counts, Event, Failure, ProcessId, Store, Time};
use crate::execute::Host;
use crate::gvt::Gvt;
use crate::memory::Full;
use crate::model::Model;
use crate::sync::{AtomicBool, AtomicU32, CachePadded};

impl<M: Model, G: Attachment<M>> Engine<'_, M, G> {
    /// Starts an epoch that ends before the events at `until`, if [`try_resume`](Self::try_resume)
    /// would. If not, nothing changes.
    pub fn resume(&mut self, until: Time) {
        let _ = self.try_resume(until);
    }

    /// Starts an epoch that ends before the events at `until`.
    ///
    /// # Errors
    /// If the engine has not been arranged, has failed, is poisoned, or is running.
    pub fn try_resume(&mut self, until: Time) -> Result<(), Failure> {
        self.require_idle("the run is under way; call `settle` before the next `resume`")?;
        let first = self.next_event_time();
        let arrangement = self.arrangement.as_mut();
        let arrangement = arrangement.ok_or(Cause::Usage("the engine has not been arranged"))?;
        let stop = self.ending.get_mut().until;
        self.until.set(until.min(stop).max(self.now));
        self.core.state = State::Running;

        // The last epoch may have ended in the middle of a round, a recovery or a cut.
        let run = &mut arrangement.run;
        run.finished = AtomicU32::new(0);
        run.is_over = AtomicBool::new(false);
        run.gvt = CachePadded::new(Gvt::new(self.now));
        run.idle.clear();
        arrangement.protocol.resume(&run.plan);
        arrangement.cut = Cut::new(run.plan.workers + u32::from(run.ranks.is_some()));
        for worker in arrangement.workers.iter_mut() {
            worker.get_mut().cut_ticket = None;
        }
        let mut queued = 0;
        for member in arrangement.timelines.iter_mut() {
            member.get_mut().status.resume();
            queued += member.get_mut().queued();
        }
        arrangement.queued = AtomicU32::new(queued as u32);

        if let (Some(ranks), Some(gateway)) = (&mut run.ranks, &mut arrangement.gateway) {
            ranks.wants_round = AtomicBool::new(false);
            ranks.wants_cut = AtomicBool::new(false);
            gateway.get_mut().resume();
        } else {
            // One rank among several would not know the whole run's first event.
            arrangement.cut.keep_after(first);
        }
        let speculates = run.plan.protocol.rules().speculates;
        if speculates && run.plan.scheduler.is_by_time() && run.ranks.is_none() {
            // A timeline without events has no clocks to advance, and a round will summon it.
            let timelines = &mut arrangement.timelines;
            let next_of = |id: u32| timelines[id as usize].get_mut().timeline.queue.next_time();
            run.schedule.restart(next_of);
        } else {
            run.schedule.wake_all(false);
        }
        Ok(())
    }

    /// Closes a finished epoch, and returns its end. That is earlier than was asked for after a
    /// [cut](Self::cut) or a [stop](crate::Context::stop).
    ///
    /// # Errors
    /// The failure with the least key, if an event has failed; or if the epoch is not finished, or
    /// the engine is poisoned.
    pub fn settle(&mut self, host: &mut impl Host<M>) -> Result<Time, Failure> {
        self.core.admit(None)?;
        if (self.arrangement.as_ref()).is_some_and(|arrangement| !arrangement.run.has_halted()) {
            return Err(
                Cause::Usage("the workers have not finished; call `step` until they have").into(),
            );
        }
        let mut result = Ok(());
        self.core.state = State::Poisoned;
        if !self.ending.get_mut().is_out_of_memory() {
            self.now = self.until.get();
            result = self.settle_timelines(host);
        }
        self.core.state = State::Idle;
        result.map_err(|Full| self.exhausted(Store::Events))?;
        self.ending.get_mut().verdict().map(|()| self.now)
    }

    /// Leaves nothing speculative, nothing in transit, and nothing unfolded before the end.
    fn settle_timelines(&self, host: &mut impl Host<M>) -> Result<(), Full> {
        let Some(arrangement) = &self.arrangement else {
            return Ok(());
        };
        // A second pass collects the anti-messages of the first.
        for _ in 0..=u32::from(arrangement.run.plan.protocol.rules().speculates) {
            self.for_each_timeline(|protocol, turn, state| {
                turn.allow_folding_before(self.now);
                protocol.settle(turn, state, host)?;
                turn.executor.fold_booked(self.now, host);
                turn.executor.scratch.deliver_outputs(host);
                turn.executor.scratch.had_room()
            })?;
        }
        // A fold may have failed after a worker's last turn had posted its news.
        for worker in arrangement.workers.iter() {
            let scratch = &mut worker.lock().scratch;
            self.ending.lock().take_over(&mut scratch.ending);
        }
        Ok(())
    }

    /// Runs an epoch on this thread, stepping the workers in turn, and settles it.
    ///
    /// # Errors
    /// As for [`settle`](Self::settle).
    pub fn run_until(&mut self, until: Time, host: &mut impl Host<M>) -> Result<Time, Failure> {
        self.try_resume(until)?;
        let arrangement = self.arrangement.as_ref();
        let workers = arrangement.map_or(0, |all| all.run.plan.workers);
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

    /// The time of the first pending event between epochs; `NEVER` if there is none.
    pub fn next_event_time(&mut self) -> Time {
        let mut next = Time::NEVER;
        (self.pending.get_mut()).for_each(|event| next = next.min(event.time));
        let timelines = self.arrangement.iter_mut().flat_map(Arrangement::timelines);
        timelines.fold(next, |next, timeline| next.min(timeline.queue.next_time()))
    }

    /// How many events are pending between epochs.
    pub fn pending_events(&mut self) -> usize {
        let timelines = self.arrangement.iter_mut().flat_map(Arrangement::timelines);
        self.pending.get_mut().len() + timelines.map(|it| it.queue.len()).sum::<usize>()
    }

    /// Shows the sender and target of each pending event, to find where they pile up.
    pub fn for_each_pending(&mut self, mut each: impl FnMut(ProcessId, ProcessId)) {
        let mut show = |event: &Event<M::Message>| each(event.sender, event.target);
        self.pending.get_mut().for_each(&mut show);
        for timeline in self.arrangement.iter_mut().flat_map(Arrangement::timelines) {
            timeline.queue.for_each(&mut show);
        }
    }

    /// All the work so far. No worker may be in a step.
    pub fn counts(&self) -> Counts {
        let mut counts = self.counts;
        for worker in self.arrangement.iter().flat_map(|all| all.workers.iter()) {
            counts += worker.lock().scratch.counts;
        }
        for gateway in self.arrangement.iter().flat_map(|all| &all.gateway) {
            counts += gateway.lock().counts();
        }
        counts
    }

    /// The processes as they are now.
    pub fn view(&mut self) -> View<'_, M> {
        self.core.view()
    }
}
