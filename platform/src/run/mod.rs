//! Sets a run up: its layouts, arena, engine and driver.

mod across;
mod conductor;
mod ideal;
mod project;

use std::mem::MaybeUninit;
use std::time::Instant;

use causeway_kernel::internal::{Awaited, Engine, Part};
use causeway_kernel::{Failure, Model, ProcessId, Protocol, Setup, Time};

use crate::checkpoint::Origin;
use crate::drive::{Driver, Interleaver, Stage, with_threads};
use crate::explain::{Evidence, explain};
use crate::host::WorkerHost;
use crate::layout::{Brief, Layout};
use crate::panics::{quietly, stray_panic};
use crate::partition::Graph;
use crate::simulation::Listeners;
use crate::system::Arena;
use crate::{Error, Outcome, Pacing, Privileges, RealTime, Settings, Survey, advice, auto};
use conductor::{Conductor, OneRank};

pub(crate) struct Run<'a, M: Model> {
    pub model: &'a M,
    pub until: Time,
    pub seed: u64,
    pub origin: Option<&'a dyn Origin<M>>,
    pub settings: &'a Settings,
}

impl<'a, M: Model> Run<'a, M> {
    fn brief(&self, graph: &'a Graph) -> Brief<'a> {
        Brief {
            graph,
            words: self.model,
            settings: self.settings,
            seed: self.seed,
        }
    }

    fn layouts(&self, brief: &Brief<'_>) -> Result<Vec<Layout>, Error> {
        let workers = self.settings.most_workers();
        let is_paced = self.settings.real_time.is_some();
        let mut layout = match self.settings.protocol {
            Protocol::Auto if !is_paced => return auto::candidates(brief, workers),
            Protocol::Auto | Protocol::Sequential => Layout::alone(Protocol::Sequential),
            protocol => Layout::new(brief, protocol, workers)?,
        };
        // Rebuilding a calendar would make some tick late.
        layout.plan.bounded_queue = is_paced.then_some(0);
        Ok(vec![layout])
    }

    fn explain(&self, failure: Failure, engine: &mut Engine<'_, M>, memory: usize) -> Error {
        let evidence = Evidence::gather(&failure, engine);
        explain(failure, &evidence, self.model, memory)
    }

    fn start<'b>(
        &self,
        storage: &'b mut [MaybeUninit<u8>],
        outputs: bool,
        part: Option<Part<'_>>,
        host: &mut WorkerHost<M>,
    ) -> Result<Engine<'b, M>, Error>
    where
        'a: 'b,
    {
        let mut setup = Setup::new(self.seed);
        setup.depth_limit = self.settings.depth_limit;
        setup.outputs = outputs;
        let memory = storage.len();
        quietly(|| match (self.origin, part) {
            (Some(origin), _) => origin.restore(self.model, storage, &setup),
            (None, Some(part)) => Engine::for_part(self.model, storage, &setup, part, host),
            (None, None) => Engine::new(self.model, storage, &setup, host),
        })
        .map_err(|note| stray_panic(&note))?
        .map_err(|failure| explain(failure, &Evidence::default(), self.model, memory))
    }

    pub fn survey(&self) -> Result<Survey, Error> {
        let graph = Graph::of(self.model);
        let brief = self.brief(&graph);
        let layouts = self.layouts(&brief)?;
        let layout = &layouts[1.min(layouts.len() - 1)];
        let mut arena = Arena::new(self.settings.memory)?;
        let memory = arena.size();
        let mut engine = self.start(arena.storage(), false, None, &mut WorkerHost::alone())?;
        if let Err(failure) = engine.arrange(&layout.plan, &|process| layout.partition_of(process))
        {
            return Err(self.explain(failure, &mut engine, memory));
        }
        let mut partitions = vec![Vec::new(); layout.plan.partitions as usize];
        for process in (0..self.model.processes()).map(ProcessId::new) {
            partitions[layout.partition_of(process) as usize].push(process);
        }
        Ok(Survey {
            processes: graph.processes(),
            links: graph.links,
            least_lookahead: graph.least_lookahead(),
            memory_bytes: engine.peak_memory(),
            partitions,
            congestion: advice::congestion(&brief, layout),
            advice: advice::advise(&brief, layout),
        })
    }

    pub fn execute(&self, listeners: Listeners<'_, M>) -> Result<Outcome<M>, Error> {
        match &self.settings.projection {
            Some(given) => self.project(given, listeners),
            None => self.execute_as_set(listeners),
        }
    }

    fn execute_as_set(&self, listeners: Listeners<'_, M>) -> Result<Outcome<M>, Error> {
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
    fn execute_layouts(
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
