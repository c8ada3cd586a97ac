//! The checkpoint that a run starts from, and the file that its own go to.

use std::path::{Path, PathBuf};
use std::time::Duration;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_platform::Checkpoint;

use crate::failure::Failure;

/// One run's checkpoints.
#[derive(Default)]
pub struct Saving {
    /// The one that it starts from.
    pub origin: Option<Checkpoint>,
    /// Where its own go.
    pub writer: Option<Writer>,
}

impl Saving {
    /// The end to which `--precision` had extended the saved run, by doubling `until`.
    pub(super) fn extended(&self, until: Time) -> Time {
        let saved = self.origin.as_ref().map_or(0, |it| it.time().ticks());
        let mut ends = std::iter::successors(Some(until.ticks().max(1)), |end| end.checked_mul(2));
        ends.find(|&end| end >= saved)
            .map_or(until, Time::from_ticks)
    }
}

/// Writes checkpoints to their file.
pub struct Writer {
    path: PathBuf,
    /// The least time between two.
    pub(super) every: Duration,
    /// Why the latest one was not saved.
    pub(super) failure: Option<Failure>,
    warn: fn(&Problem),
}

impl Writer {
    /// `warn` is told when saving begins to fail.
    pub fn new(path: &Path, every: Duration, warn: fn(&Problem)) -> Self {
        Self {
            path: path.to_owned(),
            every,
            failure: None,
            warn,
        }
    }

    /// A full disk does not end the run, whose results are worth more, and room may yet be made.
    pub(super) fn write(&mut self, checkpoint: &Checkpoint) {
        let cannot = |error| format!("cannot write `{}`: {error}", self.path.display());
        let message = checkpoint.write(&self.path).err().map(cannot);
        if let (Some(message), None) = (&message, &self.failure) {
            let help = "any earlier checkpoint there is intact";
            (self.warn)(&Problem::new(message).with_help(help));
        }
        self.failure = message.map(Failure::run);
    }
}
