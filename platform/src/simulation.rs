//! The builder of a run.

use std::time::Duration;

use causeway_kernel::{Committed, Model, ProcessId, Protocol, Resumable, Time};

use crate::checkpoint::{Origin, Saver};
use crate::listeners::Listeners;
use crate::run::Run;
use crate::{Checkpoint, Error, Next, Outcome, Pause, RealTime, Settings, Survey};

enum Held<'a, M> {
    Owned(M),
    Borrowed(&'a M),
}

/// A run of a model, yet to be started.
#[must_use]
pub struct Simulation<'a, M: Model> {
    model: Held<'a, M>,
    until: Time,
    seed: u64,
    origin: Option<&'a dyn Origin<M>>,
    settings: Settings,
    listeners: Listeners<'a, M>,
}

impl<'a, M: Model> Simulation<'a, M> {
    /// A run with seed 1 that lasts until no event is left, executed however is fastest.
    pub fn new(model: M) -> Self {
        Self::of(Held::Owned(model))
    }

    /// The same for a model that the caller keeps.
    pub fn borrowing(model: &'a M) -> Self {
        Self::of(Held::Borrowed(model))
    }

    fn of(model: Held<'a, M>) -> Self {
        Self {
            model,
            until: Time::NEVER,
            seed: 1,
            origin: None,
            settings: Settings::default(),
            listeners: Listeners::default(),
        }
    }

    /// Ends the run before the events at this time.
    pub fn until(mut self, until: Time) -> Self {
        self.until = until;
        self
    }

    /// Sets the seed that the model's random streams derive from.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets [`Settings::protocol`].
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.settings.protocol = protocol;
        self
    }

    /// Sets [`Settings::workers`].
    pub fn workers(mut self, workers: usize) -> Self {
        self.settings.workers = Some(workers);
        self
    }

    /// Sets [`Settings::memory`].
    pub fn memory(mut self, bytes: usize) -> Self {
        self.settings.memory = Some(bytes);
        self
    }

    /// Sets [`Settings::real_time`].
    pub fn real_time(mut self, real_time: RealTime) -> Self {
        self.settings.real_time = Some(real_time);
        self
    }

    /// Sets [`Settings::profile`], so that the outcome has a [`Profile`](crate::Profile).
    ///
    /// ```no_run
    /// # use causeway_platform::{Model, Simulation};
    /// # fn example(model: impl Model) -> Result<(), Box<dyn std::error::Error>> {
    /// let outcome = Simulation::new(model).profile().run()?;
    /// if let Some(profile) = &outcome.engine.profile {
    ///     profile.write(std::fs::File::create("profile.json")?)?;
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub fn profile(mut self) -> Self {
        self.settings.profile = true;
        self
    }

    /// Replaces all the settings, those of the five methods above included.
    pub fn settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// Shows each committed event, in key order. A run that fails shows those of earlier ticks.
    pub fn trace(mut self, each: impl FnMut(&Committed<M::Message>) + 'a) -> Self {
        self.listeners.trace = Some(Box::new(each));
        self
    }

    /// Shows each committed observation, by time, then by process, then in the order in which the
    /// process made them. One that was [booked](causeway_kernel::Context::observe_at) for a later
    /// time has no fixed place among its process's others of that time, as in its fold.
    pub fn output(mut self, each: impl FnMut(ProcessId, Time, M::Observation) + 'a) -> Self {
        self.listeners.output = Some(Box::new(each));
        self
    }

    /// Turns the log on, and shows each line that a committed event has
    /// [written](causeway_kernel::Context::log). Lines come by time, then with causes before their
    /// effects, then by process, and so in one order under every protocol. A run that fails shows
    /// them up to and including the tick of the failure.
    pub fn log(mut self, each: impl FnMut(ProcessId, Time, &str) + 'a) -> Self {
        self.listeners.log = Some(Box::new(each));
        self
    }

    /// Pauses the run about ten times a second and at its end, and asks `watch` how to go on.
    /// Under [`Protocol::Ideal`] it watches the first, recording run.
    pub fn watch(mut self, watch: impl FnMut(&Pause<'_, M>) -> Next + 'a) -> Self {
        self.listeners.watch = Some(Box::new(watch));
        self
    }

    /// Passes a checkpoint to `keep` about this often and at the end, unless the run fails. It does
    /// so less often where saving would take more than a twentieth of the time.
    pub fn checkpoints(mut self, every: Duration, keep: impl FnMut(Checkpoint) + 'a) -> Self
    where
        M: Resumable,
    {
        self.listeners.saver = Some(Saver::new(every, keep));
        self
    }

    /// Goes on from a checkpoint of the same model and seed, with the result of a run that was never
    /// interrupted. Listeners hear only what comes after it.
    pub fn resume(mut self, checkpoint: &'a Checkpoint) -> Self
    where
        M: Resumable,
    {
        self.origin = Some(checkpoint);
        self
    }

    pub(crate) fn on_start(mut self, started: fn()) -> Self {
        self.listeners.started = started;
        self
    }

    pub(crate) fn settings_so_far(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn with_run<T>(
        self,
        work: impl FnOnce(Run<'_, M>, Listeners<'a, M>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.settings.validate()?;
        let run = Run {
            model: match &self.model {
                Held::Owned(model) => model,
                Held::Borrowed(model) => model,
            },
            until: self.until,
            seed: self.seed,
            origin: self.origin,
            settings: &self.settings,
        };
        if let Some(origin) = run.origin {
            origin.admit(run.model, run.seed, run.until)?;
        }
        work(run, self.listeners)
    }

    /// Lays the run out without running it.
    ///
    /// # Errors
    /// If [`run`](Self::run) would fail before its first event.
    pub fn check(self) -> Result<Survey, Error> {
        self.with_run(|run, _| run.survey())
    }

    /// Runs the model.
    ///
    /// # Errors
    /// If the settings do not go together, the arena is full, or a handler fails or panics.
    pub fn run(self) -> Result<Outcome<M>, Error> {
        self.with_run(|run, listeners| run.execute(listeners))
    }
}
