//! A model of any kind, ready to run.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_models::internal::queueing::Outline;
use causeway_platform::internal::fingerprint;

use crate::execute::{Run, Surveyed};
use crate::failure::Failure;
use crate::header::{Header, Unit};
use crate::results::Finished;

/// A model with its type erased. Both required methods hand the model itself to the [`Run`].
pub trait Family: Send + Sync + fmt::Debug {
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

    /// Whether a single run gives confidence intervals.
    fn has_intervals(&self) -> bool {
        self.outline().is_some()
    }

    /// Whether it is a circuit, whose results are exact values and no estimates.
    fn is_circuit(&self) -> bool {
        false
    }
}

/// A model that is ready to run.
pub struct Subject<'m> {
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
    pub family: Box<dyn Family + 'm>,
}

impl From<&Subject<'_>> for Header {
    fn from(subject: &Subject) -> Self {
        Self {
            name: subject.name.clone(),
            seed: subject.seed,
            until: subject.until,
            unit: subject.unit,
        }
    }
}

/// The model as it was read, down to the numbers of the data files that it names.
impl Hash for Subject<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        struct Feed<'a, H>(&'a mut H);

        impl<H: Hasher> Write for Feed<'_, H> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.write(text.as_bytes());
                Ok(())
            }
        }

        (self.seed, self.until.ticks()).hash(hasher);
        // Hashing cannot fail.
        let _ = write!(Feed(hasher), "{:?}", self.family);
    }
}

impl Subject<'_> {
    /// A hash by which ranks find out whether they have the same subject.
    pub fn fingerprint(&self) -> u64 {
        fingerprint(self)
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
