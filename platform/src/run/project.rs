//! A projection's runs: trials on one worker and on two, the projected run, and one for the critical path.

use std::time::{Duration, Instant};

use causeway_kernel::{Grain, Model, ProcessId, Protocol, Scheduler, Time};

use super::setup::Run;
use crate::cost::{CostProfile, Weights};
use crate::drive::Shared;
use crate::epoch::EpochSizer;
use crate::host::WorkerHost;
use crate::listeners::{Listeners, Wanted};
use crate::mapping::Mapping;
use crate::panics::quietly;
use crate::partition::{Graph, Request};
use crate::project::{Charges, CriticalPath, Trial, VirtualWorkers, calibrate, divided_event};
use crate::sampler::clock_overhead;
use crate::system::{Arena, thread_time};
use crate::wording::{Setting, Wording};
use crate::{Error, Outcome, Projection, Settings};

/// The CPU time after which the trial ends, if the run has not.
const TRIAL: Duration = Duration::from_secs(3);
const SAMPLES: usize = 1 << 16;
/// Samples this far apart add about a hundredth to the cheapest events.
const SAMPLE_GAP: u32 = 512;

impl<M: Model> Run<'_, M> {
    pub(super) fn project(
        &self,
        given: &Projection,
        listeners: Listeners<'_, M>,
    ) -> Result<Outcome<M>, Error> {
        if self.origin.is_some() {
            return Err(Error::usage(
                "a projection is of a whole run, not of the rest of a saved one",
                Wording::naming(
                    [Setting::PROJECTION, Setting::RESUME],
                    |[project, resume]| format!("leave out {project} or {resume}"),
                ),
            ));
        }
        // Settings that cannot be run are refused before any time goes into a trial.
        self.mappings(&self.request(&Graph::of(self.model)))?;
        let divided = |alone: &Trial, charges: &Charges| self.divided_trial(alone, charges);
        let basis = calibrate(given, &|| self.trial(), &divided);
        let mut settings = Settings {
            projection: Some(basis.clone()),
            ..self.settings.clone()
        };
        let mut outcome = Run {
            settings: &settings,
            ..*self
        }
        .execute_as_set(listeners)?;
        let projected = outcome.engine.projected.get_or_insert_default();
        if basis.critical_path {
            (settings.projection, settings.profile) = (None, false);
            settings.protocol = Protocol::Sequential;
            let mut path = CriticalPath::new(Weights::of(&basis), self.model.processes());
            let listeners = Listeners {
                trace: Some(Box::new(|event| path.add(event))),
                ..Listeners::default()
            };
            let alone = Run {
                settings: &settings,
                until: outcome.end,
                ..*self
            };
            alone.execute_mappings(vec![Mapping::alone(Protocol::Null)], None, &[], listeners)?;
            projected.critical_path_bound = path.bound();
        }
        projected.basis = basis;
        Ok(outcome)
    }

    /// Fits the hosts and the plans out for virtual clocks, and returns their driver.
    pub(super) fn virtual_workers<'a, 'b>(
        &self,
        basis: &Projection,
        shared: &'a Shared<'b, M>,
        mappings: &mut [Mapping],
    ) -> VirtualWorkers<'a, 'b, M> {
        (0..shared.workers()).for_each(|worker| shared.host(worker).meter(Weights::of(basis)));
        let mut queues = shared.workers();
        for mapping in mappings.iter_mut() {
            (mapping.plan.split_turns, mapping.plan.guardian_thread) = (true, false);
            queues = queues.max(mapping.plan.partitions as usize);
        }
        let crossing = |mapping: &Mapping| (mapping.plan.clone(), crossing(self.model, mapping));
        let crossings = mappings.iter().map(crossing).collect();
        VirtualWorkers::new(shared, basis, queues, crossings)
    }

    /// `None` if there is no event to time, or the run fails, which the projected one will report.
    fn trial(&self) -> Option<Trial> {
        let mut arena = Arena::new(self.settings.memory).ok()?;
        let mut host = WorkerHost::alone();
        let mut engine = self
            .start(arena.storage(), Wanted::default(), None, &mut host)
            .ok()?;
        let plan = Mapping::alone(Protocol::Null).plan;
        engine.arrange(&plan, &|_| 0).ok()?;
        host.sampler.samples.reserve_exact(SAMPLES);
        host.sampler.restart(SAMPLE_GAP);
        let mut sizer = EpochSizer::new(Time::ZERO, self.until);
        let (start, mut latest) = (thread_time(), Time::ZERO);
        while engine.now() < self.until && !engine.has_stopped() && thread_time() - start < TRIAL {
            let (first, began) = (engine.next_event_time(), Instant::now());
            if first == Time::NEVER {
                break;
            }
            let end = sizer.end(first, self.until, TRIAL / 30);
            latest = quietly(|| engine.run_until(end, &mut host)).ok()?.ok()?;
            sizer.record(first, latest, began.elapsed());
            let each = (thread_time() - start).as_nanos() / u128::from(engine.counts().events + 1);
            if host.sampler.samples.len() < 64 {
                // Expensive events are few, and can afford more samples.
                host.sampler
                    .restart((8_000 / each.max(1)).clamp(1, SAMPLE_GAP.into()) as u32);
            }
        }
        let events = Some(engine.counts().events).filter(|&events| events > 0)?;
        let event = ((thread_time() - start).as_nanos() as f64 / events as f64).max(1.0);
        let (samples, processes) = (&host.sampler.samples, self.model.processes());
        Some(Trial {
            event,
            profile: CostProfile::new(samples, processes, latest, event, clock_overhead()),
            end: latest,
        })
    }

    /// The same as far on two workers, placed as `auto` would. `None` also without two cores.
    fn divided_trial(&self, alone: &Trial, charges: &Charges) -> Option<f64> {
        let (graph, settings) = (Graph::of(self.model), &Settings::default());
        let request = Request {
            settings,
            ..self.request(&graph)
        };
        let mapping = Mapping::new(&request, Protocol::Null, 2).ok()?;
        let mut arena = Arena::new(self.settings.memory).ok()?;
        let mut engine = (self.start(
            arena.storage(),
            Wanted::default(),
            None,
            &mut WorkerHost::alone(),
        ))
        .ok()?;
        mapping.arrange(&mut engine).ok()?;
        engine.resume(alone.end);
        divided_event(&engine, charges, alone.profile.is_none(), TRIAL)
    }
}

/// The share of the links between timelines that also lie between workers.
fn crossing<M: Model>(model: &M, mapping: &Mapping) -> f64 {
    let plan = &mapping.plan;
    if plan.grain == Grain::Partition && plan.partitions <= plan.workers {
        return 1.0;
    }
    let graph = Graph::of(model);
    let ends = graph.edges.iter();
    let ends = ends.map(|edge| [edge.from, edge.to].map(ProcessId::new));
    let between = ends.filter(|&[from, to]| mapping.timeline_of(from) != mapping.timeline_of(to));
    let all = between.clone().count();
    if all == 0 || plan.scheduler != Scheduler::Static || !graph.fans.is_empty() {
        return 1.0 - 1.0 / f64::from(plan.workers);
    }
    let far = between.filter(|&[from, to]| mapping.worker_of(from) != mapping.worker_of(to));
    far.count() as f64 / all as f64
}
