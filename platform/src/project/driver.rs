//! All workers on one thread, the one with the earliest virtual clock first.
//!
//! A turn that runs events takes two steps, so what it sends is seen only once its events have been
//! paid for. A worker that finds nothing to do dozes until another has news, as it would spin.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use causeway_kernel::internal::Plan;
use causeway_kernel::{Counts, Model, Note, Protocol, Scheduler, Step};

use super::census::Census;
use crate::drive::{Chore, Driver, Stage};
use crate::panics::quietly;
use crate::{Cost, Execution, Projected, Projection};

/// The idle steps in a row after which a worker dozes.
const RESTLESS_STEPS: u32 = 2;
/// The steps and events after which a stretch is cut, so that listeners get their pauses.
const EFFORT: u64 = 1 << 22;
/// The share of a null message, parcel or message that remains if it stays on one core.
const LOCAL: f64 = 0.125;

#[derive(Clone, Copy, Default)]
struct Worker {
    /// In nanoseconds since the start of the stretch.
    clock: f64,
    /// The time of its turns with events, less their waits for a lock.
    working: f64,
    idle_steps: u32,
    /// Whether its next step posts what its last one ran.
    is_posting: bool,
}

/// How often a worker has told the others anything.
fn news(counts: &Counts) -> u64 {
    counts.null_messages
        + counts.hand_overs
        + counts.global_computations
        + counts.deadlock_recoveries
}

pub(crate) struct VirtualWorkers<'a, 'b, M: Model> {
    stage: &'a Stage<'b, M>,
    /// By the order of [`Cost::ALL`].
    costs: Vec<f64>,
    /// The share of the links between timelines that also lie between workers.
    crossing: f64,
    workers: Vec<Worker>,
    /// What each had done by the end of its last step.
    counts: Vec<Counts>,
    /// The bits of each waking worker's clock, which sort as the clocks do.
    awake: BinaryHeap<Reverse<(u64, u32)>>,
    dozing: Vec<u32>,
    /// When each run queue's lock is free again.
    locks: Vec<f64>,
    /// The nanoseconds that all workers together have waited for those.
    lock_wait: f64,
    census: Census,
}

impl<'a, 'b, M: Model> VirtualWorkers<'a, 'b, M> {
    pub fn new(stage: &'a Stage<'b, M>, basis: &Projection, queues: usize, crossing: f64) -> Self {
        Self {
            stage,
            costs: Cost::ALL.iter().map(|&cost| basis.charge(cost)).collect(),
            crossing,
            workers: vec![Worker::default(); stage.workers()],
            counts: vec![Counts::default(); stage.workers()],
            awake: BinaryHeap::with_capacity(stage.workers()),
            dozing: Vec::with_capacity(stage.workers()),
            locks: vec![0.0; queues],
            lock_wait: 0.0,
            census: Census::new(stage.workers(), queues),
        }
    }

    /// Takes the virtual times out of an execution, so that none passes for a measured one.
    pub fn conclude(&self, execution: &mut Execution) {
        let committed = |worker| self.stage.host(worker).sampler.committed();
        let alone: f64 = (0..self.stage.workers()).map(committed).sum();
        execution.choice = execution
            .choice
            .take()
            .map(|choice| choice + " (projected)");
        let processes = self.stage.shared().model().processes().max(1);
        let [queued, crowd] = self.census.means();
        execution.projected = Some(Projected {
            queue_length: queued / f64::from(processes),
            crowd,
            seconds: execution.seconds,
            speedup: alone / 1e9 / execution.seconds.max(1e-9),
            lock_seconds: self.lock_wait / 1e9 / execution.workers as f64,
            loads: std::mem::take(&mut execution.loads),
            ..Projected::default()
        });
    }

    fn cost(&self, cost: Cost) -> f64 {
        self.costs[cost as usize]
    }

    /// What is charged for talking to other timelines, as a share of the full cost.
    fn distance(&self, plan: &Plan) -> f64 {
        LOCAL + (1.0 - LOCAL) * self.crossing * f64::from(plan.workers > 1)
    }

    /// What the difference between two counts took, handlers aside.
    fn overheads(&self, plan: &Plan, before: &Counts, after: &Counts) -> f64 {
        let each = |cost, count: fn(&Counts) -> u64| {
            self.cost(cost) * (count(after) - count(before)) as f64
        };
        let talk = each(Cost::Null, |counts| counts.null_messages)
            + each(Cost::Message, |counts| counts.remote_messages)
            + each(Cost::HandOver, |counts| counts.hand_overs);
        let barriers = each(Cost::Barrier, |counts| {
            counts.global_computations + counts.deadlock_recoveries
        });
        talk * self.distance(plan)
            + barriers * f64::from(plan.workers)
            + each(Cost::Saving, |counts| counts.speculative_events)
            + each(Cost::Rollback, |counts| counts.events_undone)
    }

    /// Holds a shared run queue from `now` or as soon after as it is free, and returns the start.
    fn lock(&mut self, queue: usize, now: f64) -> f64 {
        let start = self.locks[queue].max(now);
        self.lock_wait += start - now;
        self.locks[queue] = start + self.cost(Cost::Lock);
        start
    }

    fn wake_all(&mut self, time: f64) {
        for index in self.dozing.drain(..) {
            let worker = &mut self.workers[index as usize];
            worker.clock = worker.clock.max(time);
            self.awake.push(Reverse((worker.clock.to_bits(), index)));
        }
    }

    /// Steps the workers to the end of the stretch, and returns its length in nanoseconds.
    fn steps(&mut self, plan: &Plan, mut patience: Option<f64>) -> f64 {
        let engine = self.stage.shared();
        let is_parallel = plan.workers > 1;
        let shares_queues = is_parallel && plan.scheduler != Scheduler::Static;
        let crowding = self.cost(Cost::Crowding) * f64::from(is_parallel);
        self.locks.fill(0.0);
        self.awake.clear();
        self.dozing.clear();
        for index in 0..plan.workers {
            self.workers[index as usize] = Worker::default();
            self.counts[index as usize] = engine.worker_counts(index);
            self.dozing.push(index);
        }
        let queues = (0..plan.workers).map(|index| engine.queue_of(index));
        self.census.start(queues);
        let (mut latest, mut effort) = (0.0_f64, 0);
        loop {
            let Some(Reverse((_, index))) = self.awake.pop() else {
                self.wake_all(latest);
                continue;
            };
            self.census
                .advance(self.workers[index as usize].clock, engine.queued());
            let mut host = self.stage.host(index as usize);
            let step = engine.step(index, &mut *host);
            if step == Step::Finished {
                return latest + self.cost(Cost::Barrier) * f64::from(plan.workers - 1);
            }
            let mut worker = self.workers[index as usize];
            let (before, after) = (&self.counts[index as usize], engine.worker_counts(index));
            let (events, handlers) = host.sampler.take_charge();
            let has_posted = std::mem::replace(&mut worker.is_posting, step == Step::Ran);
            let overheads = self.overheads(plan, before, &after);
            let has_told = news(&after) > news(before);
            let takes_lock = shares_queues && after.turns > before.turns;
            if after.relocations > before.relocations {
                self.census.relocate(index, engine.queue_of(index));
            }
            self.counts[index as usize] = after;
            // A turn without events under Time Warp is part of a round, which has work for all.
            let is_round = shares_queues && plan.protocol == Protocol::Optimistic;
            let has_news = has_posted || has_told || (is_round && step == Step::Polled);
            let mut cost = handlers + events as f64 * crowding + overheads;
            if !has_posted {
                cost += self.cost(Cost::Turn);
                if takes_lock {
                    worker.clock = self.lock(self.census.queue_of(index), worker.clock);
                    cost += self.cost(Cost::Lock);
                }
            }
            if step == Step::Ran && worker.idle_steps > 0 && is_parallel {
                cost += self.cost(Cost::HandOver);
            }
            worker.clock += cost;
            // A cost too small to register on a late clock must still let the others have a step.
            worker.clock = worker.clock.next_up();
            if step == Step::Ran || has_posted {
                (worker.working, worker.idle_steps) = (worker.working + cost, 0);
            }
            worker.idle_steps = worker
                .idle_steps
                .saturating_add((step == Step::Idle).into());
            self.workers[index as usize] = worker;
            latest = latest.max(worker.clock);

            if has_news {
                self.wake_all(worker.clock);
            }
            if step == Step::Idle && worker.idle_steps >= RESTLESS_STEPS {
                self.dozing.push(index);
            } else {
                self.awake.push(Reverse((worker.clock.to_bits(), index)));
            }
            effort += 1 + events;
            let is_late = patience.take_if(|&mut end| worker.clock > end).is_some();
            if is_late || effort > EFFORT || host.is_laden() {
                effort = 0;
                engine.cut();
            }
        }
    }
}

impl<M: Model> Driver for VirtualWorkers<'_, '_, M> {
    /// Only ranks have chores, and they refuse a projection.
    fn drive_beside(
        &mut self,
        plan: &Plan,
        patience: Option<Duration>,
        _: Option<Chore<'_>>,
    ) -> Result<Duration, Box<Note>> {
        let patience = patience.map(|patience| patience.as_nanos() as f64);
        let took = quietly(|| self.steps(plan, patience))?;
        let duration = |nanoseconds: f64| Duration::from_nanos(nanoseconds.ceil() as u64);
        for (index, worker) in self.workers[..plan.workers as usize].iter().enumerate() {
            self.stage.host(index).waited = duration(took - worker.working);
        }
        Ok(duration(took))
    }
}
