//! Arranges the processes into timelines, partitions and workers, and takes them apart again.
//!
//! Processes stay where they are in memory. Only pending events move, so migrating processes or
//! changing the protocol in mid-run is one more call of [`Engine::arrange`].

use super::step::{Member, Worker};
use super::{Attachment, Cut, Engine, State};
use crate::base::{Cause, Delay, Failure, ProcessId, Store, Time};
use crate::execute::{Executor, Timeline};
use crate::gvt::Gvt;
use crate::link::{Port, Ranks, Topology};
use crate::memory::{Buffer, Chain, Full};
use crate::model::Model;
use crate::protocol::{AnyProtocol, Grain, Plan, Shared, Status};
use crate::queue::Tuning;
use crate::schedule::{IdleFlags, Schedule};
use crate::sync::{AtomicBool, AtomicU32, CachePadded, SpinLock};

pub(crate) struct Arrangement<M: Model, G> {
    pub run: Shared<M>,
    pub(super) protocol: CachePadded<AnyProtocol>,
    /// A timeline's lock is never contended: only the worker that has claimed it takes it.
    pub(super) timelines: Buffer<CachePadded<SpinLock<Member<M>>>>,
    pub(super) workers: Buffer<CachePadded<SpinLock<Worker<M>>>>,
    pub gateway: Option<SpinLock<G>>,
    pub cut: Cut,
    /// The events in all queues and inboxes, if turns are split.
    pub(super) queued: AtomicU32,
}

impl<M: Model, G> Arrangement<M, G> {
    pub fn timelines(&mut self) -> impl Iterator<Item = &mut Timeline<M>> {
        self.timelines
            .iter_mut()
            .map(|member| &mut member.get_mut().timeline)
    }
}

impl<M: Model, G: Attachment<M>> Engine<'_, M, G> {
    /// Sets how the next epochs are run. `partition_of` gives each process's partition.
    ///
    /// # Errors
    /// If the plan is inconsistent, the engine is not idle, or the storage is too small.
    pub fn arrange(
        &mut self,
        plan: &Plan,
        partition_of: &dyn Fn(ProcessId) -> u32,
    ) -> Result<(), Failure> {
        let table = &self.core.table;
        let plan = plan
            .normalised(table.residence().is_partial())
            .map_err(Cause::Usage)?;
        let partition_of = |number| match plan.partitions {
            1 => 0,
            _ => partition_of(ProcessId::new(number)),
        };
        if (0..table.processes()).any(|number| partition_of(number) >= plan.partitions) {
            return Err(
                Cause::Usage("a process is assigned to a partition that does not exist").into(),
            );
        }
        self.require_idle("the run is under way; call `settle` before `arrange`")?;
        self.core.state = State::Poisoned;
        let result = self.rearrange(plan.clone(), &partition_of);
        self.core.state = State::Idle;
        result.map_err(|store| self.exhausted(store))
    }

    /// Starts each worker at the partition given for it, until the next [`arrange`](Self::arrange).
    /// The scheduler must keep a run queue for each partition.
    ///
    /// # Errors
    /// If there is no such run queue, or one would never be served.
    pub fn distribute_workers(&mut self, partitions: &[u32]) -> Result<(), Failure> {
        let all = self.arrangement.as_mut().filter(|all| {
            partitions.len() == all.workers.len()
                && all.run.schedule.is_served_from(partitions.iter().copied())
        });
        let all = all.ok_or(Cause::Usage("the workers do not fit the run queues"))?;
        for (worker, &partition) in all.workers.iter_mut().zip(partitions) {
            worker.get_mut().position.queue = partition;
        }
        Ok(())
    }

    /// Its error is the store that found no room.
    fn rearrange(&mut self, plan: Plan, partition_of: &dyn Fn(u32) -> u32) -> Result<(), Store> {
        self.take_apart().map_err(|Full| Store::Events)?;
        let arrangement = self.build(plan, partition_of);
        self.arrangement = Some(arrangement.map_err(|Full| Store::Timelines)?);
        self.distribute().map_err(|Full| Store::Events)
    }

    fn build(
        &mut self,
        mut plan: Plan,
        partition_of: &dyn Fn(u32) -> u32,
    ) -> Result<Arrangement<M, G>, Full> {
        let (pool, now) = (&self.core.pool().clone(), self.now);
        let processes = self.core.table.processes();
        let by_process = plan.grain == Grain::Process && processes > 0;
        // The gateway is one more timeline, so no round and no epoch can end without it.
        let gateways = u32::from(self.core.table.residence().is_partial());
        let count = gateways
            + if by_process {
                processes
            } else {
                plan.partitions
            };
        let owner_of = |id| if by_process { id } else { partition_of(id) };
        let mut ownerships = self.core.table.assign(pool, count, owner_of)?;
        self.fit_to_pool(&mut plan, count as usize);

        let topology = Topology::new(&self.core.table, pool, count as usize)?;
        let ranks = topology.ranks()?;
        let queue_of = |id| {
            let is_here = ranks.as_ref().is_none_or(|ranks| ranks.runs(id));
            is_here.then(|| if by_process { partition_of(id) } else { id })
        };
        let port = |id| match &ranks {
            Some(Ranks { rank_of, .. }) if rank_of[id] == Ranks::NOWHERE => {
                Ok(Port::new(Time::NEVER))
            }
            _ => Ok(Port::new(now)),
        };
        let Plan {
            scheduler,
            workers,
            partitions,
            ..
        } = plan;
        let run = Shared {
            pool: pool.clone(),
            processes,
            start: now,
            clocks: topology.clocks(now)?,
            ports: Buffer::build(pool, count as usize, port)?,
            schedule: Schedule::new(pool, scheduler, workers, partitions, count, queue_of)?,
            idle: IdleFlags::new(pool, workers)?,
            gvt: CachePadded::new(Gvt::new(now)),
            finished: AtomicU32::new(0),
            is_over: AtomicBool::new(true),
            ranks,
            plan,
        };
        let protocol = AnyProtocol::new(&run)?;
        let inputs = run.plan.windows.then(|| topology.inputs()).transpose()?;
        let borders = run.plan.searches_paths().then(|| topology.borders());
        let mut borders = borders.transpose()?.flatten();
        ownerships.reverse();
        let timelines = Buffer::build(pool, count as usize, |id| {
            let mut timeline = Self::timeline(id as u32, &run, &topology)?;
            if let Some(inputs) = &inputs {
                timeline.direct = topology.direct_dispatch(id as u32, inputs)?;
            }
            let borders = borders.as_mut().filter(|_| run.is_here(id as u32));
            let paths = topology.paths(id as u32, borders, &run.clocks)?;
            Ok(CachePadded::new(SpinLock::new(Member {
                timeline,
                ownership: ownerships.pop().expect("each timeline has one"),
                status: Status::new(&run.plan, paths),
                state: protocol.timeline(&run)?,
                last_worker: None,
            })))
        })?;
        drop((topology, inputs, borders, ownerships));

        let events = self.pending.get_mut().len();
        let scratch = |workers: u32| self.scratch(events, count as usize, workers as usize);
        let gateway = |ranks| G::new(&run, ranks, scratch(1)?).map(SpinLock::new);
        let worker = |index| {
            let position = run.schedule.position(index as u32);
            let worker = Worker::new(scratch(workers)?, position, protocol.worker());
            Ok(CachePadded::new(SpinLock::new(worker)))
        };
        Ok(Arrangement {
            gateway: run.ranks.as_ref().map(gateway).transpose()?,
            workers: Buffer::build(pool, workers as usize, worker)?,
            cut: Cut::new(workers),
            queued: AtomicU32::new(0),
            protocol: CachePadded::new(protocol),
            timelines,
            run,
        })
    }

    fn timeline(id: u32, run: &Shared<M>, topology: &Topology<'_, M>) -> Result<Timeline<M>, Full> {
        let (plan, mut window, mut downstream) = (&run.plan, Delay::ZERO, None);
        if plan.windows {
            downstream = topology.downstream(id)?;
        }
        if plan.windows && downstream.is_none() {
            // A horizon that moves in smaller steps than a bucket would have it scanned at each.
            let inputs = run.clocks.inputs(id).chain(run.clocks.links_to_all());
            let lookaheads = inputs.map(|link| link.lookahead);
            window = lookaheads.fold(topology.inner_lookahead(id), Delay::min);
        }
        let processes = topology.processes(id).len() as u32;
        let tuning = Tuning::new(plan.bounded_queue.is_some(), window, processes);
        let mut timeline = Timeline::new(&run.pool, id, topology.ids(id), tuning);
        timeline.has_peers = run.ports.len() > 1;
        timeline.unbroken *= u32::from(timeline.unbroken == processes);
        timeline.downstream = downstream;
        timeline.clock = run.start;
        let room = plan.bounded_queue.unwrap_or(0) as usize;
        timeline.queue.reserve(room).map(|()| timeline)
    }

    /// Gives each pending event and booked observation to its timeline.
    fn distribute(&mut self) -> Result<(), Full> {
        let Some(Arrangement {
            run,
            timelines,
            workers,
            ..
        }) = &mut self.arrangement
        else {
            return Ok(());
        };
        let owner = |process: ProcessId| self.core.table.owners()[process.index()] as usize;
        let cache = &mut workers[0].get_mut().scratch.memory.cache;
        let mut shares = Buffer::build(&run.pool, timelines.len(), |_| Ok(Chain::default()))?;
        let pending = self.pending.get_mut();
        if let [only] = &mut *shares {
            core::mem::swap(only, pending);
        }
        pending.drain(cache, |event, cache| {
            shares[owner(event.target)].push(event, cache)
        })?;
        for (id, share) in shares.iter_mut().enumerate() {
            if !run.is_here(id as u32) {
                run.ports[id].inbox.post(share);
            }
            timelines[id].get_mut().timeline.queue.load(share, cache)?;
        }
        for &observed in self.booked.get_mut().items() {
            let member = timelines[owner(observed.process)].get_mut();
            member.timeline.booked.push(observed)?;
        }
        self.booked.get_mut().release();
        Ok(())
    }

    /// Takes back every timeline's events and observations, and frees the arrangement.
    pub(super) fn take_apart(&mut self) -> Result<(), Full> {
        for worker in self.arrangement.iter().flat_map(|all| all.workers.iter()) {
            self.counts += worker.lock().scratch.counts;
        }
        // A timeline's count of cancelled timers misses those of a start, and rollbacks.
        let has_timers = self.core.table.has_timers();
        let result = self.for_each_timeline(|protocol, turn, state| {
            protocol.drop_cancelled(turn, state)?;
            if has_timers {
                turn.executor.drop_cancelled_timers()?;
            }
            let Executor {
                timeline, scratch, ..
            } = &mut turn.executor;
            (timeline.queue).unload(&mut self.pending.lock(), &mut scratch.memory.cache)?;
            let mut booked = timeline.booked.items().iter();
            booked.try_for_each(|&observed| self.booked.lock().push(observed))
        });
        self.arrangement = None;
        result
    }
}
