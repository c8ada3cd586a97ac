//! Runs trials on this process's cores, and passes their ends on in the order of the trials.
//!
//! Whole runs share the cores better than any protocol does, so each gets one worker unless the
//! user chose a parallel protocol.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;

use causeway_platform::internal::{Resources, available_cores, default_memory, reusing_arenas};
use causeway_platform::{Protocol, Settings};

use super::task::{Loader, Task, Tasks, Trial};
use crate::execute::{Meter, Role, Run};
use crate::failure::Failure;
use crate::front::Front;
use crate::results::Finished;

/// How a trial ended.
pub(super) type End = Result<Finished, Failure>;
/// Receives the end of the trial at this position.
pub(super) type Receiver<'a> = &'a mut (dyn FnMut(usize, End) + Send);

/// What all the trials of a batch have in common.
pub(super) struct Local<'a> {
    pub tasks: &'a dyn Tasks,
    pub front: Front<'a>,
    /// Whether a task has several replications, so that a failure must say which.
    pub is_replicated: bool,
    /// The precision to which each run is lengthened.
    pub precision: Option<f64>,
    pub meter: &'a Meter,
    /// This rank's share of its machine.
    pub resources: Option<Resources>,
    /// How many runs may go on at once.
    pub threads: usize,
}

impl Local<'_> {
    /// Runs the trials. Ctrl-C leaves some without an end, and so does a failure of their task.
    /// A rank other than 0 also keeps each end in `packed`, to be sent on.
    pub fn run(&self, trials: &[Trial], packed: &[OnceLock<Vec<u64>>], receive: Receiver) {
        let threads = self.threads.min(trials.len());
        let next = AtomicUsize::new(0);
        let ends = Mutex::new(InOrder::new(receive));
        let work = |thread: usize| {
            let mut loader = Loader::new(self.tasks);
            while !self.front.is_interrupted() {
                let position = next.fetch_add(1, Ordering::Relaxed);
                let Some(&trial) = trials.get(position) else {
                    break;
                };
                let is_needless = lock(&ends).has_failed_before(trial);
                let end = (!is_needless).then(|| {
                    let task = loader.get(trial.task)?;
                    let share = (trials.len() > 1).then_some((thread, threads));
                    let mut run =
                        task.replication(trial.replication, self.settings(task, share), self.front);
                    run.role = packed.get(position).map_or(Role::Alone, Role::Recorded);
                    run.progress = Some(self.meter.share());
                    self.simulate(task, trial, run)
                });
                lock(&ends).put(position, trial, end);
            }
        };
        let work = |thread| reusing_arenas(|| work(thread));
        thread::scope(|scope| {
            for thread in 1..threads {
                // A thread that the system refuses leaves its trials to the others.
                let _ = thread::Builder::new().spawn_scoped(scope, move || work(thread));
            }
            work(0);
        });
    }

    /// Runs one trial, and says in a failure how to repeat it.
    pub fn simulate(&self, task: &Task, trial: Trial, mut run: Run) -> End {
        let seed = run.seed;
        run.precision = self.precision;
        task.subject.family.simulate(run).map_err(|failure| {
            if !self.is_replicated || failure.is_usage() {
                return failure;
            }
            let number = trial.replication + 1;
            failure.within(&format!("replication {number}, --seed {seed}"))
        })
    }

    /// A task's settings. `share` is the thread's number and their count, if there are several runs.
    fn settings(&self, task: &Task, share: Option<(usize, usize)>) -> Settings {
        let mut settings = confined(&task.settings, self.resources.as_ref());
        let (thread, threads) = share.unwrap_or((0, 1));
        if share.is_some() && is_divisible(&settings) {
            settings.workers = Some(1);
            let cores = settings.cores.take();
            settings.cores = cores.map(|cores| vec![cores[thread % cores.len()]]);
        }
        // Otherwise overloaded runs would together exhaust the machine.
        let memory = self.resources.as_ref().map(|resources| resources.memory);
        let memory = memory.or_else(|| (threads > 1).then(default_memory));
        settings.memory = settings.memory.or(memory.map(|bytes| bytes / threads));
        settings
    }
}

/// How many runs with these settings may go on at once.
pub(super) fn threads(settings: &Settings, resources: Option<&Resources>) -> usize {
    let settings = confined(settings, resources);
    if !is_divisible(&settings) {
        return 1;
    }
    let cores = settings.cores.map_or_else(available_cores, |it| it.len());
    settings.workers.map_or(cores, |workers| workers.min(cores))
}

/// The settings, confined to a rank's cores.
fn confined(settings: &Settings, resources: Option<&Resources>) -> Settings {
    let mut settings = settings.clone();
    match resources {
        Some(resources) if resources.cores.is_empty() => {
            settings.workers = settings.workers.or(Some(1))
        }
        Some(resources) => settings.cores = Some(resources.cores.clone()),
        None => {}
    }
    settings
}

/// Whether the workers may be handed out, one to each run.
fn is_divisible(settings: &Settings) -> bool {
    matches!(settings.protocol, Protocol::Auto | Protocol::Sequential)
        && settings.interleave.is_none()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Holds back the end of a trial until those before it have been passed on.
struct InOrder<'a> {
    receive: Receiver<'a>,
    next: usize,
    early: BTreeMap<usize, Option<End>>,
    /// The first replication to fail, by task.
    failed: BTreeMap<usize, usize>,
}

impl<'a> InOrder<'a> {
    fn new(receive: Receiver<'a>) -> Self {
        Self {
            receive,
            next: 0,
            early: BTreeMap::new(),
            failed: BTreeMap::new(),
        }
    }

    fn has_failed_before(&self, trial: Trial) -> bool {
        let first = self.failed.get(&trial.task);
        first.is_some_and(|&first| first < trial.replication)
    }

    /// `None` is for a trial that was left out.
    fn put(&mut self, position: usize, trial: Trial, end: Option<End>) {
        if matches!(end, Some(Err(_))) && !self.has_failed_before(trial) {
            self.failed.insert(trial.task, trial.replication);
        }
        self.early.insert(position, end);
        while let Some(end) = self.early.remove(&self.next) {
            if let Some(end) = end {
                (self.receive)(self.next, end);
            }
            self.next += 1;
        }
    }
}
