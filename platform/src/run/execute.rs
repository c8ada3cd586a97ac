//! A run in one process: its arena, engine and driver, from the start to the outcome.

use std::time::Instant;

use causeway_kernel::internal::Awaited;
use causeway_kernel::{Model, Protocol};

use super::conductor::Conductor;
use super::one_rank::OneRank;
use super::setup::Run;
use crate::drive::{Driver, Interleaver, Stage, with_threads};
use crate::host::WorkerHost;
use crate::layout::Layout;
use crate::listeners::Listeners;
use crate::partition::Graph;
use crate::system::Arena;
use crate::{Error, Outcome, Pacing, Privileges, RealTime, advice};

impl<M: Model> Run<'_, M> {
    pub fn execute(&self, listeners: Listeners<'_, M>) -> Result<Outcome<M>, Error> {
        match &self.settings.projection {
            Some(given) => self.project(given, listeners),
            None => self.execute_as_set(listeners),
        }
    }

    pub(super) fn execute_as_set(&self, listeners: Listeners<'_, M>) -> Result<Outcome<M>, Error> {
        let graph = Graph::of(self.model);
        let brief = self.brief(&graph);
        let layouts = self.layouts(&brief)?;
        let advice = advice::advise(&brief, &layouts[1.min(layouts.len() - 1)]);
        let mut outcome = match self.settings.protocol {
            Protocol::Ideal => self.record_and_replay(layouts, listeners)?,
            _ => self.execute_layouts(layouts, Some(&graph), &[], listeners)?,
        };
        outcome.engine.advice = advice;
        Ok(outcome)
    }

    /// Runs the model under one layout, or under whichever of several is fastest. Without the
    /// model's graph, no process moves.
    pub(super) fn execute_layouts(
        &self,
        mut layouts: Vec<Layout>,
        graph: Option<&Graph>,
        awaited: &[&[Awaited]],
        listeners: Listeners<'_, M>,
    ) -> Result<Outcome<M>, Error> {
        let real_time = self.settings.real_time.as_ref();
        let unless_given = real_time.and_then(RealTime::default_memory);
        let mut arena = Arena::new(self.settings.memory.or(unless_given))?;
        let privileges = real_time.map(|wanted| Privileges::take(wanted, arena.storage()));
        let memory = arena.size();
        let workers = layouts
            .iter()
            .map(|layout| layout.plan.workers as usize)
            .fold(1, usize::max);
        let guardian_thread = layouts.iter().any(|layout| layout.plan.guardian_thread);
        let mut hosts = WorkerHost::for_workers(workers, listeners.trace.is_some());
        hosts[0].traces_dropped = listeners.traces_dropped;
        let mut engine = self.start(
            arena.storage(),
            listeners.output.is_some(),
            None,
            &mut hosts[0],
        )?;
        engine.follow(awaited);
        let resumed_events = self.origin.map(|_| engine.counts().events);
        let stage = Stage::new(engine, hosts);
        let mut virtual_workers = self
            .settings
            .projection
            .as_ref()
            .map(|basis| self.virtual_workers(basis, &stage, &mut layouts));

        let mut conductor = Conductor::new(self, &stage, layouts, graph, listeners, memory);
        conductor.arrange()?;
        let mut conduct = |driver: &mut dyn Driver| {
            let start = Instant::now();
            conductor.conduct(driver, &OneRank)?;
            Ok((start.elapsed(), driver.warnings()))
        };
        let (took, warnings) = match (&mut virtual_workers, self.settings.interleave) {
            (Some(driver), _) => conduct(driver)?,
            (None, Some(seed)) => conduct(&mut Interleaver::new(&stage, seed))?,
            (None, None) => with_threads(
                &stage,
                self.settings.cores.as_deref(),
                guardian_thread,
                &mut conduct,
            )?,
        };
        let mut execution = conductor.execution();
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
        let mut engine = stage.engine();
        let end = engine.now();
        Ok(Outcome::new(
            &engine.view(),
            self.model.processes(),
            end,
            execution,
        ))
    }
}
