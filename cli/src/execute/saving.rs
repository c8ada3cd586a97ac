//! `--checkpoint` and `--resume`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_platform::Checkpoint;

use crate::failure::Failure;
use crate::options::values;
use crate::output;
use crate::output::file::{OutputFile, keep_apart};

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
    pub fn open(&self, inputs: &[&Path], outputs: &[&Path]) -> Result<Saving, Failure> {
        for path in [&self.checkpoint, &self.resume].into_iter().flatten() {
            keep_apart(inputs, &[outputs, &[path]].concat())?;
        }
        let origin = self.resume.as_ref().map(Checkpoint::read).transpose()?;
        let path = self.checkpoint.as_deref();
        if let Some(path) = path.filter(|path| path.exists() && !path.is_file()) {
            let message = format!("`{}` is not a regular file", path.display());
            return Err(
                Failure::usage(message).help("a checkpoint replaces its file again and again")
            );
        }
        OutputFile::create_if(path)?;
        let keeper = path.map(|path| Keeper {
            path: path.to_owned(),
            every: self.checkpoint_every,
            failure: None,
        });
        Ok(Saving { origin, keeper })
    }
}

/// One run's checkpoints.
#[derive(Default)]
pub struct Saving {
    /// The one that it starts from.
    pub origin: Option<Checkpoint>,
    /// Where its own go.
    pub keeper: Option<Keeper>,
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
pub struct Keeper {
    path: PathBuf,
    /// The least time between two.
    pub every: Duration,
    /// Why the latest one was not saved.
    pub failure: Option<Failure>,
}

impl Keeper {
    /// A full disk does not end the run, whose results are worth more, and room may yet be made.
    pub fn keep(&mut self, checkpoint: &Checkpoint) {
        let cannot = |error| format!("cannot write `{}`: {error}", self.path.display());
        let message = checkpoint.write(&self.path).err().map(cannot);
        if let (Some(message), None) = (&message, &self.failure) {
            let help = "any earlier checkpoint there is intact";
            output::warn(&Problem::new(message).with_help(help));
        }
        self.failure = message.map(Failure::run);
    }
}
