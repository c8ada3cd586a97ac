//! A queueing network as a library's user has it: read, compiled, and ready to run.

use std::path::Path;
use std::string::String;
use std::vec::Vec;

use causeway_kernel::{ProcessId, Time};

use crate::queueing::description::Description;
use crate::queueing::{Compiled, Options, builtin, compile, file};
use crate::{Problem, Queueing, Results};

/// A queueing network. It lends out its [`model`](Self::model), and reads the results of a run.
///
/// Each constructor takes keys and values as `--set` does, such as `("station.doctor.servers", "4")`.
///
/// ```no_run
/// use causeway_models::Network;
/// use causeway_platform::Simulation;
///
/// let network = Network::read("clinic.toml", &[("station.doctor.servers", "4")])?;
/// let simulation = Simulation::new(network.model()).seed(network.seed());
/// let outcome = simulation.until(network.until()).run()?;
/// let results = network.results(outcome.end, |process| outcome.tallies(process));
/// println!("{:?}", results.stations["doctor"].waiting_time.mean);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    compiled: Compiled,
    until: Time,
    seed: u64,
    warnings: Vec<Problem>,
}

fn owned(set: &[(&str, &str)]) -> Vec<(String, String)> {
    let own = |&(key, value): &(&str, &str)| (key.into(), value.into());
    set.iter().map(own).collect()
}

impl Network {
    /// Reads a model file or a JMT file.
    ///
    /// # Errors
    /// If it cannot be read, or is no valid network.
    pub fn read(path: impl AsRef<Path>, set: &[(&str, &str)]) -> Result<Self, Problem> {
        let loaded = file::read(path.as_ref(), &owned(set))?;
        Self::new(&loaded.description, &Options::default(), loaded.warnings)
    }

    /// Reads the text of such a file, which errors call `name`. It may name no data file.
    ///
    /// # Errors
    /// If it is no valid network.
    pub fn parse(name: &str, text: &str, set: &[(&str, &str)]) -> Result<Self, Problem> {
        let loaded = file::read_bytes(name, text.as_bytes(), None, &owned(set))?;
        Self::new(&loaded.description, &Options::default(), loaded.warnings)
    }

    /// One of the built-in networks of `causeway list`, such as `tandem`.
    ///
    /// # Errors
    /// If there is no such network or parameter, or a value is out of range.
    pub fn builtin(name: &str, set: &[(&str, &str)]) -> Result<Self, Problem> {
        let (description, options) = builtin::build(name, set)?;
        Self::new(&description, &options, Vec::new())
    }

    fn new(
        description: &Description,
        options: &Options,
        mut warnings: Vec<Problem>,
    ) -> Result<Self, Problem> {
        let compiled = compile(description, options)?;
        warnings.extend(compiled.outline().warnings.iter().map(Problem::new));
        let until = compiled.time(description.run.until).ok_or_else(|| {
            Problem::new("the run ends beyond the end of the clock")
                .with_help("shorten `until`, or choose a coarser `resolution`")
        });
        Ok(Self {
            until: until?,
            seed: description.run.seed,
            compiled,
            warnings,
        })
    }

    /// The model to simulate.
    pub fn model(&self) -> Queueing<'_> {
        self.compiled.model()
    }

    /// The end of the run that the network asks for.
    pub fn until(&self) -> Time {
        self.until
    }

    /// The seed that it asks for.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The instant this many of the network's units after the start; `None` if the clock has none.
    pub fn time(&self, units: f64) -> Option<Time> {
        self.compiled.time(units)
    }

    /// What is allowed but was probably not meant, such as an overloaded station.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The results of a run that has reached `end`, from each process's tallies.
    pub fn results<'t>(&self, end: Time, tallies: impl Fn(ProcessId) -> &'t [u64]) -> Results {
        self.compiled.results(end, tallies)
    }
}
