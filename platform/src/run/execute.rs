//! A run in one process: its arena, engine and driver, from the start to the outcome.

use std::time::Instant;

use causeway_kernel::internal::{Awaited, Engine};
use causeway_kernel::{Model, ProcessId, Protocol};

use super::epoch_loop::EpochLoop;
use super::one_rank::OneRank;
use super::setup::Run;
use crate::component::Waiting;
use crate::drive::{Driver, Interleaver, Shared, with_threads};
use crate::host::WorkerHost;
use crate::listeners::Listeners;
use crate::mapping::Mapping;
use crate::partition::Graph;
use crate::profile::Recorder;
use crate::system::{Arena, Pinning, touch_first};
use crate::{Error, Outcome, Pacing, Privileges, Profile, RealTime, advice};

impl<M: Model> Run<'_, M> {
    pub fn execute(&self, listeners: Listeners<'_, M>) -> Result<Outcome<M>, Error> {
        match &self.settings.projection {
            Some(given) => self.project(given, listeners),
            None => self.execute_as_set(listeners),
        }
    }

    pub(super) fn execute_as_set(&self, listeners: Listeners<'_, M>) -> Result<Outcome<M>, Error> {
        let graph = Graph::of(self.model);
        let request = self.request(&graph);
        let mappings = self.mappings(&request)?;
        let advice = advice::advise(&request, &mappings[1.min(mappings.len() - 1)]);
        let mut outcome = match self.settings.protocol {
            Protocol::Ideal => self.record_and_replay(mappings, listeners)?,
            _ => self.execute_mappings(mappings, Some(&graph), &[], listeners)?,
        };
        outcome.engine.advice = advice;
        Ok(outcome)
    }

    /// Runs the model under one mapping, or under whichever of several is fastest. Without the
    /// model's graph, no process moves.
    pub(super) fn execute_mappings(
        &self,
        mut mappings: Vec<Mapping>,
        graph: Option<&Graph>,
        awaited: &[&[Awaited]],
        listeners: Listeners<'_, M>,
    ) -> Result<Outcome<M>, Error> {
        let real_time = self.settings.real_time.as_ref();
        let unless_given = real_time.and_then(RealTime::default_memory);
        let mut arena = Arena::new(self.settings.memory.or(unless_given))?;
        let privileges = real_time.map(|wanted| Privileges::take(wanted, arena.storage()));
        let memory = arena.size();
        let workers = mappings
            .iter()
            .map(|mapping| mapping.plan.workers as usize)
            .fold(1, usize::max);
        let guardian_thread = mappings.iter().any(|mapping| mapping.plan.guardian_thread);
        let mut hosts = WorkerHost::for_workers(workers, listeners.trace.is_some());
        hosts[0].traces_dropped = listeners.traces_dropped;
        if self.settings.profile {
            (hosts.iter_mut()).for_each(|host| host.recorder = Some(Recorder::new(workers)));
        }
        let threads = workers + usize::from(guardian_thread);
        let pinning = self.pinning(threads, &mappings, &mut arena);
        let mut engine = self.start(arena.storage(), listeners.wanted(), None, &mut hosts[0])?;
        engine.follow(awaited);
        let resumed_events = self.origin.map(|_| engine.counts().events);
        let shared = Shared::new(engine, hosts);
        let mut virtual_workers = self
            .settings
            .projection
            .as_ref()
            .map(|basis| self.virtual_workers(basis, &shared, &mut mappings));

        let mut epochs = EpochLoop::new(self, &shared, mappings, graph, listeners, memory);
        epochs.arrange()?;
        let first = epochs.plan().clone();
        let mut run_epochs = |driver: &mut dyn Driver| {
            let start = Instant::now();
            epochs.run(driver, &OneRank)?;
            Ok((start.elapsed(), driver.warnings()))
        };
        let (took, warnings) = match (&mut virtual_workers, self.settings.interleave) {
            (Some(driver), _) => run_epochs(driver)?,
            (None, Some(seed)) => run_epochs(&mut Interleaver::new(&shared, seed))?,
            (None, None) => with_threads(&shared, pinning, &first, &mut run_epochs)?,
        };
        let mut execution = epochs.execution();
        if let Some(driver) = &virtual_workers {
            driver.conclude(&mut execution);
        }
        execution.seconds = took.as_secs_f64();
        execution.warnings = warnings;
        let denied = privileges.iter().flat_map(Privileges::denied);
        execution.warnings.extend(denied.cloned());
        execution
            .warnings
            .extend(execution.pacing.and_then(Pacing::warning));
        execution.resumed_events = resumed_events;
        execution.profile = self.settings.profile.then(|| {
            let recorders = (0..workers).filter_map(|worker| shared.host(worker).recorder.take());
            Profile::new(recorders.collect(), self.model, virtual_workers.is_some())
        });
        let mut engine = shared.engine();
        let end = engine.now();
        let mut outcome = Outcome::new(&engine.view(), self.model.processes(), end, execution);
        outcome.waiting = Waiting::list(self.model, &mut engine.view());
        Ok(outcome)
    }

    /// Chooses the cores of so many threads, and has them touch the states of their processes first.
    fn pinning(&self, threads: usize, mappings: &[Mapping], arena: &mut Arena) -> Pinning {
        let settings = self.settings;
        if settings.projection.is_some() || settings.interleave.is_some() {
            return Pinning::new(1, None);
        }
        let mut pinning = Pinning::new(threads, settings.cores.as_deref());
        if settings.real_time.is_some() {
            // A review would make some tick late.
            pinning.fix();
        }
        let (widest, each) = (
            &mappings[1.min(mappings.len() - 1)],
            Engine::<M>::PROCESS_BYTES,
        );
        let bytes = each.saturating_mul(self.model.processes() as usize);
        if let Some(table) = arena.storage().get_mut(..bytes) {
            touch_first(table, widest.plan.workers as usize, &pinning, &|byte| {
                widest.worker_of(ProcessId::new((byte / each) as u32)) as usize
            });
        }
        pinning
    }
}
