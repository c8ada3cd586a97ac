//! `--checkpoint` and `--resume`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_platform::Checkpoint;
use causeway_platform::internal::Destination;

use crate::failure::Failure;
use crate::options::values;
use crate::output;
use crate::output::file::OutputFile;
use crate::output::paths::{destination, keep_apart};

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
        let origin = self.resume.as_ref().map(Checkpoint::read).transpose()?;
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
        OutputFile::create_if(path)?;
        let writer = path.map(|path| Writer {
            path: path.to_owned(),
            every: self.checkpoint_every,
            failure: None,
        });
        Ok(Saving { origin, writer })
    }
}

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
    pub fn extended(&self, until: Time) -> Time {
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
    pub every: Duration,
    /// Why the latest one was not saved.
    pub failure: Option<Failure>,
}

impl Writer {
    /// A full disk does not end the run, whose results are worth more, and room may yet be made.
    pub fn write(&mut self, checkpoint: &Checkpoint) {
        let cannot = |error| format!("cannot write `{}`: {error}", self.path.display());
        let message = checkpoint.write(&self.path).err().map(cannot);
        if let (Some(message), None) = (&message, &self.failure) {
            let help = "any earlier checkpoint there is intact";
            output::warn(&Problem::new(message).with_help(help));
        }
        self.failure = message.map(Failure::run);
    }
}
