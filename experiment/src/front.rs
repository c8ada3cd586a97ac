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

impl Terms {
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
            Self::Rust => warning.to_owned(),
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
