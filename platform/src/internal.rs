//! What the command and the tests need of this crate. It is outside the promise of stability, and
//! may change in any release; the command therefore depends on this crate's exact version.

pub use crate::cluster::{Seat, Transport, pack_outcome, unpack_outcome};
pub use crate::system::{available_cores, default_memory};

use crate::Cluster;

/// Whether this build has the feature `mpi`.
pub const HAS_MPI: bool = cfg!(feature = "mpi");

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
    fn seat(&self, cores: Option<&[usize]>) -> Seat;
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

    fn seat(&self, cores: Option<&[usize]>) -> Seat {
        Cluster::seat(self, cores)
    }
}
