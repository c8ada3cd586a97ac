//! `--checkpoint` and `--resume`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use causeway_experiment::internal::execute::{Saving, Writer};
use causeway_experiment::internal::output::paths::{destination, keep_apart};
use causeway_experiment::internal::{Failure, Terms, values};
use causeway_platform::Checkpoint;
use causeway_platform::internal::Destination;

use crate::output;

/// Where a run is saved, and where it starts from.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Checkpoints")]
pub struct SavingOptions {
    /// Save the run as it goes, at Ctrl-C and at its end
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    /// The time between two checkpoints; longer where saving would slow the run
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = values::seconds, allow_hyphen_values = true, requires = "checkpoint")]
    checkpoint_every: Duration,

    /// Go on from a checkpoint of the same model and seed, to the same or a later --until
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
}

impl SavingOptions {
    /// Whether either option is given.
    pub fn is_used(&self) -> bool {
        self.checkpoint.is_some() || self.resume.is_some()
    }

    /// Whether the run starts from a checkpoint.
    pub fn resumes(&self) -> bool {
        self.resume.is_some()
    }

    /// Reads the checkpoint to resume, and proves that the one to save can be written. The two may
    /// be one file, but neither may be among the run's other files.
    pub fn open(&self, inputs: &[PathBuf], outputs: &[&Path]) -> Result<Saving, Failure> {
        let path = self.checkpoint.as_deref();
        keep_apart(inputs, &[outputs, path.as_slice()].concat())?;
        keep_apart(self.resume.as_slice(), outputs)?;
        let origin = self.resume.as_ref().map(Checkpoint::read).transpose();
        let origin = origin.map_err(|error| Terms::Command.failure(&error))?;
        let is_irreplaceable = |path: &&Path| {
            matches!(
                destination(path),
                Ok(Destination::Descriptor(_) | Destination::Stream)
            )
        };
        if let Some(path) = path.filter(|path| path.exists()).filter(is_irreplaceable) {
            let message = format!("`{}` is not a regular file of its own", path.display());
            return Err(
                Failure::usage(message).help("a checkpoint replaces its file again and again")
            );
        }
        output::create_if(path)?;
        let writer = path.map(|path| Writer::new(path, self.checkpoint_every, output::warn));
        Ok(Saving { origin, writer })
    }
}
