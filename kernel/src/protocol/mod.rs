//! The protocols: how a timeline learns which of its events are safe.
//!
//! Every protocol's turn has the same frame. It finds a horizon, *then* empties the inbox, runs
//! events, posts what they sent, and *then* tells the others what it now knows. Those two orders
//! are what make a clock or a global minimum true.

mod conditional;
mod conservative;
pub(crate) mod global;
pub(crate) mod ideal;
pub(crate) mod null;
pub(crate) mod optimistic;
pub(crate) mod recovery;

use crate::engine::Arrangement;
use crate::event::Moment;
use crate::memory::Full;
use crate::schedule::Standing;
use crate::sync::{AtomicTime, SpinLock};
use crate::timeline::{Ending, Lane};
use crate::{Model, Protocol, Time};

/// One turn of one timeline on one worker.
pub(crate) struct Turn<'a, M: Model> {
    pub lane: Lane<'a, M>,
    pub run: &'a Arrangement<M>,
    pub worker: u32,
    pub waiting: &'a mut null::Waiting,
    /// The end of the run.
    pub until: &'a AtomicTime,
    pub ending: &'a SpinLock<Ending>,
    /// What the ideal protocol knows of this timeline's input.
    pub awaited: &'a [ideal::Awaited],
    /// The most events to run; 0 if the turn is only to exchange news.
    pub budget: u32,
    /// Whether the turn comes ahead of its time, for a global computation. It still runs what is
    /// safe, since computations may follow each other with no other turn between.
    pub summoned: bool,
    /// Whether the worker will give the timeline another turn at once, if this one runs events.
    pub goes_on: bool,
}

/// What a turn did.
pub(crate) struct Progress {
    pub events: u32,
    /// Whether it moved a clock or took part in a global computation.
    pub news: bool,
    pub standing: Standing,
}

impl<M: Model> Turn<'_, M> {
    /// Moves what has arrived from the inbox to the queue.
    pub fn collect(&mut self) -> Result<(), Full> {
        let Lane { timeline, desk, .. } = &mut self.lane;
        let inbox = &self.run.ports[timeline.id as usize].inbox;
        if inbox.is_empty() {
            return Ok(());
        }
        self.run.idlers.set(self.worker, false);
        let is_replay = self.run.plan.protocol == Protocol::Ideal;
        let is_optimistic = self.run.plan.protocol == Protocol::Optimistic;
        let mut result = Ok(());
        inbox.collect(&mut desk.tools.stock, |events, stock| {
            timeline.balance -= events.len() as i64;
            if is_replay {
                events.iter().for_each(|event| {
                    ideal::arrive(self.awaited, timeline.replayed, event.moment())
                });
            } else if is_optimistic {
                timeline.garbage += 2 * events.iter().filter(|event| event.tag.is_anti()).count();
            }
            debug_assert!(
                is_replay
                    || events
                        .iter()
                        .all(|event| event.moment() >= timeline.horizon),
                "a message arrives behind the horizon"
            );
            result = result.and(
                events
                    .iter()
                    .try_for_each(|&event| timeline.queue.push(event, stock)),
            );
        });
        result
    }

    /// Posts what the turn has sent, and returns the earliest moment of it.
    pub fn flush(&mut self) -> Moment {
        let Lane { timeline, desk, .. } = &mut self.lane;
        // An early end must be known before any clock that passes it.
        if desk.ending.until != Time::NEVER || desk.ending.failure.is_some() {
            if desk.ending.is_out_of_memory() {
                self.run.halt();
            }
            self.until.lower_to(desk.ending.until);
            self.ending
                .lock()
                .merge(core::mem::replace(&mut desk.ending, Ending::NONE));
            self.run.schedule.wake_all(false);
        }
        let mut earliest = Moment::NEVER;
        desk.outbox.flush(|to, events, moment| {
            earliest = earliest.min(moment);
            timeline.balance += events.len() as i64;
            desk.counts.remote_messages += events.len() as u64;
            desk.counts.hand_overs += 1;
            self.run.ports[to as usize].inbox.post(events);
            self.run.schedule.wake(to, moment.time);
        });
        earliest
    }

    /// Lets observations that are booked ahead be folded at once, if the run is certain to get there.
    pub fn allow_folding_before(&mut self, until: Time) {
        let is_certain =
            self.lane.world.stop_delay.is_none() && self.run.plan.bounded_queue.is_none();
        self.lane.desk.fold_before = if is_certain { until } else { Time::ZERO };
    }

    /// Closes a turn after which nothing on the timeline happens before `progress`.
    fn conclude(&mut self, progress: Time, until: Time) {
        // The turn itself may have stopped the run.
        let until = until.min(self.until.get());
        self.lane.fold_booked(progress.min(until));
        self.lane.desk.outbox.end_turn();
        let timeline = &mut *self.lane.timeline;
        if progress >= until && !core::mem::replace(&mut timeline.finished, true) {
            self.run.count_finished();
        }
    }

    /// Ends the first half of a split turn, if it has run events. A turn with no budget ends it.
    fn interrupt(&mut self, events: u32) -> Option<Progress> {
        (self.run.plan.split_turns && events > 0).then(|| {
            self.lane.timeline.announced = None;
            Progress {
                events,
                news: false,
                standing: self.standing(true, Time::ZERO),
            }
        })
    }

    fn standing(&self, ready: bool, next: Time) -> Standing {
        let timeline = &*self.lane.timeline;
        let mut expected = Time::ZERO;
        if self.run.plan.scheduler == crate::Scheduler::EstimatedTime {
            // The mean gap between its events so far, which a rollback restores with the clock.
            let gap = timeline.clock.since(self.run.start).ticks() / timeline.events.max(1);
            expected = timeline.clock.after(crate::Delay::from_ticks(gap));
        }
        Standing {
            ready,
            next,
            expected,
        }
    }
}
