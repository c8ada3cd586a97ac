//! Why a simulation gave no result.

use std::fmt;

use causeway_kernel::Failure;

use crate::wording::Wording;

/// What went wrong, in words for the user, and what to do about it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    message: Wording,
    /// Empty if no cure is known.
    help: Wording,
    is_usage: bool,
    failure: Option<Box<Failure>>,
}

impl Error {
    pub(crate) fn usage(message: impl Into<Wording>, help: impl Into<Wording>) -> Self {
        Self {
            is_usage: true,
            ..Self::failed(message, help)
        }
    }

    pub(crate) fn failed(message: impl Into<Wording>, help: impl Into<Wording>) -> Self {
        Self {
            message: message.into(),
            help: help.into(),
            is_usage: false,
            failure: None,
        }
    }

    pub(crate) fn caused_by(mut self, failure: Failure) -> Self {
        self.failure = Some(Box::new(failure));
        self
    }

    /// The message and the cure.
    pub(crate) fn wordings(&self) -> [&Wording; 2] {
        [&self.message, &self.help]
    }

    /// The cure, if one is known.
    pub fn help(&self) -> Option<&str> {
        Some(&*self.help.in_rust).filter(|help| !help.is_empty())
    }

    /// Whether the settings were at fault, and nothing was run.
    pub fn is_usage(&self) -> bool {
        self.is_usage
    }

    /// The process, time and cause, if the run itself failed.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message.in_rust)
    }
}

/// The message and the cure, since this is what a failed `main` or `unwrap` shows.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message.in_rust)?;
        self.help()
            .map_or(Ok(()), |help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Error {}
