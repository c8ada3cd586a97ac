//! What runs need of whoever asks for them: the command, or a program.
//!
//! Nothing here is global, so experiments on several threads of one process do not meet.

use std::sync::atomic::{AtomicBool, Ordering};

use causeway_platform::Cluster;
use causeway_platform::internal::{in_command_terms, warning_in_command_terms};

use crate::failure::Failure;

/// How runs are followed and stopped.
#[derive(Clone, Copy)]
pub struct Front<'a> {
    /// How messages name options.
    pub terms: Terms,
    /// Once this is set, every run stops at its next pause and no other begins.
    pub interrupt: &'a AtomicBool,
    /// Called when a run has reached its first event, and so will have results to show.
    pub on_start: fn(),
    /// Whether a progress bar is drawn, if standard error is a terminal.
    pub has_bar: bool,
    /// Told of the progress at each pause of a run, on that run's thread. The thread that started
    /// the runs also calls it while it waits for the others.
    pub watch: Option<&'a (dyn Fn(Progress) + Sync)>,
}

/// How far an experiment has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The share that is done, from 0 to 1. It falls when a precision asks for more.
    pub done: f64,
    /// The events that all its runs have committed.
    pub events: u64,
}

impl Front<'_> {
    /// Whether the runs have been asked to stop.
    pub fn is_interrupted(self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// Asks them to.
    pub(crate) fn stop(self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }
}

/// The words in which a message's reader gives options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terms {
    /// Flags.
    Command,
    /// Methods.
    Rust,
}

/// What a Rust program has in place of the command's flags, and of `Simulation`'s methods.
const IN_RUST: &[(&str, &str)] = &[
    (
        "in a model file set a coarser `resolution` under [run]",
        "give the clock fewer ticks to a unit",
    ),
    ("in one --vary", "at once"),
    ("use --cycles in place of", "leave out"),
    ("; --cycles asks for more", ""),
    ("--format csv", "the CSV"),
    ("--memory", "`Experiment::memory`"),
    ("--precision", "`Experiment::precision`"),
    ("--replications", "`Experiment::replications`"),
    ("--seed", "seed"),
    ("--set ", ""),
    ("--until", "`Experiment::until`"),
    ("--warmup", "the key `run.warmup`"),
    ("`Simulation::memory", "`Experiment::memory"),
    ("`Simulation::protocol", "`Experiment::protocol"),
    ("`Simulation::real_time", "`Settings::real_time"),
    ("`Simulation::until", "`Experiment::until"),
    ("`Simulation::workers", "`Experiment::workers"),
];

impl Terms {
    /// A message that was written for the command or for a `Simulation`, in these terms.
    pub(crate) fn reword(self, text: &str) -> String {
        let replacements = match self {
            Self::Command => &[],
            Self::Rust => IN_RUST,
        };
        let replace = |text: String, &(from, to): &(&str, &str)| text.replace(from, to);
        replacements.iter().fold(text.to_owned(), replace)
    }

    /// One of the platform's errors in these terms.
    pub fn failure(self, error: &causeway_platform::Error) -> Failure {
        let (message, help) = match self {
            Self::Command => {
                let (message, help) = in_command_terms(error);
                (message.to_owned(), help)
            }
            Self::Rust => (error.to_string(), error.help()),
        };
        let failure = match error.is_usage() {
            true => Failure::usage(message),
            false => Failure::run(message),
        };
        match help {
            Some(help) => failure.help(help),
            None => failure,
        }
    }

    /// One of its warnings.
    pub(crate) fn warning(self, warning: &str) -> String {
        match self {
            Self::Command => warning_in_command_terms(warning),
            Self::Rust => self.reword(warning),
        }
    }
}

/// The ranks of an MPI job, of which this process is one.
pub trait Job {
    /// The ranks.
    fn cluster(&self) -> &Cluster;

    /// Makes sure that every rank has got this far, and is about to run the models with these
    /// fingerprints in the same way.
    fn check_in(&self, fingerprints: &[u64]) -> Result<(), Failure>;
}
