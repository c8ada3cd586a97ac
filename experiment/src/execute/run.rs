//! The one place where a model of any type meets the platform.

use std::cell::Cell;
use std::sync::OnceLock;

use causeway_kernel::{Model, ProcessId, Resumable, Time};
use causeway_platform::internal::{
    HAS_MPI, catching_panics, default_memory, on_start, pack_outcome, unpack_outcome,
};
use causeway_platform::{Next, Outcome, Pause, Settings, Simulation, Survey};

use super::hooks::{Hooks, Name};
use super::progress::Share;
use super::saving::Saving;
use super::trace::Trace;
use crate::failure::Failure;
use crate::front::{Front, Job};
use crate::header::{Header, Unit};
use crate::output::file::OutputFile;
use crate::output::number;
use crate::results::{Finished, Results};

/// `--precision` gives up once the run is this many times as long as was first asked.
pub const MOST_GROWTH: u64 = 4096;

/// One run of a subject.
pub struct Run<'a> {
    /// The subject's unit of time.
    unit: Unit,
    /// Who asked for it.
    front: Front<'a>,
    /// How it is executed.
    pub settings: Settings,
    /// Its seed.
    pub seed: u64,
    /// Its end, unless it is extended.
    pub until: Time,
    /// Extend it until the intervals are within this share of their means.
    pub precision: Option<f64>,
    /// Where to write the committed events.
    pub trace: Option<OutputFile>,
    /// Where a circuit writes its waveforms.
    pub waveforms: Option<OutputFile>,
    /// Its checkpoints.
    pub saving: Saving,
    /// Its share of the progress bar.
    pub progress: Option<Share<'a>>,
    /// Its part in a job of several ranks.
    pub role: Role<'a>,
}

/// What a run has to do with other ranks.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    /// Nothing.
    Alone,
    /// All of them run it together. This is the fingerprint of its subject.
    Across(&'a dyn Job, u64),
    /// It runs here, and leaves its end for rank 0.
    Recorded(&'a OnceLock<Vec<u64>>),
    /// It has run on another rank, and this was its end.
    Replayed(&'a [u64]),
}

/// What is known of a run before it starts.
pub struct Surveyed {
    /// The platform's survey.
    pub survey: Survey,
    /// The names of the processes in each partition.
    pub partitions: Vec<Vec<String>>,
}

impl<'a> Run<'a> {
    /// The subject's own run, with no extras.
    pub fn new(subject: impl Into<Header>, settings: Settings, front: Front<'a>) -> Self {
        let subject: Header = subject.into();
        Self {
            unit: subject.unit,
            front,
            settings,
            seed: subject.seed,
            until: subject.until,
            precision: None,
            trace: None,
            waveforms: None,
            saving: Saving::default(),
            progress: None,
            role: Role::Alone,
        }
    }

    /// The size of the arena that has to hold all that the model starts with. `None` if the run
    /// does not start the model in this process alone.
    pub fn memory_at_start(&self) -> Option<usize> {
        let is_here = matches!(self.role, Role::Alone | Role::Recorded(_));
        (is_here && self.saving.origin.is_none())
            .then(|| self.settings.memory.unwrap_or_else(default_memory))
    }

    /// Prepares the run of `model` without starting it.
    pub fn survey<M: Model>(self, model: &M) -> Result<Surveyed, Failure> {
        let simulation = Simulation::borrowing(model).settings(self.settings);
        let survey = simulation.until(self.until).seed(self.seed).check();
        let survey = survey.map_err(|error| self.front.terms.failure(&error))?;
        let name = |&process: &ProcessId| Name(model, process).to_string();
        let names = |partition: &Vec<ProcessId>| partition.iter().map(name).collect();
        let partitions = survey.partitions.iter().map(names).collect();
        Ok(Surveyed { survey, partitions })
    }

    /// Simulates a model that can be saved, and sent between ranks.
    pub fn simulate<M: Resumable>(
        mut self,
        model: &M,
        hooks: Hooks<M>,
    ) -> Result<Finished, Failure> {
        let extended = self.precision.map(|_| self.saving.extended(self.until));
        let until = extended.unwrap_or(self.until);
        let Saving { origin, mut writer } = std::mem::take(&mut self.saving);
        let mut simulation = Simulation::borrowing(model);
        if let Some(origin) = &origin {
            simulation = simulation.resume(origin);
        }
        if let Some(writer) = &mut writer {
            simulation = simulation.checkpoints(writer.every, |saved| writer.write(&saved));
        }
        let (role, terms) = (self.role, self.front.terms);
        let mut finished = self.follow(
            model,
            simulation,
            until,
            hooks,
            |simulation, interrupted| {
                let outcome = match role {
                    // The constant keeps a build without MPI from compiling each model for it.
                    Role::Across(job, fingerprint) if HAS_MPI => {
                        job.check_in(&[fingerprint])?;
                        simulation.run_across(job.cluster())
                    }
                    Role::Replayed([words @ .., was_interrupted]) => {
                        interrupted.set(*was_interrupted != 0);
                        unpack_outcome(words)
                    }
                    _ => simulation.run(),
                };
                if let Role::Recorded(record) = role {
                    let mut words = pack_outcome(model, &outcome);
                    words.push(interrupted.get().into());
                    record.get_or_init(|| words);
                }
                outcome.map_err(|error| terms.failure(&error))
            },
        )?;
        finished
            .unsaved
            .extend(writer.and_then(|writer| writer.failure));
        Ok(finished)
    }

    /// Simulates any model, in this process and without checkpoints.
    pub(crate) fn simulate_here<M: Model>(
        self,
        model: &M,
        hooks: Hooks<M>,
    ) -> Result<Finished, Failure> {
        let (simulation, until, terms) =
            (Simulation::borrowing(model), self.until, self.front.terms);
        let run = |simulation: Simulation<M>, _: &Cell<bool>| {
            simulation.run().map_err(|error| terms.failure(&error))
        };
        let finished = catching_panics(|| self.follow(model, simulation, until, hooks, run));
        finished.map_err(|error| terms.failure(&error))?
    }

    /// Sets the simulation up and has `run` run it, whose cell says whether it was interrupted.
    fn follow<M: Model>(
        self,
        model: &M,
        simulation: Simulation<M>,
        until: Time,
        hooks: Hooks<M>,
        run: impl FnOnce(Simulation<M>, &Cell<bool>) -> Result<Outcome<M>, Failure>,
    ) -> Result<Finished, Failure> {
        let unit = self.unit;
        let mut trace = self.trace.map(|file| Trace::new(file, model, unit, &hooks));
        let is_paced = self.settings.real_time.is_some();
        let interrupted = Cell::new(false);
        let mut watcher = Watcher {
            until,
            latest: self
                .until
                .ticks()
                .saturating_mul(MOST_GROWTH)
                .min(u64::MAX / 2),
            precision: self.precision,
            progress: self.progress,
            front: self.front,
            interrupted: &interrupted,
        };
        let results = hooks.results;
        let mut simulation = simulation
            .settings(self.settings)
            .until(until)
            .seed(self.seed)
            .watch(|pause: &Pause<M>| {
                let results = || results(pause.time(), &|process| pause.tallies(process));
                watcher.next(pause.time(), pause.events(), pause.reached_end(), &results)
            });
        simulation = on_start(simulation, self.front.on_start);
        if let Some(trace) = &mut trace {
            simulation = simulation.trace(move |event| {
                trace.record(event);
                if is_paced {
                    trace.flush();
                }
            });
        }
        if let Some(output) = hooks.output {
            simulation = simulation.output(output);
        }
        let outcome = run(simulation, &interrupted)?;

        // Rank 0 alone works out the results.
        let results = match self.role {
            Role::Across(job, _) if job.cluster().rank() != 0 => Results::None,
            Role::Recorded(_) => Results::None,
            _ => results(outcome.end, &|process| outcome.tallies(process)),
        };
        let missed = self
            .precision
            .filter(|&wanted| !interrupted.get() && !results.is_within(wanted));
        let doubt = missed.map(|wanted| {
            let end = number::short(unit.count(outcome.end));
            results.imprecision(wanted, &format!("at time {end}"))
        });
        let mut engine = outcome.engine.clone();
        for warning in &mut engine.warnings {
            *warning = self.front.terms.warning(warning);
        }
        Ok(Finished {
            end: outcome.end,
            digest: outcome.digest,
            events: outcome.events,
            replications: 1,
            interrupted: interrupted.get().then_some(1),
            doubts: doubt.into_iter().collect(),
            results,
            engine,
            unsaved: trace
                .and_then(|trace| trace.finish().err())
                .into_iter()
                .collect(),
        })
    }
}

/// Decides at each pause how a run goes on.
struct Watcher<'a> {
    until: Time,
    /// The tick beyond which the run is not extended.
    latest: u64,
    precision: Option<f64>,
    progress: Option<Share<'a>>,
    front: Front<'a>,
    interrupted: &'a Cell<bool>,
}

impl Watcher<'_> {
    fn next(
        &mut self,
        now: Time,
        events: u64,
        at_end: bool,
        results: &dyn Fn() -> Results,
    ) -> Next {
        let doubled = self.until.ticks().saturating_mul(2);
        let goes_on = !at_end
            || doubled <= self.latest
                && self
                    .precision
                    .is_some_and(|wanted| !results().is_within(wanted));
        self.interrupted.set(goes_on && self.front.is_interrupted());
        let next = if self.interrupted.get() {
            Next::Stop
        } else if at_end && goes_on {
            self.until = Time::from_ticks(doubled);
            Next::Extend(self.until)
        } else {
            Next::Continue
        };
        if let Some(progress) = &mut self.progress {
            // A handler may have stopped the run long before `until`.
            let done = now.ticks() as f64 / self.until.ticks() as f64;
            progress.show(if goes_on { done } else { 1.0 }, events);
        }
        next
    }
}
