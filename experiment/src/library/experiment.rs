//! The builder of an experiment.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use causeway_platform::internal::catching_panics;
use causeway_platform::{Protocol, Settings};

use super::error::Error;
use super::options::Options;
use super::results::Results;
use super::runnable::{Runnable, task};
use super::sweep::Sweep;
use super::vary::Vary;
use super::watcher::{Watch, Watcher};
use crate::front::{Front, Progress, Terms};

type Work<'a, R> = Box<dyn FnOnce(&Options, Front) -> Result<R, Error> + Send + 'a>;

/// Runs that are yet to be made, and that will give an `R`: [`Results`] or a [`Sweep`].
///
/// The figures depend on the model, the seed and how much is simulated. The number of cores and
/// the settings of the engine never change them.
#[must_use]
pub struct Experiment<'a, R = Results> {
    work: Work<'a, R>,
    options: Options,
    has_bar: bool,
    watch: Option<Watch<'a>>,
}

impl<'a> Experiment<'a, Results> {
    /// An experiment on one model. Unless told otherwise, it makes one run.
    pub fn new(model: impl Runnable + 'a) -> Self {
        Self::of(Box::new(move |options, front| {
            Results::run(task(|| model, options)?, options.effort, front)
        }))
    }
}

impl<'a> Experiment<'a, Sweep> {
    /// An experiment on the model that `make` gives for each of the values.
    ///
    /// Every row has the same seeds. `make` is called for every row before the first run, so that a
    /// mistake in the last costs no runs, and again by each thread that runs a row. It must give
    /// the same model each time.
    pub fn sweep<T, M>(vary: Vary<T>, make: impl Fn(T) -> M + Send + Sync + 'a) -> Self
    where
        T: Clone + Send + Sync + 'a,
        M: Runnable + 'a,
    {
        Self::of(Box::new(move |options, front| {
            let load = |index: usize| task(|| make(vary.combinations[index].clone()), options);
            Sweep::run(&vary.variations, &load, options.effort, front)
        }))
    }
}

impl<'a, R> Experiment<'a, R> {
    fn of(work: Work<'a, R>) -> Self {
        Self {
            work,
            options: Options::default(),
            has_bar: false,
            watch: None,
        }
    }

    /// Sets the name in the results. A Rust model otherwise has that of its type.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.options.name = Some(name.into());
        self
    }

    /// Ends each run at this time, in the model's own
    /// [unit](causeway_platform::Model::ticks_per_unit). A Rust model otherwise runs until no event
    /// is left or a handler stops it.
    pub fn until(mut self, time: impl Into<f64>) -> Self {
        self.options.until = Some(time.into());
        self
    }

    /// Sets the seed of the first replication, from which the others' are drawn. A Rust model
    /// otherwise has 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = Some(seed);
        self
    }

    /// Makes this many independent runs, at most 100,000, and takes the intervals from their
    /// spread. They run side by side, one on each core, unless a parallel protocol is chosen.
    pub fn replications(mut self, count: u32) -> Self {
        self.options.effort.replications = count;
        self
    }

    /// Goes on until the 95% intervals are within this share of their means, such as 0.01. It
    /// doubles the length of a single run, up to 4,096 times the first, or else the number of
    /// replications, until there are 4,096. If that is not enough, the results warn of it.
    pub fn precision(mut self, share: f64) -> Self {
        self.options.effort.precision = Some(share);
        self
    }

    /// Sets [`Settings::protocol`].
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.options.settings.protocol = protocol;
        self
    }

    /// Sets [`Settings::workers`], which also limits how many runs go on at once.
    pub fn workers(mut self, workers: usize) -> Self {
        self.options.settings.workers = Some(workers);
        self
    }

    /// Sets [`Settings::memory`] for each run. Runs side by side otherwise share the default.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.options.settings.memory = Some(bytes);
        self
    }

    /// Replaces all the settings, those of the three methods above included.
    pub fn settings(mut self, settings: Settings) -> Self {
        self.options.settings = settings;
        self
    }

    /// Draws a progress bar while it runs, if standard error is a terminal. Nothing else is ever
    /// printed.
    pub fn progress_bar(mut self) -> Self {
        self.has_bar = true;
        self
    }

    /// Shows `watch` the progress about ten times a second, on the thread that calls
    /// [`run`](Self::run). [`ControlFlow::Break`] stops every run at its next pause, and `run` then
    /// gives an error that [is an interruption](Error::is_interrupted).
    pub fn watch(mut self, watch: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        self.watch = Some(Box::new(watch));
        self
    }

    /// Makes the runs.
    ///
    /// # Errors
    /// If the options or the model are unsound, a run fails or panics, or the
    /// [watcher](Self::watch) stops it. The error names the row and the replication.
    pub fn run(self) -> Result<R, Error> {
        self.options.validate()?;
        let (interrupt, watcher) = (AtomicBool::new(false), self.watch.map(Watcher::new));
        let watch = |progress| {
            let wants_to_stop = |watcher: &Watcher| watcher.wants_to_stop(progress);
            if !interrupt.load(Ordering::Relaxed) && watcher.as_ref().is_some_and(wants_to_stop) {
                interrupt.store(true, Ordering::Relaxed);
            }
        };
        let front = Front {
            terms: Terms::Rust,
            interrupt: &interrupt,
            on_start: || {},
            has_bar: self.has_bar,
            watch: Some(&watch),
        };
        let done = catching_panics(|| (self.work)(&self.options, front));
        let panic = watcher.and_then(|watcher| watcher.panic.into_inner());
        panic
            .map_or(done, Err)
            .map_err(|error| Terms::Rust.failure(&error))?
    }
}

impl<R> fmt::Debug for Experiment<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Experiment")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
