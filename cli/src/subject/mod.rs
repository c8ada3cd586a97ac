//! Turns MODEL and its options into something to simulate, whatever kind of model it is.
//!
//! A new kind of model implements [`Family`] in a file here, and gets an entry in [`catalogue`].

mod benchmark;
pub mod catalogue;
mod circuit;
mod network;
mod overrides;

use std::path::Path;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_models::internal::queueing::Outline;

use crate::execute::{Finished, Run, Surveyed};
use crate::failure::Failure;
use crate::options::ModelOptions;
use overrides::Overrides;

/// A model with its type erased. Both required methods hand the model itself to the [`Run`].
pub trait Family: Sync + std::fmt::Debug {
    /// Simulates the model.
    fn simulate(&self, run: Run) -> Result<Finished, Failure>;

    /// Prepares the run without starting it.
    fn survey(&self, run: Run) -> Result<Surveyed, Failure>;

    /// The names of the model's own partitionings.
    fn partitionings(&self) -> &[&str] {
        &[]
    }

    /// Each process's partition under one of the model's own partitionings.
    fn partitioning(&self, _name: &str, _count: Option<usize>, _seed: u64) -> Option<Vec<u32>> {
        None
    }

    /// The nodes and routes, if it is a queueing network.
    fn outline(&self) -> Option<&Outline> {
        None
    }

    /// Whether it is a circuit, whose results are exact values and no estimates.
    fn is_circuit(&self) -> bool {
        false
    }
}

/// A model that is ready to run.
pub struct Subject {
    /// The name in the results.
    pub name: String,
    /// The seed of its first replication.
    pub seed: u64,
    /// The end of a run.
    pub until: Time,
    /// Its unit of time.
    pub unit: Unit,
    /// What the user should know before it runs.
    pub warnings: Vec<Problem>,
    /// The model.
    pub family: Box<dyn Family>,
}

impl Subject {
    /// Reads or builds the model, with `varied` on top of the options' own changes.
    pub fn load(options: &ModelOptions, varied: &[(String, String)]) -> Result<Self, Failure> {
        let overrides = Overrides::new(options, varied);
        let path = options.model.as_path();
        let entries = catalogue::entries();
        let name = path.to_string_lossy();
        let entry = entries
            .iter()
            .find(|entry| entry.name.eq_ignore_ascii_case(&name));
        let subject = match entry {
            Some(entry) if !path.is_file() => (entry.load)(entry.name, &overrides)?,
            _ if is_netlist(path) => circuit::from_file(path, &overrides)?,
            _ if path.extension().is_some() || path.exists() => {
                network::from_file(path, &overrides)?
            }
            _ => {
                let names = entries.iter().map(|entry| entry.name);
                let message = format!("there is no file or built-in model `{name}`");
                let help = "give a .toml, .jsimg or .bench file, or a name from `causeway list`";
                return Err(Failure::usage(message).suggest(&name, names, help));
            }
        };
        if options.vectors.is_some() {
            subject.must_be_circuit("--vectors")?;
        }
        if options.cycles.is_some() {
            subject.must_be_circuit("--cycles")?;
        }
        Ok(subject)
    }

    /// Refuses an option that only circuits have, unless this is one.
    pub fn must_be_circuit(&self, option: &str) -> Result<(), Failure> {
        if self.family.is_circuit() {
            return Ok(());
        }
        let message = format!("{option} is for circuits, and `{}` is none", self.name);
        Err(Failure::usage(message).help("leave it out, or run a .bench file or `adder`"))
    }
}

fn is_netlist(path: &Path) -> bool {
    let extension = path.extension();
    extension.is_some_and(|extension| extension.eq_ignore_ascii_case("bench"))
}

/// A model's own unit of time.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    ticks: f64,
}

impl Unit {
    /// The unit of so many ticks.
    pub fn of(ticks: f64) -> Self {
        // The reciprocal of 1e-9 is not quite 1e9, which would show in every time printed.
        let is_whole = (ticks.round() - ticks).abs() < ticks * 1e-12;
        Self {
            ticks: if is_whole { ticks.round() } else { ticks },
        }
    }

    /// A time in this unit.
    pub fn count(self, time: Time) -> f64 {
        time.ticks() as f64 / self.ticks
    }

    /// The end of a run of so many units, if the clock can show it.
    pub fn horizon(self, units: f64) -> Result<Time, Failure> {
        // Half of the clock is kept for what is sent near the end.
        let last = (u64::MAX / 2) as f64;
        match (units * self.ticks).round() {
            ticks if ticks >= last => {
                let end = last / self.ticks;
                let message =
                    format!("a run until {units:e} overflows the clock, which ends at {end:.1e}");
                let help = "shorten it, or in a model file set a coarser `resolution` under [run]";
                Err(Failure::usage(message).help(help))
            }
            ticks if ticks < 1.0 => {
                let help = format!("one tick of the clock is {}", 1.0 / self.ticks);
                Err(Failure::usage(format!("a run until {units:e} has no length")).help(help))
            }
            ticks => Ok(Time::from_ticks(ticks as u64)),
        }
    }
}
