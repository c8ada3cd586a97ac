//! The command's models, for a Rust program.

use std::fmt::Display;
use std::path::PathBuf;

use super::options::Options;
use super::runnable::{Load, Runnable};
use crate::failure::Failure;
use crate::load::Source;
use crate::subject::Subject;

/// Whatever `causeway run` takes: a `.toml`, `.jsimg` or `.bench` file, or a name from
/// `causeway list`. Its results are the command's, bit for bit. It needs the feature `load`.
///
/// ```
/// use causeway_experiment::{Experiment, ModelFile};
///
/// let clinic = ModelFile::new("clinic").set("station.doctor.servers", 4);
/// let results = Experiment::new(clinic).until(5_000).replications(4).run()?;
/// let wait = results.estimate("stations.doctor.waiting_time")?;
/// assert!(wait.mean < Some(1.0));
/// # Ok::<(), causeway_experiment::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ModelFile(Source);

impl ModelFile {
    /// The model at this path, or else of this name. It is read when the experiment runs.
    pub fn new(model: impl Into<PathBuf>) -> Self {
        Self(Source {
            model: model.into(),
            ..Source::default()
        })
    }

    /// Sets a built-in's parameter or a dotted path in a model file, as `--set` does. The warm-up
    /// is `run.warmup`.
    pub fn set(mut self, key: impl Into<String>, value: impl Display) -> Self {
        self.0.set.push((key.into(), value.to_string()));
        self
    }
}

impl Runnable for ModelFile {}

impl Load for ModelFile {
    fn load<'m>(mut self, options: &Options) -> Result<Subject<'m>, Failure> {
        (self.0.until, self.0.seed) = (options.until, options.seed);
        self.0.load()
    }
}
