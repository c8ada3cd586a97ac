//! All workers on one thread, the one with the earliest virtual clock first.
//!
//! A turn that runs events takes two steps, so what it sends is seen only once its events have been
//! paid for. A worker that finds nothing to do waits until another signals, as it would spin.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use causeway_kernel::internal::Plan;
use causeway_kernel::{Counts, Model, Note, Protocol, Scheduler, Step};

use super::Charges;
use super::averages::Averages;
use crate::drive::{Driver, Shared, SideTask};
use crate::panics::quietly;
use crate::{Cost, Execution, Projected, Projection};

/// The idle steps in a row after which a worker waits to be woken.
const IDLE_STEPS: u32 = 2;
/// The steps and events after which an epoch is cut, so that listeners get their pauses.
const WORK_PER_EPOCH: u64 = 1 << 22;
/// The share of a null message, message batch or message that remains if it stays on one core.
const LOCAL: f64 = 0.125;

#[derive(Clone, Copy, Default)]
struct Worker {
    /// In nanoseconds since the start of the epoch.
    clock: f64,
    /// The time of its turns with events, less their waits for a lock.
    working: f64,
    idle_steps: u32,
    /// Whether its next step posts what its last one ran.
    is_posting: bool,
}

fn duration(nanoseconds: f64) -> Duration {
    Duration::from_nanos(nanoseconds.ceil() as u64)
}

/// A time of a profile. Rounding it up would show a clock's least step as a wait.
fn moment(nanoseconds: f64) -> Duration {
    Duration::from_nanos(nanoseconds.round() as u64)
}

/// How often a worker has told the others anything.
fn signals(counts: &Counts) -> u64 {
    counts.null_messages
        + counts.hand_overs
        + counts.global_computations
        + counts.deadlock_recoveries
}

pub(crate) struct VirtualWorkers<'a, 'b, M: Model> {
    shared: &'a Shared<'b, M>,
    charges: Charges,
    /// For each plan, the share of the links between timelines that also lie between workers.
    crossings: Vec<(Plan, f64)>,
    /// The nanoseconds of the epochs so far.
    elapsed: f64,
    workers: Vec<Worker>,
    /// What each had done by the end of its last step.
    counts: Vec<Counts>,
    /// The bits of each waking worker's clock, which sort as the clocks do.
    awake: BinaryHeap<Reverse<(u64, u32)>>,
    waiting: Vec<u32>,
    /// When each run queue's lock is free again.
    locks: Vec<f64>,
    /// The nanoseconds that all workers together have waited for those.
    lock_wait: f64,
    averages: Averages,
}

impl<'a, 'b, M: Model> VirtualWorkers<'a, 'b, M> {
    pub fn new(
        shared: &'a Shared<'b, M>,
        basis: &Projection,
        queues: usize,
        crossings: Vec<(Plan, f64)>,
    ) -> Self {
        Self {
            shared,
            charges: Charges::of(basis),
            crossings,
            elapsed: 0.0,
            workers: vec![Worker::default(); shared.workers()],
            counts: vec![Counts::default(); shared.workers()],
            awake: BinaryHeap::with_capacity(shared.workers()),
            waiting: Vec::with_capacity(shared.workers()),
            locks: vec![0.0; queues],
            lock_wait: 0.0,
            averages: Averages::new(shared.workers(), queues),
        }
    }

    /// Takes the virtual times out of an execution, so that none passes for a measured one.
    pub fn conclude(&self, execution: &mut Execution) {
        let committed = |worker| self.shared.host(worker).sampler.committed();
        let alone: f64 = (0..self.shared.workers()).map(committed).sum();
        execution.choice = execution
            .choice
            .take()
            .map(|choice| choice + " (projected)");
        let processes = self.shared.read_engine().model().processes().max(1);
        let [queued, crowd] = self.averages.means();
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
        self.charges.cost(cost)
    }

    /// What is charged for talking to other timelines, as a share of the full cost.
    fn distance(&self, plan: &Plan) -> f64 {
        let own = self.crossings.iter().find(|crossing| crossing.0 == *plan);
        LOCAL + (1.0 - LOCAL) * own.map_or(1.0, |own| own.1) * f64::from(plan.workers > 1)
    }

    /// Holds a shared run queue from `now` or as soon after as it is free, and returns the start.
    fn lock(&mut self, queue: usize, now: f64) -> f64 {
        let start = self.locks[queue].max(now);
        self.lock_wait += start - now;
        self.locks[queue] = start + self.cost(Cost::Lock);
        start
    }

    fn wake_all(&mut self, time: f64) {
        for index in self.waiting.drain(..) {
            let worker = &mut self.workers[index as usize];
            worker.clock = worker.clock.max(time);
            self.awake.push(Reverse((worker.clock.to_bits(), index)));
        }
    }

    /// Steps the workers to the end of the epoch, and returns its length in nanoseconds.
    fn steps(&mut self, plan: &Plan, mut time_limit: Option<f64>) -> f64 {
        let engine = self.shared.read_engine();
        let is_parallel = plan.workers > 1;
        let shares_queues = is_parallel && plan.scheduler != Scheduler::Static;
        let crowding = self.cost(Cost::Crowding) * f64::from(is_parallel);
        let (distance, start) = (self.distance(plan), self.elapsed);
        self.locks.fill(0.0);
        self.awake.clear();
        self.waiting.clear();
        for index in 0..plan.workers {
            self.workers[index as usize] = Worker::default();
            self.counts[index as usize] = engine.worker_counts(index);
            self.waiting.push(index);
            if let Some(recorder) = &mut self.shared.host(index as usize).recorder {
                recorder.start_epoch(moment(start), self.counts[index as usize]);
            }
        }
        let queues = (0..plan.workers).map(|index| engine.queue_of(index));
        self.averages.start(queues);
        let (mut latest, mut work) = (0.0_f64, 0);
        loop {
            let Some(Reverse((_, index))) = self.awake.pop() else {
                self.wake_all(latest);
                continue;
            };
            self.averages
                .advance(self.workers[index as usize].clock, engine.queued());
            let mut host = self.shared.host(index as usize);
            let step = engine.step(index, &mut *host);
            if step == Step::Finished {
                return latest + self.cost(Cost::Barrier) * f64::from(plan.workers - 1);
            }
            let mut worker = self.workers[index as usize];
            let (before, after) = (&self.counts[index as usize], engine.worker_counts(index));
            let (events, handlers) = host.sampler.take_charge();
            let has_posted = std::mem::replace(&mut worker.is_posting, step == Step::Ran);
            let overheads = self
                .charges
                .overheads(plan.workers, distance, before, &after);
            let has_signalled = signals(&after) > signals(before);
            let takes_lock = shares_queues && after.turns > before.turns;
            if after.relocations > before.relocations {
                self.averages.relocate(index, engine.queue_of(index));
            }
            self.counts[index as usize] = after;
            // A turn without events under Time Warp is part of a round, which has work for all.
            let is_round = shares_queues && plan.protocol == Protocol::Optimistic;
            let wakes_others = has_posted || has_signalled || (is_round && step == Step::Polled);
            let mut cost = handlers + events as f64 * crowding + overheads;
            if !has_posted {
                cost += self.cost(Cost::Turn);
                if takes_lock {
                    worker.clock = self.lock(self.averages.queue_of(index), worker.clock);
                    cost += self.cost(Cost::Lock);
                }
            }
            if step == Step::Ran && worker.idle_steps > 0 && is_parallel {
                cost += self.cost(Cost::HandOver);
            }
            if let Some(recorder) = &mut host.recorder {
                recorder.wait_until(moment(start + worker.clock));
                let end = moment(start + worker.clock + cost);
                recorder.step(end, step == Step::Ran || has_posted, &engine, index);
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

            if wakes_others {
                self.wake_all(worker.clock);
            }
            if step == Step::Idle && worker.idle_steps >= IDLE_STEPS {
                self.waiting.push(index);
            } else {
                self.awake.push(Reverse((worker.clock.to_bits(), index)));
            }
            work += 1 + events;
            let is_late = time_limit.take_if(|&mut end| worker.clock > end).is_some();
            if is_late || work > WORK_PER_EPOCH || host.is_buffer_full() {
                work = 0;
                engine.cut();
            }
        }
    }
}

impl<M: Model> Driver for VirtualWorkers<'_, '_, M> {
    /// Only ranks have side tasks, and they refuse a projection.
    fn drive_beside(
        &mut self,
        plan: &Plan,
        time_limit: Option<Duration>,
        _: Option<SideTask<'_>>,
    ) -> Result<Duration, Box<Note>> {
        let time_limit = time_limit.map(|time_limit| time_limit.as_nanos() as f64);
        let took = quietly(|| self.steps(plan, time_limit))?;
        self.elapsed += took;
        for (index, worker) in self.workers[..plan.workers as usize].iter().enumerate() {
            let mut host = self.shared.host(index);
            host.waited = duration(took - worker.working);
            if let Some(recorder) = &mut host.recorder {
                recorder.wait_until(moment(self.elapsed));
            }
        }
        Ok(duration(took))
    }
}
