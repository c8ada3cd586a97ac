//! A worker: a state machine whose step is one turn of one timeline, and which never waits.

use super::cut::Cutting;
use super::{Arrangement, Engine};
use crate::event::Key;
use crate::memory::Full;
use crate::protocol::null::Waiting;
use crate::protocol::recovery::{Answer, Order};
use crate::protocol::{Progress, Turn};
use crate::schedule::{Claim, Post, Schedule};
use crate::sync::{Ordering, Ticket};
use crate::timeline::{Desk, Lane, Timeline};
use crate::{Cause, Counts, Failure, Host, Model, Protocol, Store};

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
enum Part {
    Events,
    /// Only to exchange news.
    News,
    /// To post what the first half of a split turn has sent.
    SecondHalf,
}

pub(super) struct Worker<M: Model> {
    pub desk: Desk<M>,
    pub post: Post,
    pub waiting: Waiting,
    pub answer: Answer,
    pub cut_ticket: Option<Ticket>,
    /// Turns without events in this lap of the run queue, and whether any of them had news.
    quiet_turns: u32,
    lap_had_news: bool,
    /// Whether its last step was part of a recovery.
    was_recovering: bool,
    last_timeline: Option<u32>,
    /// The timeline whose split turn it has yet to end.
    held: Option<Claim>,
    /// The timeline that it keeps for another turn, and how many it has given it.
    kept: Option<Claim>,
    stint: u32,
}

impl<M: Model> Worker<M> {
    pub fn new(desk: Desk<M>, post: Post) -> Self {
        Self {
            desk,
            post,
            waiting: Waiting::default(),
            answer: Answer::default(),
            cut_ticket: None,
            quiet_turns: 0,
            lap_had_news: false,
            was_recovering: false,
            last_timeline: None,
            held: None,
            kept: None,
            stint: 0,
        }
    }

    fn next_claim(&mut self, schedule: &Schedule) -> Option<Claim> {
        if self.kept.is_some() {
            self.stint += 1;
            return self.kept.take();
        }
        let claim = schedule.pick(&mut self.post, &mut self.desk.counts)?;
        self.desk.counts.turns += 1;
        self.stint = 1;
        Some(claim)
    }
}

impl<M: Model> Engine<'_, M> {
    /// Does a bounded amount of one worker's work. Every worker of the plan must keep stepping
    /// until the stretch is finished; one thread may step any number of them.
    ///
    /// # Panics
    /// If the plan has no such worker.
    pub fn step(&self, worker: u32, host: &mut impl Host<M>) -> Step {
        let Some(run) = self
            .arrangement
            .as_ref()
            .filter(|run| !run.is_over.load(Ordering::Relaxed))
        else {
            return Step::Finished;
        };
        let Some(mut own) = run.workers[worker as usize].try_lock() else {
            return Step::Idle;
        };
        let own = &mut *own;
        if let Some(claim) = own.held.take() {
            let progress = self.take_turn(run, worker, own, claim, Part::SecondHalf, host);
            return progress.map_or(Step::Finished, |_| Step::Polled);
        }
        match run.cut.attend(
            &mut own.cut_ticket,
            own.desk.latest.max(self.now),
            &self.until,
        ) {
            Cutting::No => {}
            Cutting::Waiting => return Step::Idle,
            Cutting::Done => run.schedule.wake_all(false),
        }
        let mut order = Order::Run;
        if run.plan.protocol == Protocol::Recovery {
            order = run.guardian.order(&mut own.answer);
            if core::mem::replace(&mut own.was_recovering, order != Order::Run)
                && order == Order::Run
            {
                // Turns that could run nothing must not count towards the next lap, or the worker
                // might be idle again before the timeline that the recovery freed has had one.
                own.quiet_turns = 0;
            }
            match order {
                Order::Wait => return Step::Idle,
                Order::StartSearch => run.start_global_computation(),
                Order::Run | Order::Search => {}
            }
        }

        if let Some(claim) = own.next_claim(&run.schedule) {
            let part = if order == Order::Run || run.guardian.lets_events_run() {
                Part::Events
            } else {
                Part::News
            };
            let Some(progress) = self.take_turn(run, worker, own, claim, part, host) else {
                return Step::Finished;
            };
            if progress.events > 0 {
                (own.quiet_turns, own.lap_had_news) = (0, false);
                own.waiting.found_work();
                return Step::Ran;
            }
            own.quiet_turns += 1;
            own.lap_had_news |= progress.news;
            if own.quiet_turns < run.schedule.lap(&own.post) {
                return Step::Polled;
            }
            own.post.restless = true;
        }
        own.quiet_turns = 0;
        let news = core::mem::take(&mut own.lap_had_news);
        if order == Order::Run {
            run.idle_lap(worker, &mut own.waiting, news);
        }
        if news { Step::Polled } else { Step::Idle }
    }

    /// Returns `None` if the pool is exhausted.
    fn take_turn(
        &self,
        run: &Arrangement<M>,
        worker: u32,
        own: &mut Worker<M>,
        claim: Claim,
        part: Part,
        host: &mut impl Host<M>,
    ) -> Option<Progress> {
        let mut timeline = run.timelines[claim.timeline as usize].lock();
        let queued = |timeline: &Timeline<M>| timeline.balance + timeline.queue.len() as i64;
        let queued_before = run.plan.split_turns.then(|| queued(&timeline));
        let goes_on = own.stint < run.plan.stint();
        let mut turn = Turn {
            lane: Lane {
                model: self.model,
                world: &self.world,
                timeline: &mut timeline,
                desk: &mut own.desk,
            },
            run,
            worker,
            waiting: &mut own.waiting,
            until: &self.until,
            ending: &self.ending,
            awaited: self
                .awaited
                .get(claim.timeline as usize)
                .copied()
                .unwrap_or_default(),
            budget: run.plan.turn * u32::from(part == Part::Events),
            summoned: claim.summoned,
            goes_on,
        };
        let progress = match run.plan.protocol {
            Protocol::Optimistic => turn.optimistic(host),
            _ => turn.conservative(host),
        };
        own.desk.hand_over_outputs(host);
        let Ok(progress) = progress.and_then(|progress| {
            if own.desk.alert {
                Err(Full)
            } else {
                Ok(progress)
            }
        }) else {
            let failure = Failure {
                process: None,
                time: timeline.clock,
                cause: own.desk.dismiss().unwrap_or(Cause::Memory(Store::Events)),
            };
            self.ending.lock().add(Key::LAST, failure);
            run.halt();
            return None;
        };
        let counts = &mut own.desk.counts;
        if progress.events > 0 {
            let last_timeline = own.last_timeline.replace(claim.timeline);
            counts.timeline_switches +=
                u64::from(last_timeline.is_some_and(|last| last != claim.timeline));
            let last_worker = timeline.last_worker.replace(worker);
            counts.timeline_moves += u64::from(last_worker.is_some_and(|last| last != worker));
        }
        if let Some(before) = queued_before {
            let change = queued(&timeline) - before;
            run.queued.fetch_add(change as u32, Ordering::Relaxed);
        }
        drop(timeline);
        if run.plan.split_turns && progress.events > 0 {
            own.held = Some(claim);
        } else if goes_on && (progress.events > 0 || part == Part::SecondHalf) {
            own.kept = Some(claim);
        } else {
            run.schedule.put_back(claim, &progress.standing, counts);
        }
        Some(progress)
    }

    /// Takes one step of the recovery protocol's guardian, and says whether the stretch goes on.
    pub fn guard(&self) -> bool {
        let Some(run) = &self.arrangement else {
            return false;
        };
        if run.plan.protocol == Protocol::Recovery {
            run.guardian.check(&run.idlers);
        }
        !run.is_over.load(Ordering::Relaxed)
    }

    /// Brings the end of the stretch forward to the first time that no timeline has passed. Any
    /// thread may call it.
    pub fn cut(&self) {
        if let Some(run) = &self.arrangement {
            match &run.border {
                Some(border) => border.wants_cut.store(true, Ordering::Relaxed),
                None => run.cut.request(),
            }
        }
    }

    /// The run queue that a worker serves; there is at most one for each partition or worker. The
    /// worker must not be in a step.
    pub fn queue_of(&self, worker: u32) -> u32 {
        let run = self.arrangement.as_ref();
        let own = run.and_then(|run| run.workers.get(worker as usize));
        own.map_or(0, |own| own.lock().post.queue)
    }

    /// The events and anti-messages that wait to be run. It is kept up only if turns are split.
    pub fn queued(&self) -> u32 {
        let run = self.arrangement.as_ref();
        run.map_or(0, |run| run.queued.load(Ordering::Relaxed))
    }

    /// What a worker has done under the present arrangement. It must not be in a step.
    pub fn worker_counts(&self, worker: u32) -> Counts {
        let own = self
            .arrangement
            .as_ref()
            .and_then(|run| run.workers.get(worker as usize));
        own.map(|own| own.lock().desk.counts).unwrap_or_default()
    }
}

impl<M: Model> Arrangement<M> {
    /// What each protocol does when a worker has been round its run queue without an event.
    fn idle_lap(&self, worker: u32, waiting: &mut Waiting, news: bool) {
        self.idlers.set(worker, true);
        waiting.read_links_to_all(self);
        let is_stuck = match self.plan.protocol {
            Protocol::Recovery => {
                if !self.plan.guardian_thread && self.idlers.all() {
                    self.guardian.check(&self.idlers);
                }
                false
            }
            // A round would wake every timeline, and one that needs a round opens it by itself.
            Protocol::Optimistic if !self.schedule.polls() => self.idlers.all(),
            Protocol::Conditional | Protocol::Accelerated | Protocol::Optimistic => true,
            _ => waiting.has_waited_enough(self.idlers.all(), news),
        };
        if is_stuck {
            self.start_global_computation();
        }
    }
}
