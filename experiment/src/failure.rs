//! Why runs gave no results.

use std::fmt;

use causeway_models::internal::text::{Problem, nearest};

/// What went wrong, where, and what to do.
#[derive(Clone, Debug)]
pub struct Failure {
    problem: Problem,
    is_usage: bool,
}

impl Failure {
    /// Bad input or options.
    pub fn usage(message: impl Into<String>) -> Self {
        Problem::new(message).into()
    }

    /// Something that went wrong although the input was sound.
    pub fn run(message: impl Into<String>) -> Self {
        Self {
            problem: Problem::new(message),
            is_usage: false,
        }
    }

    /// Adds what to do about it.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.problem = self.problem.with_help(help);
        self
    }

    /// Suggests the name nearest to a mistyped one, or else gives `otherwise` as the help.
    pub fn suggest<'a>(
        self,
        typed: &str,
        names: impl IntoIterator<Item = &'a str>,
        otherwise: impl Into<String>,
    ) -> Self {
        match nearest(typed, names) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self.help(otherwise),
        }
    }

    /// Says which of several runs failed, unless the failure already has its place in a file.
    pub fn within(mut self, run: &str) -> Self {
        if self.problem.excerpt().is_none() {
            let place = match self.problem.file() {
                Some(inner) => format!("{run}: {inner}"),
                None => run.to_owned(),
            };
            self.problem = self.problem.in_file(&place);
        }
        self
    }

    /// What went wrong, in one line.
    pub fn message(&self) -> &str {
        self.problem.message()
    }

    /// Its message, place and cure.
    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Whether the input or the options are at fault.
    pub fn is_usage(&self) -> bool {
        self.is_usage
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self {
            problem,
            is_usage: true,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problem.fmt(f)
    }
}
