//! One turn of one timeline on one worker: the steps that all protocols share.

use super::allowance::Allowance;
use super::{Awaited, Plan, Shared, Synchroniser};
use crate::base::{Delay, Event, Moment, Time};
use crate::execute::{EarlyEnd, Executor, Host};
use crate::gvt::Report;
use crate::link::Paths;
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::schedule::{Readiness, Scheduler};
use crate::sync::{AtomicTime, Ordering, SpinLock};

/// How a timeline stands in the epoch.
pub(crate) struct Status {
    /// Every event before this has arrived.
    pub(super) horizon: Moment,
    pub(super) allowance: Allowance,
    /// The last GVT round that it has reported in.
    pub(super) reported: u32,
    /// Whether it has run every event before the end.
    finished: bool,
    /// Whether it may have changed since the end of its last whole turn.
    pub(super) has_changed: bool,
    /// One, or none if its promises cannot gain from them.
    pub(super) paths: Buffer<Paths>,
}

impl Status {
    pub fn new(plan: &Plan, paths: Buffer<Paths>) -> Self {
        Self {
            horizon: Moment::default(),
            allowance: Allowance::new(plan.allowance),
            reported: 0,
            finished: false,
            has_changed: true,
            paths,
        }
    }

    pub fn resume(&mut self) {
        (self.finished, self.reported, self.has_changed) = (false, 0, true);
    }
}

pub(crate) struct Turn<'a, M: Model> {
    pub executor: Executor<'a, M>,
    pub status: &'a mut Status,
    pub run: &'a Shared<M>,
    pub worker: u32,
    /// The end of the epoch.
    pub until: &'a AtomicTime,
    pub ending: &'a SpinLock<EarlyEnd>,
    /// What a recorded run has shown of this timeline's input.
    pub trace: &'a [Awaited],
    /// The most events to run; 0 if the turn is only to exchange news.
    pub budget: u32,
    /// Whether the turn comes ahead of its time, for a GVT round. It still runs what is safe, since
    /// rounds may follow each other with no other turn between.
    pub summoned: bool,
    /// Whether the worker will give the timeline another turn at once, if this one runs events.
    pub goes_on: bool,
}

/// What a turn did.
pub(crate) struct Progress {
    pub events: u32,
    /// Whether it moved a clock or reported in a round.
    pub news: bool,
    pub readiness: Readiness,
}

impl<M: Model> Turn<'_, M> {
    /// Moves what has arrived from the inbox to the queue.
    pub(super) fn collect<P: Synchroniser>(
        &mut self,
        own: &mut P::Timeline<M>,
    ) -> Result<(), Full> {
        let Executor {
            timeline, scratch, ..
        } = &mut self.executor;
        let inbox = &self.run.ports[timeline.id as usize].inbox;
        if inbox.is_empty() {
            return Ok(());
        }
        self.run.idle.set(self.worker, false);
        let mut result = Ok(());
        inbox.collect(&mut scratch.memory.cache, |events, cache| {
            timeline.balance -= events.len() as i64;
            P::receive(own, timeline, self.trace, events);
            let is_late = |event: &Event<M::Message>| event.moment() < self.status.horizon;
            debug_assert!(
                P::RULES.replays || !events.iter().any(is_late),
                "a message arrives behind the horizon"
            );
            let push = |&event| timeline.queue.push(event, cache);
            result = result.and(events.iter().try_for_each(push));
        });
        result
    }

    /// Posts what the turn has sent, and returns the earliest moment of it.
    pub(super) fn flush(&mut self) -> Moment {
        let Executor {
            timeline, scratch, ..
        } = &mut self.executor;
        // An early end must be known before any clock that passes it.
        if scratch.ending.until != Time::NEVER || scratch.ending.failure.is_some() {
            if scratch.ending.is_out_of_memory() {
                self.run.halt();
            }
            self.until.lower_to(scratch.ending.until);
            self.ending.lock().take_over(&mut scratch.ending);
            self.run.schedule.wake_all(false);
        }
        let mut earliest = Moment::NEVER;
        scratch.outbox.flush(|to, events, moment| {
            earliest = earliest.min(moment);
            timeline.balance += events.len() as i64;
            scratch.counts.remote_messages += events.len() as u64;
            scratch.counts.hand_overs += 1;
            self.run.ports[to as usize].inbox.post(events);
            self.run.schedule.wake(to, moment.time);
        });
        earliest
    }

    /// Lets observations that are booked ahead be folded at once, if the run is certain to get
    /// there.
    pub fn allow_folding_before(&mut self, until: Time) {
        let is_certain =
            self.executor.table.stop_delay.is_none() && self.run.plan.bounded_queue.is_none();
        self.executor.scratch.fold_before = if is_certain { until } else { Time::ZERO };
    }

    /// Reports in an open round, and closes it if this report is the last.
    pub(super) fn report(&mut self, protocol: &impl Synchroniser, round: u32, report: Report) {
        let (run, executor) = (self.run, &mut self.executor);
        self.status.reported = round;
        if let Some(could_run) = run.submit(executor.timeline.id, &report) {
            run.gvt.close();
            protocol.round_closed(could_run, &run.idle, &mut executor.scratch.counts);
            run.schedule.wake_all(false);
        }
    }

    /// Closes a turn after which nothing on the timeline happens before `progress`.
    #[inline(always)]
    pub(super) fn conclude(&mut self, progress: Time, until: Time, host: &mut impl Host<M>) {
        // The turn itself may have stopped the run.
        let until = until.min(self.until.get());
        self.executor.fold_booked(progress.min(until), host);
        self.executor.scratch.outbox.end_turn();
        self.status.has_changed = false;
        if progress >= until && !core::mem::replace(&mut self.status.finished, true) {
            let finished = self.run.finished.fetch_add(1, Ordering::Release) + 1;
            if finished as usize == self.run.ports.len() {
                self.run.halt();
            }
        }
    }

    /// Ends the first half of a split turn, if it has run events. A turn with no budget ends it.
    pub(super) fn interrupt(&mut self, events: u32) -> Option<Progress> {
        (self.run.plan.split_turns && events > 0).then(|| {
            self.status.has_changed = true;
            self.progress(events, false, true, Time::ZERO)
        })
    }

    pub(super) fn progress(&self, events: u32, news: bool, ready: bool, next: Time) -> Progress {
        let timeline = &*self.executor.timeline;
        let mut expected = Time::ZERO;
        if self.run.plan.scheduler == Scheduler::EstimatedTime {
            // The mean gap between its events so far, which a rollback restores with the clock.
            let gap = timeline.clock.since(self.run.start).ticks() / timeline.events.max(1);
            expected = timeline.clock.after(Delay::from_ticks(gap));
        }
        Progress {
            events,
            news,
            readiness: Readiness {
                ready,
                next,
                expected,
            },
        }
    }
}
