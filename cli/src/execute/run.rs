//! The one place where a model of any type meets the platform.

use std::fmt::{self, Debug};
use std::sync::OnceLock;

use causeway_kernel::{Model, ProcessId, Resumable, Time};
use causeway_platform::internal::{HAS_MPI, pack_outcome, unpack_outcome};
use causeway_platform::{Next, Pause, Settings, Simulation};

use super::progress::Share;
use super::saving::Saving;
use super::trace::Trace;
use super::{Finished, Surveyed, cluster, interrupt};
use crate::failure::Failure;
use crate::output::file::OutputFile;
use crate::output::number;
use crate::results::Results;
use crate::subject::Subject;

/// `--precision` gives up once the run is this many times as long as was first asked.
pub const MOST_GROWTH: u64 = 4096;

/// One run of a subject.
pub struct Run<'a> {
    /// What is run.
    pub subject: &'a Subject,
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
    /// All of them run it together.
    Across,
    /// It runs here, and leaves its end for rank 0.
    Recorded(&'a OnceLock<Vec<u64>>),
    /// It has run on another rank, and this was its end.
    Replayed(&'a [u64]),
}

type Tallies<'t, T> = &'t dyn Fn(ProcessId) -> &'t [T];
/// Computes the results at a time from each process's tallies.
pub type ReadResults<'a, T> = &'a dyn for<'t> Fn(Time, Tallies<'t, T>) -> Results;
pub(super) type MessageFields<'a, T> = &'a dyn Fn(&T, &mut dyn FnMut(&str));
type Output<'a, T> = &'a mut dyn FnMut(ProcessId, Time, T);

/// What only a model's family knows.
pub struct Hooks<'a, M: Model> {
    /// Reads the results.
    pub results: ReadResults<'a, M::Tally>,
    /// The columns that describe a message in a trace.
    pub message_columns: &'a [&'a str],
    /// Gives a message's field for each of those columns.
    pub message_fields: MessageFields<'a, M::Message>,
    /// Receives the committed observations in time order.
    pub output: Option<Output<'a, M::Observation>>,
}

impl<'a, M: Model<Message: Debug>> Hooks<'a, M> {
    /// Hooks that trace a message as Rust prints it.
    pub fn new(results: ReadResults<'a, M::Tally>) -> Self {
        Self {
            results,
            message_columns: &["message"],
            message_fields: &|message, field| field(&format!("{message:?}")),
            output: None,
        }
    }
}

impl<'a> Run<'a> {
    /// The subject's own run, with no extras.
    pub fn new(subject: &'a Subject, settings: Settings) -> Self {
        Self {
            subject,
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

    /// Runs it, by way of the subject's family, which knows the model's type.
    pub fn start(self) -> Result<Finished, Failure> {
        self.subject.family.simulate(self)
    }

    /// Prepares the run of `model` without starting it.
    pub fn survey<M: Model>(self, model: &M) -> Result<Surveyed, Failure> {
        let simulation = Simulation::borrowing(model).settings(self.settings);
        let survey = simulation.until(self.until).seed(self.seed).check()?;
        let name = |&process: &ProcessId| Name(model, process).to_string();
        let names = |partition: &Vec<ProcessId>| partition.iter().map(name).collect();
        let partitions = survey.partitions.iter().map(names).collect();
        Ok(Surveyed { survey, partitions })
    }

    /// Simulates `model`.
    pub fn simulate<M: Resumable>(self, model: &M, hooks: Hooks<M>) -> Result<Finished, Failure> {
        let unit = self.subject.unit;
        let mut trace = self.trace.map(|file| Trace::new(file, model, unit, &hooks));
        let extended = self.precision.map(|_| self.saving.extended(self.until));
        let until = extended.unwrap_or(self.until);
        let Saving { origin, mut keeper } = self.saving;
        let is_paced = self.settings.real_time.is_some();
        let mut course = Course {
            until,
            latest: self
                .until
                .ticks()
                .saturating_mul(MOST_GROWTH)
                .min(u64::MAX / 2),
            precision: self.precision,
            progress: self.progress,
            interrupted: false,
        };
        let results = hooks.results;
        let mut simulation = Simulation::borrowing(model)
            .settings(self.settings)
            .until(until)
            .seed(self.seed)
            .watch(|pause: &Pause<M>| {
                let results = || results(pause.time(), &|process| pause.tallies(process));
                course.next(pause.time(), pause.events(), pause.reached_end(), &results)
            });
        if let Some(trace) = &mut trace {
            simulation = simulation.trace(move |event| {
                trace.record(event);
                if is_paced {
                    trace.flush();
                }
            });
        }
        if let Some(origin) = &origin {
            simulation = simulation.resume(origin);
        }
        if let Some(keeper) = &mut keeper {
            simulation = simulation.checkpoints(keeper.every, |saved| keeper.keep(&saved));
        }
        if let Some(output) = hooks.output {
            simulation = simulation.output(output);
        }
        // The constant keeps a build without MPI from compiling each model for it.
        let outcome = match (self.role, cluster::job()) {
            (Role::Across, Some(job)) if HAS_MPI => {
                cluster::muster(&job, &[self.subject])?;
                simulation.run_across(&job)
            }
            (Role::Replayed([words @ .., interrupted]), _) => {
                drop(simulation);
                course.interrupted = *interrupted != 0;
                unpack_outcome(words)
            }
            _ => simulation.run(),
        };
        if let Role::Recorded(record) = self.role {
            let mut words = pack_outcome(model, &outcome);
            words.push(course.interrupted.into());
            record.get_or_init(|| words);
        }
        let outcome = outcome?;

        let results = match self.role {
            Role::Across | Role::Recorded(_) if cluster::is_silent() => Results::None,
            _ => results(outcome.end, &|process| outcome.tallies(process)),
        };
        let missed = self
            .precision
            .filter(|&wanted| !course.interrupted && !results.is_within(wanted));
        let doubt = missed.map(|wanted| {
            let end = number::short(unit.count(outcome.end));
            results.imprecision(wanted, &format!("at time {end}"))
        });
        Ok(Finished {
            end: outcome.end,
            digest: outcome.digest,
            events: outcome.events,
            replications: 1,
            interrupted: course.interrupted,
            doubts: doubt.into_iter().collect(),
            results,
            engine: outcome.engine.clone(),
            unsaved: trace
                .and_then(|trace| trace.finish().err())
                .into_iter()
                .chain(keeper.and_then(|keeper| keeper.failure))
                .collect(),
        })
    }
}

/// Decides at each pause how a run goes on.
struct Course<'a> {
    until: Time,
    /// The tick beyond which the run is not extended.
    latest: u64,
    precision: Option<f64>,
    progress: Option<Share<'a>>,
    interrupted: bool,
}

impl Course<'_> {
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
        self.interrupted = goes_on && interrupt::requested();
        let next = if self.interrupted {
            Next::Stop
        } else if at_end && goes_on {
            self.until = Time::from_ticks(doubled);
            Next::Extend(self.until)
        } else {
            Next::Continue
        };
        if let Some(progress) = &mut self.progress {
            progress.show(now.ticks() as f64 / self.until.ticks() as f64, events);
        }
        next
    }
}

/// A process's name in its model.
pub(super) struct Name<'a, M>(pub &'a M, pub ProcessId);

impl<M: Model> fmt::Display for Name<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name(self.1, f)
    }
}
