//! Why an experiment gave no results, or only some.

use std::fmt;

use super::results::Results;
use super::sweep::Sweep;
use crate::failure::Failure;
use crate::front::Terms;
use crate::output::printable;

/// What went wrong, in which row and replication, and what to do about it.
///
/// To repeat a replication that failed, give the seed that the message names to
/// [`Experiment::seed`](crate::Experiment::seed) or to a `Simulation`.
#[derive(Clone)]
pub struct Error {
    message: String,
    help: Option<String>,
    is_usage: bool,
    is_interrupted: bool,
    results: Option<Box<Results>>,
    sweep: Option<Box<Sweep>>,
}

impl Error {
    /// The watcher has stopped the experiment at this place.
    pub(super) fn interrupted(place: &str) -> Self {
        Self {
            is_interrupted: true,
            ..Failure::run("interrupted by the watcher")
                .within(place)
                .into()
        }
    }

    pub(super) fn with_results(mut self, results: Results) -> Self {
        self.results = Some(Box::new(results));
        self
    }

    pub(super) fn with_sweep(mut self, sweep: Sweep) -> Self {
        self.sweep = (!sweep.rows().is_empty()).then(|| Box::new(sweep));
        self
    }

    /// The cure, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Whether the options or the input were at fault, and not a run.
    pub fn is_usage(&self) -> bool {
        self.is_usage
    }

    /// Whether the [watcher](crate::Experiment::watch) stopped the experiment.
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }

    /// After an interruption, the results of the replications that had ended. If none had, those of
    /// the first as far as it had come.
    pub fn partial_results(&self) -> Option<&Results> {
        self.results.as_deref()
    }

    /// The rows of a sweep that did give results, if others failed or it was interrupted.
    pub fn partial_sweep(&self) -> Option<&Sweep> {
        self.sweep.as_deref()
    }
}

#[doc(hidden)]
impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let (problem, reword) = (failure.problem(), |text| Terms::Rust.reword(text));
        let place = match (problem.file(), problem.excerpt()) {
            (Some(file), Some(at)) => format!("{file}:{}:{}: ", at.line, at.column),
            (Some(place), None) => reword(place) + ": ",
            (None, _) => String::new(),
        };
        // The message of a run may quote a panic, which is the user's own text.
        let message = match failure.is_usage() {
            true => reword(problem.message()),
            false => problem.message().to_owned(),
        };
        Self {
            message: printable(&(place + &message)),
            help: problem.help().map(|help| printable(&reword(help))),
            is_usage: failure.is_usage(),
            is_interrupted: false,
            results: None,
            sweep: None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The message and the cure, since this is what a failed `main` or `unwrap` shows.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help()
            .map_or(Ok(()), |help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Error {}
