//! Runs trials on this process's cores, and passes their ends on in the order of the trials.
//!
//! Whole runs share the cores better than any protocol does, so each gets one worker unless the
//! user chose a parallel protocol.

use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;

use causeway_platform::internal::{Resources, available_cores, default_memory, reusing_arenas};
use causeway_platform::{Protocol, Settings};

use super::dealer::{Dealer, End, REPORTS, Receiver};
use super::task::{Loader, Task, Tasks, Trial};
use crate::execute::{Meter, Role, Run};
use crate::front::Front;

/// What all the trials of a batch have in common.
pub(super) struct Local<'a> {
    pub tasks: &'a dyn Tasks,
    pub front: Front<'a>,
    /// Whether a task has several replications, so that a failure must say which.
    pub is_replicated: bool,
    /// The precision to which each run is lengthened.
    pub precision: Option<f64>,
    pub meter: &'a Meter<'a>,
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
        let dealer = Dealer::new(trials, threads, receive);
        let work = |thread: usize| {
            let mut loader = Loader::new(self.tasks);
            dealer.serve(self.front, self.meter, |position, trial| {
                let task = loader.get(trial.task)?;
                let share = (trials.len() > 1).then_some((thread, threads));
                let settings = self.settings(task, share);
                let mut run = task.replication(trial.replication, settings, self.front);
                run.role = packed.get(position).map_or(Role::Alone, Role::Recorded);
                run.progress = Some(self.meter.share());
                self.simulate(task, trial, run)
            });
        };
        let work = |thread| reusing_arenas(|| work(thread));
        thread::scope(|scope| {
            // Nothing is sent: the channel closes when the last of the other threads has finished.
            let (at_work, others) = mpsc::channel::<()>();
            for thread in 1..threads {
                let at_work = at_work.clone();
                // A thread that the system refuses leaves its trials to the others.
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    work(thread);
                    drop(at_work);
                });
            }
            drop(at_work);
            work(0);
            while others.recv_timeout(REPORTS) == Err(RecvTimeoutError::Timeout) {
                self.meter.report();
            }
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
