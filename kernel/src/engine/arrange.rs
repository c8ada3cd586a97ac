//! Arranges the processes into timelines, partitions and workers, and takes them apart again.
//!
//! Processes stay where they are in memory. Only pending events move, so migrating processes or
//! changing the protocol in mid-run is one more call of [`Engine::arrange`].

use super::Engine;
use super::cut::Cut;
use super::gateway::Border;
use super::step::Worker;
use crate::event::Event;
use crate::link::{Clocks, Survey};
use crate::memory::{Buffer, Chain, Full, Inbox, Pool};
use crate::protocol::global::{Ballot, Global};
use crate::protocol::ideal;
use crate::protocol::recovery::{Guardian, Idlers};
use crate::queue::Tuning;
use crate::schedule::Schedule;
use crate::sync::{AtomicBool, AtomicTime, AtomicU32, CachePadded, Ordering, SpinLock};
use crate::timeline::{Lane, Timeline};
use crate::{Cause, Delay, Failure, Grain, Model, Plan, ProcessId, Protocol, Store, Time};

/// The part of a timeline that other workers see.
pub(crate) struct Port<T> {
    pub inbox: CachePadded<Inbox<Event<T>>>,
    /// It runs no event before this.
    pub progress: AtomicTime,
    pub ballot: Ballot,
}

pub(crate) struct Arrangement<M: Model> {
    pub plan: Plan,
    pub pool: Pool,
    /// When it was made.
    pub start: Time,
    /// A timeline's lock is never contended: only the worker that has claimed it takes it.
    pub timelines: Buffer<CachePadded<SpinLock<Timeline<M>>>>,
    pub(super) workers: Buffer<CachePadded<SpinLock<Worker<M>>>>,
    pub ports: Buffer<Port<M::Message>>,
    pub clocks: Clocks,
    pub schedule: Schedule,
    pub idlers: Idlers,
    pub global: CachePadded<Global>,
    pub guardian: CachePadded<Guardian>,
    /// The way to the other ranks, if this engine holds only a part of the model.
    pub border: Option<Border<M>>,
    pub(super) cut: Cut,
    /// The events in all queues and inboxes, if turns are split.
    pub(super) queued: AtomicU32,
    pub(super) finished: AtomicU32,
    pub(super) is_over: AtomicBool,
}

impl<M: Model> Arrangement<M> {
    pub fn count_finished(&self) {
        if self.finished.fetch_add(1, Ordering::Release) as usize + 1 == self.timelines.len() {
            self.halt();
        }
    }

    /// Ends the stretch. Whoever next has the engine alone has waited for every worker's last step.
    pub fn halt(&self) {
        self.is_over.store(true, Ordering::Relaxed);
    }
}

impl<M: Model> Engine<'_, M> {
    /// Sets how the next stretches are run. `partition_of` gives each process's partition.
    ///
    /// # Errors
    /// If the plan is inconsistent, a stretch is under way, or the storage is too small.
    pub fn arrange(
        &mut self,
        plan: &Plan,
        partition_of: &dyn Fn(ProcessId) -> u32,
    ) -> Result<(), Failure> {
        let plan = plan.normalised();
        let partition_of = |number| {
            if plan.partitions == 1 {
                0
            } else {
                partition_of(ProcessId::new(number))
            }
        };
        let refuse = |problem| Err(Cause::Usage(problem).into());
        if plan.workers == 0 || plan.partitions == 0 {
            return refuse("a plan needs a worker and a partition");
        }
        if plan.protocol == Protocol::Sequential && plan.workers > 1 {
            return refuse("the sequential protocol has one worker");
        }
        let is_local = [Protocol::Sequential, Protocol::Recovery, Protocol::Ideal];
        if self.world.residence.is_partial() && is_local.contains(&plan.protocol) {
            return refuse("the protocol cannot run across ranks");
        }
        if (0..self.world.processes()).any(|number| partition_of(number) >= plan.partitions) {
            return refuse("a process is assigned to a partition that does not exist");
        }
        if self.until.get() > self.now {
            return refuse("the engine cannot be arranged in the middle of a stretch");
        }
        if let Some((_, failure)) = &self.ending.get_mut().failure {
            return Err(failure.clone());
        }
        self.dissolve()
            .map_err(|Full| self.exhausted(Store::Events))?;
        let arrangement = self
            .build(plan.clone(), &partition_of)
            .map_err(|Full| self.exhausted(Store::Timelines))?;
        self.arrangement = Some(arrangement);
        self.deal_out()
            .map_err(|Full| self.exhausted(Store::Events))
    }

    /// Starts each worker at the partition given for it, until the next [`arrange`](Self::arrange).
    /// The scheduler must keep a run queue for each partition.
    ///
    /// # Errors
    /// If there is no such run queue, or one would never be served.
    pub fn distribute_workers(&mut self, partitions: &[u32]) -> Result<(), Failure> {
        let run = self.arrangement.as_mut().filter(|run| {
            partitions.len() == run.workers.len()
                && run.schedule.is_served_from(partitions.iter().copied())
        });
        let run = run.ok_or(Cause::Usage("the workers do not fit the run queues"))?;
        for (worker, &partition) in run.workers.iter_mut().zip(partitions) {
            worker.get_mut().post.queue = partition;
        }
        Ok(())
    }

    /// Records that the run cannot go on for lack of room.
    pub(super) fn exhausted(&self, store: Store) -> Failure {
        let failure = Failure {
            time: self.now,
            ..Cause::Memory(store).into()
        };
        self.ending
            .lock()
            .add(crate::event::Key::LAST, failure.clone());
        failure
    }

    fn build(
        &mut self,
        mut plan: Plan,
        partition_of: &dyn Fn(u32) -> u32,
    ) -> Result<Arrangement<M>, Full> {
        let by_process = plan.grain == Grain::Process && self.world.processes() > 0;
        let count = if by_process {
            self.world.processes()
        } else {
            plan.partitions
        };
        // The gateway is one more timeline, so no round and no stretch can end without it.
        let count = count + u32::from(self.world.residence.is_partial());
        for (number, owner) in (0..).zip(self.world.owners.iter_mut()) {
            *owner = if by_process {
                number
            } else {
                partition_of(number)
            };
        }
        self.fit_to_pool(&mut plan, count as usize);
        let (pool, now) = (self.pool, self.now);
        let survey = Survey::new(&self.world, pool, count as usize)?;
        let clocks = survey.clocks(now)?;
        let inputs = plan.windows.then(|| survey.inputs()).transpose()?;
        let timelines = Buffer::build(pool, count as usize, |id| {
            let mut timeline = self.timeline(id as u32, count, &plan, &survey, &clocks)?;
            if let Some(inputs) = &inputs {
                timeline.relays = survey.relays(id as u32, inputs)?;
            }
            Ok(CachePadded::new(SpinLock::new(timeline)))
        })?;
        let border = self.border(&survey, &clocks, count)?;
        drop((survey, inputs));
        let schedule = Schedule::new(pool, &plan, count, |id| {
            let is_here = border.as_ref().is_none_or(|border| border.runs(id));
            is_here.then(|| if by_process { partition_of(id) } else { id })
        })?;
        let events = self.pending.get_mut().len();
        let workers = Buffer::build(pool, plan.workers as usize, |index| {
            let desk = self.desk(events, count as usize, plan.workers as usize)?;
            Ok(CachePadded::new(SpinLock::new(Worker::new(
                desk,
                schedule.post(index as u32),
            ))))
        })?;
        let port = |id| {
            Ok(Port {
                inbox: CachePadded::new(Inbox::new()),
                progress: AtomicTime::new(Arrangement::first_progress(border.as_ref(), id, now)),
                ballot: Ballot::new(),
            })
        };
        Ok(Arrangement {
            pool,
            start: now,
            timelines,
            workers,
            ports: Buffer::build(pool, count as usize, port)?,
            clocks,
            schedule,
            idlers: Idlers::new(pool, plan.workers)?,
            global: CachePadded::new(Global::new(now)),
            guardian: CachePadded::new(Guardian::new(plan.workers, plan.backoff)),
            border,
            cut: Cut::new(plan.workers),
            queued: AtomicU32::new(0),
            finished: AtomicU32::new(0),
            is_over: AtomicBool::new(true),
            plan,
        })
    }

    fn timeline(
        &self,
        id: u32,
        count: u32,
        plan: &Plan,
        survey: &Survey<'_, M>,
        clocks: &Clocks,
    ) -> Result<Timeline<M>, Full> {
        let mut window = Delay::ZERO;
        let mut downstream = None;
        if plan.windows {
            downstream = survey.downstream(id)?;
        }
        if plan.windows && downstream.is_none() {
            // A horizon that moves in smaller steps than a bucket would have it scanned at each.
            let inputs = clocks.inputs(id).chain(clocks.links_to_all());
            window = inputs
                .map(|link| link.lookahead)
                .fold(survey.inner_lookahead(id), Delay::min);
        }
        let tuning = Tuning::new(
            plan.bounded_queue.is_some(),
            window,
            survey.processes(id).len() as u32,
        );
        let mut timeline = Timeline::new(self.pool, id, survey.ids(id), tuning, plan.allowance);
        timeline.has_peers = count > 1;
        timeline.downstream = downstream;
        timeline.clock = self.now;
        timeline
            .history
            .allow(plan, self.pool.size() / 16 / count as usize);
        timeline
            .queue
            .reserve(plan.bounded_queue.unwrap_or(0) as usize)?;
        Ok(timeline)
    }

    /// Gives each pending event and booked observation to its timeline.
    fn deal_out(&mut self) -> Result<(), Full> {
        let Some(run) = &mut self.arrangement else {
            return Ok(());
        };
        let owner = |process: ProcessId| {
            self.world
                .owners
                .get(process.index())
                .map(|&owner| owner as usize)
        };
        let stock = &mut run.workers[0].get_mut().desk.tools.stock;
        let mut shares = Buffer::build(self.pool, run.timelines.len(), |_| Ok(Chain::default()))?;
        if let [only] = &mut *shares {
            core::mem::swap(only, self.pending.get_mut());
        }
        let mut result = Ok(());
        self.pending.get_mut().drain(stock, |events, stock| {
            for event in events {
                let timeline = self.world.owners[event.target.index()] as usize;
                if let Some(awaited) = self.awaited.get(timeline)
                    && owner(event.sender) != Some(timeline)
                {
                    ideal::arrive(awaited, 0, event.moment());
                }
                result = result.and(shares[timeline].push(*event, stock));
            }
        });
        result?;
        for (id, share) in (0..).zip(shares.iter_mut()) {
            if run.border.as_ref().is_some_and(|border| !border.runs(id)) {
                run.ports[id as usize].inbox.post(share);
            }
        }
        for (timeline, share) in run.timelines.iter_mut().zip(shares.iter_mut()) {
            timeline.get_mut().queue.load(share, stock)?;
        }
        for &observed in self.booked.get_mut().items() {
            let timeline = self.world.owners[observed.process.index()] as usize;
            run.timelines[timeline].get_mut().booked.push(observed)?;
        }
        self.booked.get_mut().release();
        Ok(())
    }

    /// Takes back every timeline's events and observations, and frees the arrangement.
    pub(super) fn dissolve(&mut self) -> Result<(), Full> {
        let Some(mut run) = self.arrangement.take() else {
            return Ok(());
        };
        run.workers
            .iter_mut()
            .for_each(|worker| self.counts += worker.get_mut().desk.counts);
        // A timeline's count of cancelled timers misses those of a start, and rollbacks.
        let has_timers = self.world.has_timers();
        for timeline in run.timelines.iter_mut() {
            let mut lane = Lane {
                model: self.model,
                world: &self.world,
                timeline: timeline.get_mut(),
                desk: &mut run.workers[0].get_mut().desk,
            };
            if run.plan.protocol == Protocol::Optimistic {
                lane.annihilate_all()?;
            }
            if has_timers {
                lane.drop_cancelled_timers()?;
            }
            lane.timeline
                .queue
                .unload(self.pending.get_mut(), &mut lane.desk.tools.stock)?;
            lane.timeline
                .booked
                .items()
                .iter()
                .try_for_each(|&observed| self.booked.get_mut().push(observed))?;
        }
        Ok(())
    }
}
