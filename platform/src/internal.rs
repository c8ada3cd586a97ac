//! What the command and the tests need of this crate. It is outside the promise of stability, and
//! may change in any release; the command therefore depends on this crate's exact version.

pub use crate::cluster::resources::Resources;
pub use crate::cluster::{fingerprint, pack_outcome, unpack_outcome};
pub use crate::file::{Destination, Draft};
pub use crate::system::{available_cores, default_memory, inherited_descriptor, reusing_arenas};
pub use crate::transport::Transport;

use crate::panics::{quietly, stray_panic};
use crate::wording::Setting;
use crate::{Cluster, Error, Model, Settings, Simulation};

/// Whether this build has the feature `mpi`.
pub const HAS_MPI: bool = cfg!(feature = "mpi");

/// An error's message and cure, with flags where [`Error`] itself names methods.
pub fn in_command_terms(error: &Error) -> (&str, Option<&str>) {
    let [message, help] = error.wordings().map(|wording| &*wording.in_command);
    (message, Some(help).filter(|help| !help.is_empty()))
}

/// The same for one of a run's [warnings](crate::Execution::warnings), which are plain text.
pub fn warning_in_command_terms(warning: &str) -> String {
    let memory = Setting::MEMORY.named(str::to_owned);
    warning.replace(&memory.in_rust, &memory.in_command)
}

/// Has `started` called once the processes have started. Until then a run cannot pause.
pub fn on_start<M: Model>(simulation: Simulation<'_, M>, started: fn()) -> Simulation<'_, M> {
    simulation.on_start(started)
}

/// Refuses settings that do not go together, as a run would.
pub fn validate(settings: &Settings) -> Result<(), Error> {
    settings.validate()
}

/// Does `work`, and turns a panic in it into an error without printing it.
pub fn catching_panics<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    quietly(work).map_err(|note| stray_panic(&note))
}

/// A cluster over another transport than MPI.
pub fn cluster_over(transport: Box<dyn Transport>) -> Cluster {
    Cluster::over(transport)
}

/// What all ranks of a [`Cluster`] do together.
pub trait Collective {
    /// Every rank's word.
    fn poll(&self, word: u64) -> Vec<u64>;

    /// The words of the rank `from`, on every rank.
    fn broadcast(&self, from: usize, words: Vec<u64>) -> Vec<u64>;

    /// On rank 0, every rank's words. On the others, nothing.
    fn gather(&self, words: Vec<u64>) -> Vec<Vec<u64>>;

    /// This rank's share of `cores`, and of its machine's memory.
    fn resources(&self, cores: Option<&[usize]>) -> Resources;
}

impl Collective for Cluster {
    fn poll(&self, word: u64) -> Vec<u64> {
        Cluster::poll(self, word)
    }

    fn broadcast(&self, from: usize, words: Vec<u64>) -> Vec<u64> {
        Cluster::broadcast(self, from, words)
    }

    fn gather(&self, words: Vec<u64>) -> Vec<Vec<u64>> {
        Cluster::gather(self, words)
    }

    fn resources(&self, cores: Option<&[usize]>) -> Resources {
        Cluster::resources(self, cores)
    }
}
